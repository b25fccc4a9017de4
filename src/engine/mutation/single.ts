import { isIntercepted, mayRead, type TableTraits } from '../../database/traits.ts';
import type { Cells, TableWriter } from '../../database/writer.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import type { TableModel } from '../../low/model.ts';
import { required, type Type } from '../../types/type.ts';
import { checkNulls } from './guarded-writer.ts';
import type { Given } from './input-values.ts';
import { notFound, type Written } from './verb-parts.ts';
import type { MutationRun, WriteSite } from './write.ts';

/** The types of key whose every value can be decoded and put in a response. */
const PLAIN_KEYS = ['Int', 'BigInt', 'String', 'UUID', 'ID'];

/** A create, an update or a delete of one row, with nothing to check around it. */
export class SingleWrite {
  readonly table: TableModel;
  readonly #model: GeneratedWrite;
  readonly #writer: TableWriter;
  readonly #site: WriteSite;
  readonly #event: 'insert' | 'update' | 'delete';
  readonly #hasPlainKey: boolean;

  constructor(model: GeneratedWrite, writer: TableWriter, site: WriteSite) {
    const { table } = model.target;
    const { kind } = model.declaration;
    this.table = table;
    this.#model = model;
    this.#writer = writer;
    this.#site = site;
    this.#event = kind === 'update' || kind === 'delete' ? kind : 'insert';
    this.#hasPlainKey = table.key.every((column) => {
      const type = required(table.columns.get(column) as Type);
      return type.kind === 'scalar' && PLAIN_KEYS.includes(type.name);
    });
  }

  /** Whether the row that its statement returns tells all that the statement did. */
  isEnough(traits: TableTraits): boolean {
    return !isIntercepted(traits, this.#event) && this.#returnsItsRow(traits);
  }

  /** Whether its statement can be its own transaction, given `mustReturn`. */
  mayAutocommit(traits: TableTraits): boolean {
    const isAnswerable = this.#hasPlainKey || this.#event === 'update';
    return traits.returnsFinalRows && isAnswerable && this.#returnsItsRow(traits);
  }

  /** Whether a statement that returns no row may have written, and so must be undone. */
  mustReturn(traits: TableTraits): boolean {
    return this.#event !== 'insert' && isIntercepted(traits, this.#event);
  }

  #returnsItsRow(traits: TableTraits): boolean {
    const isSure = this.#event === 'insert' ? !traits.mayHideNewRows : traits.isKeyUnique;
    return isSure && mayRead(traits, this.table.key);
  }

  inputOf({ values }: Pick<MutationRun, 'values'>): Given {
    return (this.#site.given.read(values) as { input: Given }).input;
  }

  async run(run: MutationRun, traits?: TableTraits): Promise<Written> {
    const { input } = this.#model;
    const given = this.inputOf(run);
    const event = this.#event;
    this.#site.admitRows(1);
    const cells = input.cellsOf(event === 'insert' ? given : ((given.patch ?? {}) as Given));
    checkNulls(this.table, cells);
    const { transaction } = run;
    const clientMutationId = given.clientMutationId ?? null;
    if (event === 'insert') {
      return {
        written: (await this.#writer.insertOne(transaction, cells, traits)) ?? null,
        clientMutationId,
      };
    }
    const key = input.keyOf(given) as Cells;
    const row = await (event === 'update'
      ? this.#writer.updateOne(transaction, key, cells, traits)
      : this.#writer.deleteOne(transaction, key, traits));
    return { written: row ?? (await this.#unreturned(run, key)), clientMutationId };
  }

  /** No row came back. That says there is none, unless a trigger is newer than what was known. */
  async #unreturned(run: MutationRun, key: Cells): Promise<Cells> {
    const traits = await run.traitsOf(this.table, true);
    const table = this.#writer.open(run.transaction, traits, false);
    const [stored] = isIntercepted(traits, this.#event) ? await table.look([key]) : [];
    if (!stored) throw notFound(this.#model);
    return stored.row;
  }

  /** The payload's operand after a write that is committed, and whose row cannot be shown. */
  withoutRow(run: Pick<MutationRun, 'values'>, error: unknown): Written {
    const given = this.inputOf(run);
    const key = this.#event === 'delete' && this.#model.input.keyOf(given);
    return {
      clientMutationId: given.clientMutationId ?? null,
      get written(): Cells {
        if (!key) throw error;
        return key;
      },
    };
  }
}
