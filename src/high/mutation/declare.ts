import type { Expr } from '../../expr/expr.ts';
import {
  exprOf,
  handleOf,
  isCallback,
  isPlainObject,
  parameterOf,
  scopeOf,
} from '../../expr/handle.ts';
import { runDeclaration } from '../../expr/journal.ts';
import { expressionCall } from '../../expr/methods.ts';
import { toArgument } from '../../types/argument.ts';
import { assertType } from '../../types/assert.ts';
import { checkOptionNames } from '../../types/options.ts';
import type { Argument, MemberDocumentation, Type } from '../../types/type.ts';
import type { Declarations, NodeDeclaration } from '../declare/declarations.ts';
import { declaredAll } from '../declare/references.ts';
import type { Common, MutationDeclaration, Verb } from './declarations.ts';

type Options = Readonly<Record<string, unknown>>;

interface CustomOptions extends Options {
  readonly args?: Readonly<Record<string, Type | Argument>>;
  readonly returns?: Type;
  readonly type?: Type;
  readonly database?: string;
}

const COMMON = ['description', 'deprecated', 'directives', 'failures', 'onViolation', 'rule'];

const OPTIONS: Readonly<Record<MutationDeclaration['kind'], readonly string[]>> = {
  custom: ['args', 'returns', 'type', 'database', 'run', 'result'],
  create: ['columns', 'set'],
  update: ['columns', 'set'],
  upsert: ['columns', 'set', 'on'],
  delete: [],
};

const declared = new WeakMap<object, { graph: Declarations; declaration: MutationDeclaration }>();

export function declareMutations(graph: Declarations, mutations: unknown): void {
  if (!isPlainObject(mutations)) {
    throw new TypeError('high.mutations takes an object: high.mutations({ name: mutation }).');
  }
  for (const [name, reference] of Object.entries(mutations)) {
    const found = declared.get(reference as object);
    if (found?.graph !== graph) {
      throw new TypeError(
        `high.mutations: ${name} is not a mutation of this graph. Make it with high.mutation({ … }), or with a node's create, update, upsert or delete.`,
      );
    }
    graph.mutations.push({ name, declaration: found.declaration });
  }
}

/** A mutation whose write is the author's own function. */
export function declareCustom(graph: Declarations, options: CustomOptions): object {
  const where = 'high.mutation';
  const handles = scopeOf('argument', Object.keys(options?.args ?? {}));
  const common = commonOptions(graph, where, 'custom', options, handles);
  const { args = {}, returns, type, database, run, result = (own: unknown) => own } = options;
  if (!isCallback(run)) throw new TypeError(`${where} needs run: async ({ db, args }) => { … }.`);
  if (!isCallback(result)) {
    throw new TypeError(`${where}: result is a function from run's value to an expression.`);
  }
  if (returns !== undefined) assertType(returns, `${where}: returns`);
  const value = { name: 'value' };
  const payload = (): Expr => exprOf(result(parameterOf(result, value), handles));
  return referenceTo(graph, {
    ...{ ...common, kind: 'custom', returns, type, database, run, value },
    args: Object.fromEntries(
      Object.entries(args).map(([name, arg]) => [name, toArgument(arg, `The argument ${name}`)]),
    ),
    result: runDeclaration(graph.journal, expressionCall(payload, { isRule: false })),
  });
}

/** A node's `create`, `createMany`, `update` and so on. */
export function writingMethods(graph: Declarations, node: NodeDeclaration): object {
  const method = (kind: Verb, isBulk: boolean): [string, (options?: Options) => object] => {
    const name = isBulk ? `${kind}Many` : kind;
    const where = `${node.name}.${name}`;
    const declare = (options: Options = {}): object => {
      const self = handleOf({ kind: 'variable', variable: node.self });
      const common = commonOptions(graph, where, kind, options, self);
      const { columns = kind === 'delete' ? [] : undefined, set = {}, on } = options;
      if (!isPlainObject(set)) throw new TypeError(`${where}: set is an object, by column.`);
      return referenceTo(graph, {
        ...{ ...common, kind, isBulk, node: node.name },
        columns: namesOf(columns, `${where}: columns`),
        on: on === undefined ? undefined : namesOf(on, `${where}: on`),
        set: new Map(
          Object.entries(set).map(([column, own]) => [column, isCallback(own) ? own : exprOf(own)]),
        ),
      });
    };
    return [name, declare];
  };
  const verbs = ['create', 'update', 'upsert', 'delete'] as const;
  return Object.fromEntries(verbs.flatMap((verb) => [method(verb, false), method(verb, true)]));
}

function namesOf(given: unknown, where: string): string[] {
  if (Array.isArray(given) && given.every((name) => typeof name === 'string')) {
    return [...new Set(given)];
  }
  throw new TypeError(`${where} must be an array of columns' names.`);
}

/** The object that stands for a mutation until `high.mutations` names it. */
function referenceTo(graph: Declarations, declaration: MutationDeclaration): object {
  const reference = {};
  declared.set(reference, { graph, declaration });
  return reference;
}

/** Throws for an unknown option, which would otherwise be ignored: it may be a misspelt `rule`. */
function commonOptions(
  graph: Declarations,
  where: string,
  kind: MutationDeclaration['kind'],
  options: Options,
  ruleReads: unknown,
): Common {
  if (!isPlainObject(options)) throw new TypeError(`${where} takes an object of options.`);
  checkOptionNames(where, options, [...COMMON, ...OPTIONS[kind]]);
  const { description, deprecated, directives } = options as MemberDocumentation;
  const { failures = [], onViolation, rule } = options;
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
    rule: 'rule' in options ? runDeclaration(graph.journal, condition) : undefined,
  };
}
