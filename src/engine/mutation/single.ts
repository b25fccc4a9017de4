import { isIntercepted, mayRead, type TableTraits } from '../../database/traits.ts';
import type { Cells, NextReads, TableWriter } from '../../database/writer.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import type { TableModel } from '../../low/model.ts';
import { required, type Type } from '../../types/type.ts';
import type { PlannedCalls } from './computed.ts';
import { type Given, writtenIn } from './input-values.ts';
import { nullViolation } from './row-checks.ts';
import type { Step } from './step.ts';
import { notFound, type Row, type Written } from './verb-parts.ts';
import type { MutationRun } from './write.ts';

/** The types of key whose every value can be decoded and put in a response. */
const PLAIN_KEYS = ['Int', 'BigInt', 'String', 'UUID', 'ID'];

/** A create, an update or a delete of one row, with nothing to check around it. */
export class SingleWrite {
  readonly table: TableModel;
  readonly #model: GeneratedWrite;
  readonly #writer: TableWriter;
  readonly #calls: PlannedCalls | undefined;
  readonly #event: 'insert' | 'update' | 'delete';
  readonly #hasPlainKey: boolean;

  constructor({ model, table: { writer }, calls }: Step) {
    const { table } = model.target;
    const { kind } = model.declaration;
    this.table = table;
    this.#model = model;
    this.#writer = writer;
    this.#calls = calls;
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

  async rowFor(
    run: MutationRun,
    given: Given,
    traits: TableTraits,
    next?: NextReads,
  ): Promise<Row> {
    const { declaration, input } = this.#model;
    const event = this.#event;
    run.ledger.admitRows(1);
    const cells = input.cellsOf(writtenIn(given, declaration));
    const violation = nullViolation(this.table, cells);
    if (violation) throw violation;
    const { transaction } = run;
    if (event === 'insert')
      return (await this.#writer.insertOne(transaction, cells, traits, next)) ?? null;
    const key = input.keyOf(given) as Cells;
    const call = this.#calls && (await this.#calls(run, [given]))[0];
    const row = await (event === 'update'
      ? this.#writer.updateOne(transaction, key, cells, traits, call, next)
      : this.#writer.deleteOne(transaction, key, traits));
    return row ?? this.#unreturned(run, key);
  }

  /** No row came back. That says there is none, unless a trigger is newer than what was known. */
  async #unreturned(run: MutationRun, key: Cells): Promise<Cells> {
    const traits = await run.traitsOf(this.table, true);
    const table = this.#writer.open(run.transaction, traits, false);
    const [stored] = isIntercepted(traits, this.#event) ? await table.look([key]) : [];
    if (!stored) throw notFound({ model: this.#model, path: ['input'], outer: undefined });
    return stored.row;
  }

  /** The payload's operand after a write that is committed, and whose row cannot be shown. */
  withoutRow(given: Given, error: unknown): Written {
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
