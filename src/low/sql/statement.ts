import { sql } from 'kysely';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { Variable } from '../../expr/expr.ts';
import { isLookup, isSingle } from '../../expr/term/rows.ts';
import { variablesOf } from '../../expr/term/traverse.ts';
import type { Connection, Tuple } from '../database.ts';
import type { LowModel } from '../model.ts';
import type { Load, Selection } from '../query.ts';
import { attachFirst } from './attach.ts';
import { wholeScanOf } from './grouping.ts';
import { append, lowerUncut, nested, type Site } from './lower-rows.ts';
import { Lowering } from './lower-term.ts';
import { nestedList, unpacker } from './nested.ts';
import { Parameters } from './parameters.ts';
import { Select } from './select.ts';
import { Template } from './template.ts';
import { type Sql, selectValue } from './values.ts';

interface Lowered {
  readonly template: Template;
  readonly fixed: Parameters['fixed'];
  readonly unpack: ReturnType<typeof unpacker>;
  /** The cell that holds the number of a tuple's call. Undefined if there is only ever one call. */
  readonly numberAt: number | undefined;
}

/** A load as SQL, which is written when it is first needed: many a plan's loads never run. */
export class LoweredLoad {
  /** Whether it finds each row by its key. */
  readonly isLookup: boolean;
  readonly #load: Load;
  readonly #low: LowModel;
  #alone: Lowered | undefined;
  #shared: Lowered | undefined;

  constructor(load: Load, low: LowModel) {
    this.isLookup = isLookup(load.rows);
    this.#load = load;
    this.#low = low;
  }

  get text(): string {
    return this.#lowered(false).template.general.text;
  }

  /** The tuples for each of one request's calls, from one statement. */
  run(connection: Connection, calls: readonly Call[]): Promise<Tuple[][]> {
    return this.#run(connection, calls, false);
  }

  /** The same for the calls of several requests, which have one `sharingKey`. */
  runShared(connection: Connection, calls: readonly Call[]): Promise<Tuple[][]> {
    return this.#run(connection, calls, true);
  }

  /** The values that requests must agree on to share a statement. Undefined if there is a fault. */
  sharingKey([call]: readonly Call[]): string | undefined {
    try {
      const { fixed } = this.#lowered(true);
      return fixed.length === 0 ? '' : JSON.stringify(fixed.map((text) => text(call as Call)));
    } catch {
      return undefined;
    }
  }

  async #run(connection: Connection, calls: readonly Call[], shared: boolean): Promise<Tuple[][]> {
    const { template, unpack, numberAt } = this.#lowered(shared);
    const { statement, values } = template.bind(calls);
    const tuples = await connection.run(statement, values);
    if (unpack) for (const tuple of tuples) unpack(tuple);
    if (numberAt === undefined) return [tuples];
    const dealt = calls.map((): Tuple[] => []);
    for (const tuple of tuples) dealt[(tuple[numberAt] as number) - 1]?.push(tuple);
    return dealt;
  }

  #lowered(shared: boolean): Lowered {
    if (shared) this.#shared ??= lower(this.#load, this.#low, true);
    else this.#alone ??= lower(this.#load, this.#low, false);
    return (shared ? this.#shared : this.#alone) as Lowered;
  }
}

function lower(load: Load, low: LowModel, shared: boolean): Lowered {
  const parameters = new Parameters(load, shared);
  const terms = new Lowering(low, parameters);
  const keyed = shared || load.inputs.length > 0;
  let site: Site = { select: new Select(), bindings: new Map() };
  if (keyed) {
    site.select.addSource(() => parameters.calls());
    site = append(terms, load.rows, site);
  } else {
    site = lowerUncut(terms, load.rows, site);
    const [variable, ...others] = variablesOf(load.rows);
    const isPage = site.select.cut !== undefined && others.length === 0 && !isSingle(load.rows);
    if (isPage || wholeScanOf(load.rows))
      site.select.groups = { parent: variable as Variable, isPage };
  }
  const cells: Sql[] = [];
  selectCells(terms, load.selection, site, 'row', cells);
  const numberAt = keyed ? cells.push(sql`${parameters.callNumber}::int4`) - 1 : undefined;
  return {
    template: new Template(site.select.write(cells, true)),
    fixed: parameters.fixed,
    unpack: unpacker(load.selection),
    numberAt,
  };
}

function selectCells(
  terms: Lowering,
  selection: Selection,
  site: Site,
  place: 'row' | 'json',
  cells: Sql[],
): void {
  for (const entry of selection.entries.values()) {
    if (entry.kind === 'value') {
      const { term } = entry;
      cells[entry.cell.index] = selectValue(terms.value(term, site), term.type, place);
    } else if (entry.kind === 'joined') {
      const joined = attachFirst(terms, entry.rows, site);
      selectCells(terms, entry.selection, joined.site, place, cells);
      cells[entry.cell.index] ??= sql`nullif(${joined.present()} is not null, false)`;
    } else if (entry.kind === 'nested') {
      const inner = lowerUncut(terms, entry.rows, nested(site));
      const own: Sql[] = [];
      selectCells(terms, entry.selection, inner, 'json', own);
      cells[entry.cell.index] = nestedList(inner.select, own);
    }
  }
}
