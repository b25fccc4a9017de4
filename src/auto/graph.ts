import { isPlainObject } from '../expr/handle.ts';
import { type DatabaseClient, field, highGraph } from '../index.ts';
import { catalogueOf } from '../postgres/dialect.ts';
import { booleanOption, checkOptions, type OptionRule } from '../types/options.ts';
import { didYouMean } from '../types/suggest.ts';
import type { Fields } from '../types/type.ts';
import { columnTypes, lowGraphOf } from './low.ts';
import { mapCatalogue } from './mapping/mapping.ts';
import type { Mapping } from './mapping/mapping-types.ts';
import { outlineOf } from './outline.ts';
import type { AutoConnection, AutoGraph, AutoGraphOptions, AutoNode, Untyped } from './types.ts';
import { writesOf } from './writes.ts';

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
  return declare(mapCatalogue(await catalogueOf(database), options.schemas), options);
}

const names: OptionRule = (value) =>
  !(Array.isArray(value) && value.every((each) => typeof each === 'string')) &&
  'must be an array of names';

const rules: Readonly<Record<keyof AutoGraphOptions<Fields>, OptionRule>> = {
  schemas: names,
  omit: names,
  writable: booleanOption,
  context: (value) => !isPlainObject(value) && 'must be an object of types',
};

function declare<Context extends Fields>(
  mapping: Mapping,
  { writable, context, omit = [] }: AutoGraphOptions<Context>,
): AutoGraph<Context> {
  const notices = [...mapping.notices];
  const typeOf = columnTypes(mapping);
  const high: Untyped = highGraph(lowGraphOf(mapping, typeOf), { context });
  const offered = new Set<string>();
  const isKept = (name: string): boolean => {
    offered.add(name);
    return !omit.includes(name);
  };

  const outlines = mapping.tables
    .filter(({ typeName }) => isKept(typeName))
    .map((table) => outlineOf(table, notices));
  const Node = outlines.some(({ key }) => key.length > 0) && high.nodeInterface();
  const nodes = new Map<string, AutoNode>();
  const connections = new Map<string, AutoConnection>();
  for (const { table, key } of outlines) {
    const description = table.relation.comment ?? undefined;
    const options = { description, implements: key.length > 0 ? [Node] : [] };
    const own = high.node(table.typeName, table.name, options);
    nodes.set(table.typeName, own);
    connections.set(table.typeName, high.connection(own));
  }
  const [node, connection] = [finder(nodes), finder(connections)];

  for (const outline of outlines) {
    const { table, root, key } = outline;
    const own = node(table.typeName);
    const isShown = ({ name }: { name: string }): boolean => isKept(`${own.name}.${name}`);
    const columns = outline.columns.filter(isShown);
    const links = outline.links
      .filter(isShown)
      .filter(({ link }) => nodes.has(link.target.typeName));
    own.fields((self) =>
      Object.fromEntries([
        ...columns.map(({ name, column }) => [
          name,
          field({ description: column.comment ?? undefined }, self[column.name]),
        ]),
        ...links.map(({ name, link }) => {
          const wrapper = link.cardinality === 'many' ? connection : node;
          return [name, wrapper(link.target.typeName).from(self[link.name])];
        }),
      ]),
    );
    own.filterable(outline.filterable.filter((name) => isShown({ name })));
    own.sortable(outline.sortable.filter((name) => isShown({ name })));

    const rows = high.root[table.name];
    const description = table.relation.comment ?? undefined;
    if (key.length > 0 && isKept(`Query.${root}`)) {
      const args = Object.fromEntries(key.map(({ name, column }) => [name, typeOf(column)]));
      const find = (given: Untyped): Untyped =>
        own.from(rows.find(Object.fromEntries(key.map((it) => [it.column.name, given[it.name]]))));
      high.query(() => ({ [root]: field({ args, description }, find) }));
    }
    if (isKept(`Query.${root}Connection`)) {
      const all = field({ description }, connection(own.name).from(rows));
      high.query(() => ({ [`${root}Connection`]: all }));
    }
    // The same `omit` must serve with and without `writable`.
    const shown = columns.map(({ column }) => column);
    for (const { verb, ...options } of writesOf(outline, shown, writable ? notices : [])) {
      const name = verb + own.name;
      if (isKept(`Mutation.${name}`) && writable) high.mutations({ [name]: own[verb](options) });
    }
  }

  // A misspelt name would otherwise serve what was meant to be hidden.
  for (const name of omit.filter((each) => !offered.has(each))) {
    throw new TypeError(
      `autoGraph: omit names "${name}", which the graph would not have.${didYouMean(name, offered)}`,
    );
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
