import { ISOLATION_LEVELS, type IsolationLevel } from '../../database/driver.ts';
import type { Expr } from '../../expr/expr.ts';
import { exprOf, isCallback, isPlainObject, parameterOf, scopeOf } from '../../expr/handle.ts';
import { runDeclaration } from '../../expr/journal.ts';
import { expressionCall } from '../../expr/methods.ts';
import { toArgument } from '../../types/argument.ts';
import { assertType } from '../../types/assert.ts';
import { checkOptionNames } from '../../types/options.ts';
import { didYouMean } from '../../types/suggest.ts';
import type { Argument, MemberDocumentation, Type } from '../../types/type.ts';
import type { Declarations } from '../declare/declarations.ts';
import { declaredAll } from '../declare/references.ts';
import type { Common, Handler, MutationDeclaration } from './declarations.ts';

export type Options = Readonly<Record<string, unknown>>;

interface CustomOptions extends Options {
  readonly args?: object;
  readonly returns?: Type;
  readonly type?: Type;
  readonly database?: string;
}

const COMMON = [
  'description',
  'deprecated',
  'directives',
  'args',
  'rule',
  'failures',
  'onViolation',
  'onRaise',
  'isolation',
  'retries',
];

const CUSTOM = ['returns', 'type', 'database', 'run', 'result'];

/** The most `retries`, so that a mutation that cannot win gives its connection up. */
const MAX_RETRIES = 100;

const declared = new WeakMap<object, { graph: Declarations; declaration: MutationDeclaration }>();

export function declareMutations(graph: Declarations, mutations: unknown): void {
  if (!isPlainObject(mutations)) {
    throw new TypeError('high.mutations takes an object: high.mutations({ name: mutation }).');
  }
  for (const [name, reference] of Object.entries(mutations)) {
    const declaration = mutationBehind(reference, graph);
    if (!declaration) {
      throw new TypeError(
        `high.mutations: ${name} is not a mutation of this graph. Make it with high.mutation({ … }), or with a node's create, update, upsert or delete.`,
      );
    }
    graph.mutations.push({ name, declaration });
  }
}

/** Undefined for anything but a mutation of this graph. A test's copy of a graph has its nodes. */
export function mutationBehind(
  reference: unknown,
  graph: Declarations,
): MutationDeclaration | undefined {
  const found = declared.get(reference as object);
  return found?.graph.nodes === graph.nodes ? found.declaration : undefined;
}

/** A mutation whose write is the author's own function. */
export function declareCustom(graph: Declarations, options: CustomOptions): object {
  const where = 'high.mutation';
  const handles = scopeOf('argument', Object.keys(options?.args ?? {}));
  const common = commonOptions(graph, where, CUSTOM, options, handles);
  const { returns, type, database, run, result = (own: unknown) => own } = options;
  if (!isCallback(run)) throw new TypeError(`${where} needs run: async ({ db, args }) => { … }.`);
  if (!isCallback(result)) {
    throw new TypeError(`${where}: result is a function from run's value to an expression.`);
  }
  if (returns !== undefined) assertType(returns, `${where}: returns`);
  const value = { name: 'value' };
  const payload = (): Expr => exprOf(result(parameterOf(result, value), handles));
  return referenceTo(graph, {
    ...{ ...common, kind: 'custom', returns, type, database, run, value },
    result: runDeclaration(graph.journal, expressionCall(payload, { isRule: false })),
  });
}

/** The object that stands for a mutation until `high.mutations` names it. */
export function referenceTo(graph: Declarations, declaration: MutationDeclaration): object {
  const reference = {};
  declared.set(reference, { graph, declaration });
  return reference;
}

/** Throws for an unknown option, which would otherwise be ignored: it may be a misspelt `rule`. */
export function commonOptions(
  graph: Declarations,
  where: string,
  others: readonly string[],
  options: Options,
  ruleReads: unknown,
): Common {
  if (!isPlainObject(options)) throw new TypeError(`${where} takes an object of options.`);
  checkOptionNames(where, options, [...COMMON, ...others]);
  const { description, deprecated, directives } = options as MemberDocumentation;
  const { args = {}, failures = [], onViolation, rule } = options;
  if (typeof args !== 'object' || args === null || Array.isArray(args)) {
    throw new TypeError(`${where}: args is an object of types, by name: { by: t.int }.`);
  }
  if (onViolation !== undefined && !isCallback(onViolation)) {
    throw new TypeError(`${where}: onViolation must be a function.`);
  }
  const condition = expressionCall(() => exprOf(isCallback(rule) ? rule(ruleReads) : rule), {
    isRule: true,
  });
  return {
    documentation: { description, deprecated, directives },
    failures: declaredAll(graph, failures, 'node', `${where}: failures`),
    onViolation,
    onRaise: raiseHandlers(options.onRaise ?? {}, `${where}: onRaise`),
    rule: 'rule' in options ? runDeclaration(graph.journal, condition) : undefined,
    ...transactionOptions(options, where),
    args: Object.fromEntries(
      Object.entries(args).map(([name, arg]: [string, Type | Argument]) => [
        name,
        toArgument(arg, `The argument ${name}`),
      ]),
    ),
  };
}

function raiseHandlers(given: unknown, where: string): Map<string, Handler> {
  if (!isPlainObject(given) || !Object.values(given).every(isCallback)) {
    throw new TypeError(
      `${where} is an object of functions, by SQLSTATE: { P0001: (raised, { fail }) => … }.`,
    );
  }
  const stray = Object.keys(given).find((state) => !/^[0-9A-Z]{5}$/.test(state));
  if (stray === undefined) return new Map(Object.entries(given as Record<string, Handler>));
  throw new TypeError(
    `${where}: "${stray}" is no SQLSTATE. One has five digits or capitals, as P0001 has.`,
  );
}

function transactionOptions(
  { isolation, retries = 0 }: Options,
  where: string,
): Pick<Common, 'isolation' | 'retries'> {
  if (isolation !== undefined && !ISOLATION_LEVELS.includes(isolation as IsolationLevel)) {
    const levels = ISOLATION_LEVELS.map((level) => `'${level}'`).join(', ');
    const hint = typeof isolation === 'string' ? didYouMean(isolation, ISOLATION_LEVELS) : '';
    throw new TypeError(`${where}: isolation is one of ${levels}.${hint}`);
  }
  if (!Number.isInteger(retries) || (retries as number) < 0 || (retries as number) > MAX_RETRIES) {
    throw new TypeError(`${where}: retries is a whole number from 0 to ${MAX_RETRIES}.`);
  }
  return { isolation: isolation as IsolationLevel | undefined, retries: retries as number };
}
