import { GraphQLError, Kind, parse, type SelectionSetNode } from 'graphql';
import { Derivation } from '../../derive/derivation.ts';
import { normalise } from '../../derive/normal/normalise.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { NOTHING } from '../../derive/normal/value.ts';
import { Evaluation } from '../../expr/evaluate/evaluation.ts';
import type { Expr } from '../../expr/expr.ts';
import type { LowModel } from '../../low/model.ts';
import { check } from '../../typecheck/check.ts';
import { GraphError } from '../../typecheck/problem.ts';
import type { Context } from '../admit/context.ts';
import { NO_LIMITS } from '../limits/budget.ts';
import { compileOutput, type StepOf } from '../plan/compile.ts';
import { RequestState } from '../request/state.ts';
import { settled } from '../respond/write.ts';
import type { Runtime } from '../runtime.ts';
import { keepAlive } from '../workers.ts';
import { loadAll, prepareLoads } from './load.ts';

const WHERE = 'The low query';

/** Runs a low query of tables, columns and links by itself, and gives plain values. */
export async function runLowQuery(
  { stores, strategy, databases }: Runtime,
  text: string,
  context: Context,
): Promise<Record<string, unknown>> {
  const { low } = stores;
  const expr = recordOf(low, selectionsOf(text), undefined);
  const scope = { low, context: {}, args: {}, variables: new Map(), nodes: new Map() };
  const { checked, problems } = check(expr, scope);
  if (!checked) throw new GraphError(problems.map((problem) => ({ where: WHERE, ...problem })));
  const value = normalise(checked, {
    low,
    variables: new Map(),
    argument: () => NOTHING,
    node: () => NOTHING,
  });
  const derivation = new Derivation(stores, strategy);
  const term = derivation.term(toTerm(value, checked.type), new Map());
  derivation.query.finish();
  const step = compileOutput({ kind: 'json', term }) as StepOf<'json'>;
  const evaluation = new Evaluation(context, undefined);
  // It is the author's own query, so only the heap limits it.
  const request = new RequestState(NO_LIMITS);
  const loads = prepareLoads(derivation.query.loads, stores);
  const load = async (): Promise<void> => {
    try {
      const connections = databases.open(request, context, { kind: 'lowQuery' });
      await loadAll(step, loads, { request, evaluation, connections });
    } finally {
      request.memory.close();
      await request.pools?.end();
    }
  };
  const loading = load();
  keepAlive(loading.catch(() => {}));
  await loading;
  return settled(step.code)({ evaluation, slots: [] }) as Record<string, unknown>;
}

function fail(message: string): never {
  const fix = 'Write tables, columns and links alone: { character { name image { id } } }';
  throw new GraphError([{ where: WHERE, message, fix }]);
}

function selectionsOf(text: string): SelectionSetNode {
  try {
    const [only, ...others] = typeof text === 'string' ? parse(text).definitions : [];
    const isQuery = only?.kind === Kind.OPERATION_DEFINITION && only.operation === 'query';
    if (isQuery && others.length === 0) return only.selectionSet;
  } catch (error) {
    if (!(error instanceof GraphQLError)) throw error;
    fail(error.message);
  }
  return fail('It must be one selection in braces.');
}

function recordOf(
  low: LowModel,
  { selections }: SelectionSetNode,
  row: { readonly expr: Expr; readonly table: string } | undefined,
): Expr {
  const fields = selections.map((selection): [string, Expr] => {
    if (
      selection.kind !== Kind.FIELD ||
      selection.arguments?.length ||
      selection.directives?.length
    ) {
      return fail('It can hold no arguments, fragments or directives.');
    }
    const name = selection.name.value;
    const key = selection.alias?.value ?? name;
    const of: Expr = row ? { kind: 'get', of: row.expr, name } : { kind: 'root', name };
    const link = row && low.tables.get(row.table)?.links.get(name);
    const table = row ? link?.target : low.tables.get(name)?.name;
    if (table === undefined) {
      // An unknown name is left to the check, which suggests another.
      const isValue = row ? low.tables.get(row.table)?.columns.has(name) : low.values.has(name);
      if (isValue && selection.selectionSet) fail(`${name} is read whole, so it takes no braces.`);
      return [key, of];
    }
    if (!selection.selectionSet) return fail(`${name} gives rows, so it needs columns in braces.`);
    if (link?.cardinality === 'one') {
      return [key, recordOf(low, selection.selectionSet, { expr: of, table })];
    }
    const variable = { name: table };
    const body = recordOf(low, selection.selectionSet, {
      expr: { kind: 'variable', variable },
      table,
    });
    if (link?.cardinality !== 'maybe')
      return [key, { kind: 'each', of, lambda: { variable, body } }];
    return [
      key,
      { kind: 'ifSome', of, yes: { variable, body }, no: { kind: 'literal', value: null } },
    ];
  });
  if (new Map(fields).size < fields.length) fail('It names a column or a link twice.');
  return { kind: 'record', fields: Object.fromEntries(fields) };
}
