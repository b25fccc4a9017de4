import type { Definition } from '../expr/expr.ts';
import { checkOptionNames } from '../types/options.ts';
import { didYouMean } from '../types/suggest.ts';
import type { Fields } from '../types/type.ts';
import type { LowGraph, RootValues, Tables } from './graph-types.ts';
import type { Link, On } from './link.ts';
import type { CheckedLinks } from './link-types.ts';
import type { ColumnPair, LinkModel, LowModel, TableModel } from './model.ts';
import type { RootValue } from './source.ts';
import type { Table } from './table.ts';
import type { TableFunction } from './table-function.ts';

type Links = Readonly<Record<string, Readonly<Record<string, Link>>>>;

const models = new WeakMap<object, LowModel>();

/**
 * Maps the data: tables and sources, the links between them, and root values. Links and
 * expressions know a table by its key in `tables`.
 *
 * @example
 * lowGraph({
 *   tables: { image, character },
 *   links: { character: { image: one('image', { image_id: 'id' }) } },
 * })
 */
export function lowGraph<
  T extends Tables,
  L extends CheckedLinks<T, L> = Record<never, never>,
  V extends RootValues = Record<never, never>,
>(options: { readonly tables: T; readonly links?: L; readonly values?: V }): LowGraph<T, L, V>;
export function lowGraph(options: {
  tables: Tables;
  links?: object;
  values?: RootValues;
}): LowGraph {
  checkOptionNames('lowGraph', options, ['tables', 'links', 'values']);
  const { tables = {}, links = {}, values = {} } = options;
  const low = { tables, links, values };
  models.set(low, {
    tables: tableModels(tables, links as Links),
    values: new Map(Object.entries(values).map(([name, value]) => [name, definition(name, value)])),
  });
  return low;
}

/** The low graph as the check and the engine read it. */
export function modelOf(low: LowGraph): LowModel {
  const model = models.get(low);
  if (!model) throw new TypeError('Expected a low graph. Make one with lowGraph({ tables }).');
  return model;
}

// Wrong keys and links are kept for the build to report. Only what a model cannot hold throws here.
function tableModels(tables: Tables, links: Links): Map<string, TableModel> {
  const linksByTable = new Map(Object.entries(links));
  for (const name of linksByTable.keys()) {
    if (Object.hasOwn(tables, name)) continue;
    const hint = didYouMean(name, Object.keys(tables)) || ' Add it to tables.';
    throw new TypeError(`lowGraph: links.${name} is for a table that is not in tables.${hint}`);
  }
  const byName = new Map<string, TableModel>();
  for (const [name, table] of Object.entries(tables)) {
    if (!table?.store || !table.columns) {
      throw new TypeError(
        `lowGraph: tables.${name} is not a table. Make it with table(name, columns) or source(name, columns, options).`,
      );
    }
    const { store, columns, key } = table;
    const stored = 'params' in table ? {} : table;
    const { defaults, generated, rowSecurity, collations } = stored as Partial<Table>;
    const own = Object.entries(linksByTable.get(name) ?? {});
    byName.set(name, {
      name,
      store,
      ...('params' in table && {
        params: parametersOf(table),
        rowOf: rowOf(name, table, tables),
        isVolatile: table.volatile,
      }),
      columns: new Map(Object.entries(columns)),
      key,
      defaults,
      generated,
      rowSecurity,
      collations:
        collations &&
        new Map(
          Object.entries(collations).map(([column, given]) => [
            column,
            typeof given === 'string' ? { name: given } : given,
          ]),
        ),
      links: new Map(own.map(([name, link]) => [name, linkModel(name, link, columns, tables)])),
    });
  }
  return byName;
}

function parametersOf(declared: TableFunction): TableModel['params'] {
  const { params, casts, defaults = [], variadic } = declared;
  const named = new Map(Object.entries(casts));
  return new Map(
    Object.entries(params).map(([name, type]) => [
      name,
      {
        type,
        cast: named.get(name),
        hasDefault: defaults.includes(name),
        isVariadic: name === variadic,
      },
    ]),
  );
}

function rowOf(owner: string, declared: TableFunction, tables: Tables): TableModel['rowOf'] {
  const { rowOf: name, params, store } = declared;
  if (name === undefined) return undefined;
  const where = `lowGraph: tables.${owner} takes a row of "${name}"`;
  const table = Object.hasOwn(tables, name) ? tables[name] : undefined;
  if (!table) {
    throw new TypeError(
      `${where}, which is not in tables.${didYouMean(name, Object.keys(tables))}`,
    );
  }
  const { key } = table;
  const isBeside = table.store.kind === 'sql' && table.store.database === store.database;
  if (!isBeside || 'params' in table || key.length === 0) {
    throw new TypeError(`${where}, which must be a table with a key, in the function's database.`);
  }
  if (Object.keys(params).length < key.length) {
    throw new TypeError(`${where}, so its parameters must start with that key: ${key.join(', ')}.`);
  }
  return { name, store: table.store, key };
}

function linkModel(
  name: string,
  link: Partial<Link> | undefined,
  columns: Fields,
  tables: Tables,
): LinkModel {
  const { cardinality = 'many', target = '', on, join } = link ?? {};
  const pairs = pairsOf(on);
  const mayBeHidden = (tables[target] as Partial<Table> | undefined)?.rowSecurity;
  const optional = mayBeHidden || pairs.some(({ from }) => columns[from]?.kind === 'optional');
  return {
    name,
    target,
    cardinality: cardinality === 'one' && optional ? 'maybe' : cardinality,
    ...(cardinality === 'one' && { isForeignKey: true }),
    on: pairs,
    through: join ? { table: join.through, on: pairsOf(join.on) } : undefined,
  };
}

function pairsOf(on: On | undefined): ColumnPair[] {
  if (typeof on !== 'object' || on === null) return [];
  return Object.entries(on).map(([from, to]) => ({ from, to }));
}

function definition(name: string, value: RootValue): Definition {
  if (typeof value?.load !== 'function') {
    throw new TypeError(
      `lowGraph: values.${name} is not a root value. Make it with rootValue(type, () => value).`,
    );
  }
  return {
    kind: 'function',
    name,
    params: [],
    returns: value.type,
    body: {
      kind: 'batch',
      async run(calls, request) {
        const result = await value.load(request);
        return calls.map(() => result);
      },
    },
  };
}
