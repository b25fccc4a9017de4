import type { TableTraits } from '../../database/traits.ts';
import type { RequestValues } from '../../expr/term/request-values.ts';
import type { SqlStore, TableModel } from '../../low/model.ts';
import type { Connections } from '../load/load.ts';
import type { RequestState } from '../request/state.ts';
import type { Runtime } from '../runtime.ts';

/** What the catalogue says of tables to one request's role. */
export class RequestTraits {
  /** How far a custom mutation has got in the open transaction. It may change the role there. */
  custom: 'running' | 'ended' | undefined;
  readonly #runtime: Runtime;
  readonly #request: RequestState;
  readonly #values: RequestValues;
  /** The request's connections outside any transaction. */
  readonly #pools: Connections;

  constructor(runtime: Runtime, values: RequestValues, pools: Connections, request: RequestState) {
    this.#runtime = runtime;
    this.#request = request;
    this.#values = values;
    this.#pools = pools;
  }

  traitsOf(
    table: TableModel,
    isFresh: boolean,
    connections: Connections,
  ): TableTraits | Promise<TableTraits> {
    const { databases, stores, traits, customTraits } = this.#runtime;
    const all = this.custom ? customTraits : traits;
    const known = this.#request.pools?.viewOf(all) ?? all;
    const { database } = table.store as SqlStore;
    const settings = databases.settingsIn(database, this.#values.context);
    const ask = async (): Promise<TableTraits> => {
      const found = await stores.dialectOf(database).traitsOf(connections(database), table);
      known.set(table, settings, found);
      return found;
    };
    if (isFresh || this.custom === 'ended') return ask();
    const isInTransaction = connections !== this.#pools;
    return (
      known.get(table, settings) ?? (isInTransaction ? ask() : known.together(table, settings, ask))
    );
  }
}
