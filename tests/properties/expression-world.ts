// A small library, held three ways: as plain rows, as SQL, and as low graphs over either.
import { lowGraph, many, maybe, one, source, t, table } from 'bilevel';

// biome-ignore lint/suspicious/noExplicitAny: random expressions have no static type.
export type Any = any;

/** Listed out of alphabetical order, and stored in a third one. */
export const LEVELS = ['LOW', 'MID', 'HIGH'];
const storedLevels = { LOW: 'z', MID: 'a', HIGH: 'm' };

const named: Record<string, Any> = {
  int: t.int,
  str: t.string,
  bool: t.boolean,
  enum: t.enum('Level', storedLevels),
  rec: t.record({ n: t.int, s: t.optional(t.string), xs: t.list(t.int) }, { name: 'Note' }),
};

/** A type is written as text: `?` for optional, `*` for list, then a name or a table. */
export function typeOf(type: string): Any {
  if (type[0] === '?') return t.optional(typeOf(type.slice(1)));
  return type[0] === '*' ? t.list(typeOf(type.slice(1))) : named[type];
}

export const SCALARS = ['int', 'str', 'bool', 'enum'];
const recordFields = { n: 'int', s: '?str', xs: '*int' };
const note = (n, s, xs) => ({ n, s, xs });

/** No two tables share a column's name, so a name in a statement tells which was read. */
export const tables: Record<string, { key: string[]; columns: Record<string, string>; rows: Any }> =
  {
    author: {
      key: ['a_id'],
      columns: {
        ...{ a_id: 'int', a_name: 'str', a_age: '?int', a_boss: '?int', a_level: 'enum' },
        ...{ a_tags: '*str', a_note: '?rec', a_notes: '*rec' },
      },
      rows: [
        [1, 'bb', 3, null, 'MID', ['a', 'ccc'], note(2, 'a', [1, 2]), []],
        [2, '', null, 1, 'HIGH', [], null, [note(0, null, []), note(3, 'bb', [3])]],
        [3, 'bb', 0, 1, 'LOW', ['bb', '', 'bb'], note(0, null, []), [note(1, '', [2, 2, 0])]],
        [4, 'a', 3, 2, 'MID', ['dddd'], null, []],
      ],
    },
    book: {
      key: ['b_id'],
      columns: {
        ...{ b_id: 'int', b_author: 'int', b_title: '?str', b_pages: 'int', b_sold: 'bool' },
        ...{ b_level: '?enum', b_marks: '?*?int' },
      },
      rows: [
        [1, 3, 'ccc', 2, true, null, [1, null, 3]],
        [2, 1, null, 0, false, 'LOW', null],
        [3, 1, 'a', 2, true, 'HIGH', []],
        [4, 2, '', 5, false, 'HIGH', [null]],
        [5, 1, 'a', 1, true, null, [2]],
      ],
    },
    profile: {
      key: ['p_author'],
      columns: { p_author: 'int', p_bio: '?str' },
      rows: [
        [1, null],
        [3, 'dddd'],
      ],
    },
    shelf: {
      key: ['s_room', 's_row'],
      columns: { s_room: 'int', s_row: 'int', s_label: 'str' },
      rows: [
        [1, 1, 'ccc'],
        [1, 2, 'a'],
        [2, 1, 'a'],
      ],
    },
    // A join table that repeats a pair.
    copy: {
      key: ['c_id'],
      columns: { c_id: 'int', c_book: 'int', c_room: 'int', c_row: 'int' },
      rows: [
        [1, 3, 2, 1],
        [2, 3, 1, 2],
        [3, 1, 1, 2],
        [4, 3, 1, 2],
      ],
    },
  };

export const rows: Record<string, Any[]> = Object.fromEntries(
  Object.entries(tables).map(([name, { columns, rows }]) => [
    name,
    rows.map((row) => Object.fromEntries(Object.keys(columns).map((key, at) => [key, row[at]]))),
  ]),
);

const toShelf = { c_room: 's_room', c_row: 's_row' };
export const links: Record<string, Any> = {
  author: {
    boss: one('author', { a_boss: 'a_id' }),
    staff: many('author', { a_id: 'a_boss' }),
    books: many('book', { a_id: 'b_author' }),
    profile: maybe('profile', { a_id: 'p_author' }),
  },
  book: {
    author: one('author', { b_author: 'a_id' }),
    copies: many('copy', { b_id: 'c_book' }),
    shelves: many('shelf', { b_id: 'c_book' }, { through: 'copy', on: toShelf }),
  },
  profile: { author: one('author', { p_author: 'a_id' }) },
  shelf: {
    copies: many('copy', { s_room: 'c_room', s_row: 'c_row' }),
    books: many(
      'book',
      { s_room: 'c_room', s_row: 'c_row' },
      { through: 'copy', on: { c_book: 'b_id' } },
    ),
  },
  copy: { shelf: one('shelf', toShelf), book: one('book', { c_book: 'b_id' }) },
};

function linkType(from: string, { cardinality, target, on }): string {
  if (cardinality === 'many') return `*${target}`;
  const isOptional = Object.keys(on).some((name) => tables[from].columns[name][0] === '?');
  return cardinality === 'maybe' || isOptional ? `?${target}` : target;
}

/** The fields of a record, or the columns and links of a row, with their types. */
export function membersOf(type: string): [string, string][] {
  if (type === 'rec') return Object.entries(recordFields);
  if (!tables[type]) return [];
  const linked = Object.entries<Any>(links[type]).map(([name, link]): [string, string] => [
    name,
    linkType(type, link),
  ]);
  return [...Object.entries(tables[type].columns), ...linked];
}

const joins = (on, a, b) =>
  Object.entries<string>(on).every(([from, to]) => a[from] !== null && a[from] === b[to]);

/** What a link gives, by looking at every row. */
export function follow(row, { cardinality, target, on, join }) {
  const found = rows[target].filter((other) =>
    join
      ? rows[join.through].some((step) => joins(on, row, step) && joins(join.on, step, other))
      : joins(on, row, other),
  );
  return cardinality === 'many' ? found : (found[0] ?? null);
}

const sqlTypes = { int: 'int', str: 'text', bool: 'boolean', enum: 'level', rec: 'jsonb' };

function sqlTypeOf(type: string): string {
  const item = sqlTypes[type.replace(/[?*]/g, '')];
  return type.includes('*') && item !== 'jsonb' ? `${item}[]` : item;
}

function sqlValue(value, type: string): string {
  if (value === null) return 'null';
  if (type.endsWith('enum')) return `'${storedLevels[value]}'`;
  if (type.endsWith('rec')) return `'${JSON.stringify(value)}'`;
  return Array.isArray(value) ? `'{${JSON.stringify(value).slice(1, -1)}}'` : `'${value}'`;
}

/** Rows go in backwards, so that key order never comes by luck. */
export const schemaSql = [
  "create type level as enum ('m', 'z', 'a')",
  ...Object.entries(tables).flatMap(([name, { key, columns, rows }]) => {
    const types = Object.values(columns);
    const declared = Object.entries(columns).map(([own, type]) => `${own} ${sqlTypeOf(type)}`);
    const values = rows.map((row) => `(${row.map((value, at) => sqlValue(value, types[at]))})`);
    return [
      `create table ${name} (${declared}, primary key (${key}))`,
      `insert into ${name} values ${values.reverse()}`,
    ];
  }),
  'analyze',
].join(';\n');

/** The low graph, with some tables as sources. Those give only the columns that are asked for. */
export function lowOf(
  sources: readonly string[] = [],
  onRead = (_fields: readonly string[]) => {},
) {
  const declare = ([name, { key, columns }]: Any) => {
    const types = Object.fromEntries(
      Object.entries<string>(columns).map(([column, type]) => [column, typeOf(type)]),
    );
    if (!sources.includes(name)) return [name, table(name, types, { key })];
    const list = ({ fields }) => {
      onRead(fields);
      return rows[name].map((row) => Object.fromEntries(fields.map((own) => [own, row[own]])));
    };
    return [name, source(name, types, { key, list })];
  };
  return lowGraph({
    tables: Object.fromEntries(Object.entries(tables).map(declare)),
    links,
  } as Any);
}
