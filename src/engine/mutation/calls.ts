import type { Connection } from '../../database/driver.ts';
import { strictestOf } from '../../database/driver.ts';
import { ConstraintViolation } from '../../database/violation.ts';
import type { Cells } from '../../database/writer.ts';
import { data, NOTHING } from '../../derive/normal/value.ts';
import type { Expr } from '../../expr/expr.ts';
import { exprOf, isCallback, scopeOf } from '../../expr/handle.ts';
import { literal } from '../../expr/term/terms.ts';
import { defaultSite, fixedSite } from '../../high/build/call-site.ts';
import { methodOf } from '../../high/mutation/declare-generated.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import { cellsType } from '../../high/mutation/target.ts';
import type { LowModel, SqlStore, TableModel } from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import { t } from '../../types/t.ts';
import { listOf, optionalOf, type Type } from '../../types/type.ts';
import type { Plan, PlanTarget } from '../plan/output-plan.ts';
import { Shape } from '../plan/shape.ts';
import { acceptedInput, checkConditions } from './call-input.ts';
import { explain } from './explain.ts';
import { type PlannedGenerated, planGenerated } from './generated.ts';
import type { Given } from './input-values.ts';
import { ReadPlanner, readsElsewhere } from './reads.ts';
import type { Turns } from './turns.ts';
import { keyIn, type Row } from './verb-parts.ts';
import { type AuthorCalls, MutationRun, type Read } from './write.ts';
import { WriteError } from './write-error.ts';

interface Planned<What> {
  readonly what: What;
  readonly reads: readonly Plan[];
}

/** Plans and runs what the mutations of one service give to `write` and `read`. */
export class Calls implements AuthorCalls {
  readonly #target: PlanTarget & { readonly turns: Turns };
  readonly #writes = new WeakMap<GeneratedWrite, Planned<PlannedGenerated>>();
  readonly #reads = new WeakMap<Expr, Planned<Read>>();

  constructor(target: PlanTarget & { readonly turns: Turns }) {
    this.#target = target;
  }

  async read(run: MutationRun, operand: unknown): Promise<unknown> {
    const { low, onDemand } = this.#target.model;
    const root = (): unknown => scopeOf('root', [...low.tables.keys(), ...low.values.keys()]);
    const expr = exprOf(isCallback(operand) ? operand(root()) : operand);
    const { what, reads } = remembered(this.#reads, expr, () =>
      this.#plan(run, (planner) => {
        const { value, type } = onDemand.read(expr, 'read');
        return planner.read(value(NOTHING, defaultSite({})), asData(type, low));
      }),
    );
    return this.#inTurn(run, reads, () => what(run));
  }

  async write(run: MutationRun, mutation: unknown, given: unknown): Promise<unknown> {
    const model = this.#target.model.onDemand.write(mutation);
    const { declaration, target, input } = model;
    const where = `write(${methodOf(declaration)})`;
    checkTransaction(model, run, where);
    const { value, own } = acceptedInput(given, input.type, where);
    if (input.filter) checkConditions((given as Given).where, ['input', 'where']);
    const plan = (): Planned<PlannedGenerated> =>
      this.#plan(run, (planner) => {
        const argument = data(literal(value, input.type));
        const call = input.filter
          ? fixedSite(
              () => argument,
              () => value,
              () => own,
            )
          : defaultSite({});
        return planGenerated(model, planner.site(call, where, run.parts.database));
      });
    // A filter's SQL depends on what it is given.
    const { what, reads } = input.filter ? plan() : remembered(this.#writes, model, plan);
    const rows = await this.#inTurn(run, reads, () => undoneOnFailure(run, model, what, own));
    const keys = rows.map((row) => keyOf(row, target.table, where));
    return declaration.isBulk ? keys : (keys[0] ?? keyOf(null, target.table, where));
  }

  #plan<What>(run: MutationRun, make: (planner: ReadPlanner) => What): Planned<What> {
    const shape = new Shape(run.values, this.#target.limits);
    const planner = new ReadPlanner(this.#target, shape);
    const what = make(planner);
    shape.finish();
    return { what, reads: planner.plans };
  }

  /** The mutation has its connection already, so to wait for a turn could be to wait for ever. */
  #inTurn<Result>(
    { parts: { database, hasTurn } }: MutationRun,
    reads: readonly Plan[],
    work: () => Promise<Result>,
  ): Promise<Result> {
    if (hasTurn || !readsElsewhere(reads, database)) return work();
    const { turns } = this.#target;
    if (turns.isFree(database)) return turns.take(database, work);
    throw new ConstraintViolation('CONFLICT');
  }
}

function checkTransaction(
  { declaration: { isolation }, target: { table } }: GeneratedWrite,
  { parts }: MutationRun,
  where: string,
): void {
  if ((table.store as SqlStore).database !== parts.database) {
    throw new TypeError(
      `${where}: ${table.name} is not in the database of this mutation's transaction.`,
    );
  }
  const level = parts.isolation ?? 'read committed';
  if (strictestOf([level, isolation]) === level) return;
  throw new TypeError(
    `${where} needs isolation: '${isolation}'. Give that to the mutation that calls it too.`,
  );
}

/** A write that fails leaves nothing, so its caller may catch the error and go on. */
async function undoneOnFailure(
  outer: MutationRun,
  { declaration }: GeneratedWrite,
  write: PlannedGenerated,
  input: Given,
): Promise<readonly Row[]> {
  const { transaction, parts, values, dialect } = outer;
  const before = await dialect.savepoint(transaction, 'call');
  let rows: readonly Row[];
  try {
    rows = await outer.ledger.apart((ledger) =>
      write.rowsFor(new MutationRun(transaction, parts, ledger), input),
    );
  } catch (thrown) {
    // Only a new transaction gets past a conflict.
    if (dialect.reportOf(thrown)?.origin === 'conflict') throw thrown;
    await before.rollBack();
    // To find what was refused, some statements are meant to fail.
    const database: Connection = {
      run: (statement, own) =>
        transaction.run(statement, own).catch(async (error) => {
          await before.rollBack();
          throw error;
        }),
    };
    const subject = { declaration, write, args: () => ({ input }) };
    const error = await explain(thrown, subject, { dialect, database, values, log: parts.log });
    await before.release();
    if (!(error instanceof WriteError)) throw error;
    const faults = error.faults.map((own) => ({ ...own, place: undefined, isInner: true }));
    throw new WriteError(faults, error.cause);
  }
  await before.release();
  return rows;
}

/** A write may succeed and leave no row to find, which is a fault only for code that reads its key. */
function keyOf(row: Row, table: TableModel, where: string): Cells {
  if (row) return keyIn(row, table);
  const get = (): never => {
    throw new Error(
      `${where} has no key to give: a trigger took its row over, or the role may not read it.`,
    );
  };
  const columns = table.key.map((column) => [column, { get, enumerable: true }]);
  return Object.defineProperties({}, Object.fromEntries(columns));
}

/** A row is read as a record of its columns. */
function asData(type: Type, low: LowModel): Type {
  switch (type.kind) {
    case 'optional':
      return optionalOf(asData(type.of, low));
    case 'list':
      return listOf(asData(type.of, low));
    case 'row': {
      const table = low.tables.get(type.table) as TableModel;
      return cellsType(table, [...table.columns.keys()]);
    }
    case 'record': {
      if (type.input) return type;
      const fields = Object.entries(type.fields).map(([name, own]) => [name, asData(own, low)]);
      return t.record(Object.fromEntries(fields));
    }
    case 'node':
      throw new TypeError(
        `read gives values, and ${type.names[0]}.from(…) is for clients to select from. For the rows that its rule allows, use ${type.names[0]}.visible(…).`,
      );
    default:
      return type;
  }
}
