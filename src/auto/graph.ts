import { isPlainObject } from '../expr/handle.ts';
import { declarationsOf } from '../high/declare/graph.ts';
import { KEEPS_OLD_NAMES } from '../high/mutation/declare-generated.ts';
import { type DatabaseClient, highGraph } from '../index.ts';
import { catalogueOf } from '../postgres/dialect.ts';
import { booleanOption, checkOptions, type OptionRule } from '../types/options.ts';
import { didYouMean } from '../types/suggest.ts';
import type { Fields } from '../types/type.ts';
import { functionMutation, passesByRule, recordsOf } from './declare/functions.ts';
import { AutomaticFields, after } from './declare/giving-way.ts';
import { declareNodes } from './declare/nodes.ts';
import type { Parts } from './declare/parts.ts';
import { declareRoots } from './declare/roots.ts';
import { lowGraphOf, storedTypes } from './low.ts';
import { mapCatalogue } from './mapping/mapping.ts';
import type { MappedTable, Mapping } from './mapping/mapping-types.ts';
import { Omissions, withoutOmitted } from './omit.ts';
import { apiOf } from './outline.ts';
import type { AutoConnection, AutoGraph, AutoGraphOptions, AutoNode, Untyped } from './types.ts';
import { unwritableNotices, writesOf } from './writes.ts';

/**
 * Reads a database's catalogue, and declares a node for each of its tables and views.
 *
 * @example
 * const { high, node } = await autoGraph(pool, { omit: ['Staff.password'] });
 * node('Film').fields((self) => ({ hours: self.length.div(60) }));
 * const service = createService(high, { database: pool });
 */
export async function autoGraph<Context extends Fields = Record<never, never>>(
  database: DatabaseClient,
  options: AutoGraphOptions<Context> = {},
): Promise<AutoGraph<Context>> {
  checkOptions('autoGraph', options, rules);
  const { schemas, functions, cleanNames } = options;
  const naming = { functions, cleanNames, longLinks: true };
  return declare(
    mapCatalogue(await catalogueOf(database, options.switchesRoles), schemas, naming),
    options,
  );
}

const names: OptionRule = (value) =>
  !(Array.isArray(value) && value.every((each) => typeof each === 'string')) &&
  'must be an array of names';

const rules: Readonly<Record<keyof AutoGraphOptions<Fields>, OptionRule>> = {
  schemas: names,
  omit: names,
  writable: booleanOption,
  functions: booleanOption,
  cleanNames: booleanOption,
  switchesRoles: booleanOption,
  context: (value) => !isPlainObject(value) && 'must be an object of types',
};

function declare<Context extends Fields>(
  mapping: Mapping,
  { writable, cleanNames = false, context, omit = [] }: AutoGraphOptions<Context>,
): AutoGraph<Context> {
  const notices = [...mapping.notices];
  const typeOf = storedTypes(mapping);
  const high: Untyped = highGraph(lowGraphOf(mapping, typeOf), { context });
  const omissions = new Omissions(omit);
  const api = withoutOmitted(apiOf(mapping, cleanNames, notices), omissions);

  const Node = api.nodes.some(({ key }) => key.length > 0) && high.nodeInterface();
  const nodes = new Map<string, AutoNode>();
  const connections = new Map<string, AutoConnection>();
  for (const { table, key } of api.nodes) {
    const description = table.relation.comment ?? undefined;
    const options = { description, implements: key.length > 0 ? [Node] : [] };
    const own = high.node(table.typeName, table.name, options);
    nodes.set(table.typeName, own);
    connections.set(table.typeName, high.connection(own));
  }
  const [node, connection] = [finder(nodes), finder(connections)];
  const ruled = new Set<MappedTable>();
  const parts: Parts = {
    ...{ high, mapping, typeOf, ruled },
    node: ({ typeName }) => node(typeName),
    connection: ({ typeName }) => connection(typeName),
  };
  const refreshNodes = declareNodes(api, parts);
  const refreshRoots = declareRoots(api, parts);

  for (const outline of api.nodes) {
    const own = parts.node(outline.table);
    // The same `omit` must serve with and without `writable`.
    for (const { verb, ...options } of writesOf(outline, cleanNames, writable ? notices : [])) {
      const name = verb + own.name;
      const naming = { [KEEPS_OLD_NAMES]: !cleanNames };
      if (omissions.keeps(`Mutation.${name}`) && writable) {
        high.mutations({ [name]: own[verb]({ ...options, ...naming }) });
      }
    }
  }
  omissions.check();
  if (!writable) notices.push(...unwritableNotices(api));
  const { mutations: declareMutations } = high;
  const mutations = new AutomaticFields(declarationsOf(high).mutations, (taken) => {
    for (const own of writable ? api.mutations : []) {
      if (taken.has(own.name) || passesByRule(own, parts)) continue;
      declareMutations({ [own.name]: functionMutation(own, parts) });
    }
  });
  after(high, 'mutations', () => mutations.giveWay());
  for (const { table } of api.nodes) {
    after(parts.node(table), 'rule', () => {
      if (ruled.has(table)) return;
      ruled.add(table);
      refreshNodes(table);
      if (api.queries.some((own) => recordsOf(own) === table)) refreshRoots();
      if (api.mutations.some((own) => recordsOf(own) === table)) mutations.redeclare();
    });
  }
  return { high, node, connection, notices };
}

function finder<Value>(byNode: ReadonlyMap<string, Value>): (name: string) => Value {
  return (name) => {
    const found = byNode.get(name);
    if (found) return found;
    throw new TypeError(`The graph has no node "${name}".${didYouMean(name, byNode.keys())}`);
  };
}
