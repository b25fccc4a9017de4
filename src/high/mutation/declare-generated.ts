import { strictestOf } from '../../database/driver.ts';
import { exprOf, handleOf, isCallback, isPlainObject, scopeOf } from '../../expr/handle.ts';
import { runDeclaration } from '../../expr/journal.ts';
import { expressionCall } from '../../expr/methods.ts';
import { isGraphqlName } from '../../types/graphql-name.ts';
import { checkOptionNames } from '../../types/options.ts';
import { didYouMean } from '../../types/suggest.ts';
import type { Declarations, NodeDeclaration } from '../declare/declarations.ts';
import { lookUp } from '../declare/references.ts';
import type { GeneratedDeclaration, LinkDeclaration, Verb } from './declarations.ts';
import { commonOptions, mutationBehind, type Options, referenceTo } from './declare.ts';

/** Each verb's own options. A bulk form has all but `expect`, since its `where` does that. */
const OPTIONS: Readonly<Record<Verb, readonly string[]>> = {
  create: ['columns', 'names', 'set', 'links', 'after'],
  update: ['columns', 'names', 'set', 'compute', 'expect', 'links', 'after'],
  upsert: ['columns', 'names', 'set', 'compute', 'on', 'links', 'after'],
  delete: ['expect', 'instead', 'after'],
};

/**
 * The automatic graph's own option. With it, a column in `names` keeps the input field that it would
 * have had too, deprecated. A generated mutation's hooks could get either, so authors have no such option.
 */
export const KEEPS_OLD_NAMES = Symbol('keeps old names');

const WRITES = ['create', 'update', 'delete'] as const;
const NODES = ['connect', 'disconnect', 'set'] as const;

/** A custom mutation may declare one at each run, for `write`. */
const MAX_KEPT = 10_000;

/** A node's `create`, `createMany`, `update` and so on. */
export function writingMethods(graph: Declarations, node: NodeDeclaration): object {
  const method = (kind: Verb, isBulk: boolean): [string, (options?: Options) => object] => [
    isBulk ? `${kind}Many` : kind,
    (options = {}) => {
      const declaration = declareGenerated(graph, node, { kind, isBulk }, options);
      if (graph.generated.length < MAX_KEPT) graph.generated.push(declaration);
      return referenceTo(graph, declaration);
    },
  ];
  const verbs = Object.keys(OPTIONS) as Verb[];
  return Object.fromEntries(verbs.flatMap((verb) => [method(verb, false), method(verb, true)]));
}

/** As the author called it: `Note.updateMany`. */
export function methodOf({
  node,
  kind,
  isBulk,
}: Pick<GeneratedDeclaration, 'node' | 'kind' | 'isBulk'>): string {
  return `${node}.${kind}${isBulk ? 'Many' : ''}`;
}

function declareGenerated(
  graph: Declarations,
  node: NodeDeclaration,
  { kind, isBulk }: Pick<GeneratedDeclaration, 'kind' | 'isBulk'>,
  options: Options,
): GeneratedDeclaration {
  const where = methodOf({ node: node.name, kind, isBulk });
  const self = handleOf({ kind: 'variable', variable: node.self });
  const known = OPTIONS[kind].filter((name) => !isBulk || name !== 'expect');
  const common = commonOptions(graph, where, known, options, self);
  const { columns = kind === 'delete' ? [] : undefined, on, expect = [], instead, after } = options;
  if (after !== undefined && !isCallback(after)) {
    throw new TypeError(`${where}: after is a function: async ({ db, keys }) => { … }.`);
  }
  const { set = isCallback(instead) ? {} : (instead ?? {}) } = options;
  const [setting, computing] = kind === 'delete' ? ['instead', 'instead'] : ['set', 'compute'];
  if (!isPlainObject(set)) throw new TypeError(`${where}: ${setting} is an object, by column.`);
  const { compute = isCallback(instead) ? instead : undefined } = options;
  const operands = [self, scopeOf('argument', Object.keys(common.args))];
  const links = linksOf(graph, options.links ?? {}, `${where}: links`);
  const all = [common, ...links.flatMap(({ writes }) => [...writes.values()])];
  return {
    ...{ ...common, kind, isBulk, node: node.name, links, after },
    // One transaction and one answer serve the mutations that are nested in it too.
    failures: [...new Set(all.flatMap(({ failures }) => failures))],
    isolation: strictestOf(all.map(({ isolation }) => isolation)),
    columns: namesOf(columns, `${where}: columns`),
    names: fieldsByColumn(options.names, columns as string[], `${where}: names`),
    keepsOldNames: Reflect.get(options, KEEPS_OLD_NAMES) === true,
    on: on === undefined ? undefined : namesOf(on, `${where}: on`),
    expect: namesOf(expect, `${where}: expect`),
    set: new Map(
      Object.entries(set).map(([column, own]) => [column, isCallback(own) ? own : exprOf(own)]),
    ),
    compute:
      compute === undefined
        ? undefined
        : computeOf(graph, compute, operands, `${where}: ${computing}`),
    isSoft: instead !== undefined,
  };
}

function computeOf(
  { journal }: Declarations,
  callback: unknown,
  operands: readonly unknown[],
  where: string,
): GeneratedDeclaration['compute'] {
  const call = isCallback(callback)
    ? expressionCall(() => exprOf(callback(...operands)), { isRule: false })
    : undefined;
  const expr = call && runDeclaration(journal, call);
  if (expr?.kind === 'record') return expr;
  throw new TypeError(
    `${where} is a function that returns an object of columns. Mind the parentheses around it: (self) => ({ version: self.version.plus(1) }).`,
  );
}

function linksOf(graph: Declarations, given: unknown, where: string): LinkDeclaration[] {
  if (!isPlainObject(given)) {
    throw new TypeError(`${where} is an object, by link: { labels: { connect: Label } }.`);
  }
  return Object.entries(given).map(([name, actions]) => {
    const place = `${where}.${name}`;
    const isWhole = lookUp(actions) || mutationBehind(actions, graph);
    if (!isPlainObject(actions) || isWhole || Object.values(actions).every((own) => !own)) {
      throw new TypeError(
        `${place} says what a client may do there: { create: Other.create({ … }), connect: Other }.`,
      );
    }
    checkOptionNames(place, actions, [...WRITES, ...NODES]);
    const isGiven = (action: string): boolean => actions[action] !== undefined;
    const writes = WRITES.filter(isGiven).map((verb) => {
      const own = mutationBehind(actions[verb], graph);
      if (own?.kind === verb && !own.isBulk) return [verb, own] as const;
      throw new TypeError(`${place}.${verb} takes the other node's ${verb}: Other.${verb}({ … }).`);
    });
    const nodes = NODES.filter(isGiven).map((action) => {
      const own = lookUp(actions[action]);
      if (own?.graph === graph && own.declaration.kind === 'node')
        return [action, own.declaration.name] as const;
      throw new TypeError(`${place}.${action} takes the other node itself: { ${action}: Other }.`);
    });
    return { name, writes: new Map(writes), nodes: new Map(nodes) };
  });
}

function fieldsByColumn(
  given: unknown = {},
  columns: readonly string[],
  where: string,
): Map<string, string> {
  if (!isPlainObject(given))
    throw new TypeError(
      `${where} is an object of input fields' names, by column: { url: 'address' }.`,
    );
  for (const [column, name] of Object.entries(given)) {
    if (!columns.includes(column))
      throw new TypeError(
        `${where} has "${column}", which is not in columns.${didYouMean(column, columns)}`,
      );
    if (typeof name !== 'string' || !isGraphqlName(name))
      throw new TypeError(
        `${where}.${column} must be a name that GraphQL allows, such as 'address'.`,
      );
  }
  return new Map(Object.entries(given as Record<string, string>));
}

export function namesOf(given: unknown, where: string): string[] {
  if (Array.isArray(given) && given.every((name) => typeof name === 'string')) {
    return [...new Set(given)];
  }
  throw new TypeError(`${where} must be an array of columns' names.`);
}
