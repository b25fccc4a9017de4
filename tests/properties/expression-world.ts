// A small library, held three ways: as plain rows, as SQL, and as low graphs over either.
import { lowGraph, many, maybe, one, source, t, table, tableFunction } from 'bilevel';
import { seconds } from './expression-calendar.ts';
import { type Any, fieldsOf, inCode, storedLevels, typeOf } from './expression-types.ts';

export type { Any };

const note = (n, s, xs) => ({ n, s, xs });
const event = (at, what) => ({ at: seconds(at), what });
const HOUR = 3600;

/** No two tables share a column's name, so a name in a statement tells which was read. */
export const tables: Record<string, { key: string[]; columns: Record<string, string>; rows: Any }> =
  {
    // Bosses make a tree, and mentors a cycle with a tail. In UTF-16, 😀 sorts before ｚ.
    author: {
      key: ['a_id'],
      columns: {
        ...{ a_id: 'int', a_name: 'str', a_age: '?int', a_boss: '?int', a_level: 'enum' },
        ...{ a_tags: '*str', a_note: '?rec', a_notes: '*rec' },
        ...{
          a_mentor: '?int',
          a_zone: 'zone',
          a_motto: 'str',
          a_signs: '*str',
          a_events: '*event',
        },
      },
      rows: [
        [
          ...[1, 'bb', 3, null, 'MID', ['a', 'ccc'], note(2, 'a', [1, 2]), []],
          ...[3, 'America/New_York', '😀', ['😀', 'ｚ', '😀']],
          [event('2025-11-02T06:30', 'a'), event('2025-11-02T05:30', '😀a')],
        ],
        [
          ...[2, '', null, 1, 'HIGH', [], null, [note(0, null, []), note(3, 'bb', [3])]],
          ...[1, 'Europe/Berlin', 'ｚ', ['𝒳a'], []],
        ],
        [
          ...[3, 'bb', 0, 1, 'LOW', ['bb', '', 'bb'], note(0, null, []), [note(1, '', [2, 2, 0])]],
          ...[2, 'Australia/Lord_Howe', 'a😀b😀', []],
          [event('2025-04-05T14:45', 'ｚ'), event('2025-04-05T15:15', '😀')],
        ],
        [
          ...[4, 'a', 3, 2, 'MID', ['dddd'], null, []],
          ...[2, 'America/Havana', '😀', ['', 'a😀'], [event('2025-03-09T05:00', 'a')]],
        ],
      ],
    },
    // The times are beside changes of the clocks in the authors' zones.
    book: {
      key: ['b_id'],
      columns: {
        ...{ b_id: 'int', b_author: 'int', b_title: '?str', b_pages: 'int', b_sold: 'bool' },
        ...{ b_level: '?enum', b_marks: '?*?int', b_at: 'instant', b_due: '?date', b_loan: 'span' },
        b_blurb: '?str',
      },
      rows: [
        [
          ...[1, 3, 'ccc', 2, true, null, [1, null, 3]],
          ...[seconds('2025-10-04T15:30'), seconds('2025-01-31'), HOUR / 2, '😀ｚ𝒳'],
        ],
        [2, 1, null, 0, false, 'LOW', null, seconds('2025-03-09T06:59:59'), null, HOUR, 'ｚ'],
        [
          ...[3, 1, 'a', 2, true, 'HIGH', []],
          ...[seconds('2025-03-09T07:00'), seconds('2025-03-09'), 24 * HOUR, null],
        ],
        [
          ...[4, 2, '', 5, false, 'HIGH', [null]],
          ...[seconds('2025-10-26T00:30'), seconds('2025-11-02'), -25 * HOUR, '😀'],
        ],
        [
          5,
          1,
          'a',
          1,
          true,
          null,
          [2],
          seconds('2025-11-02T03:30'),
          seconds('2025-03-09'),
          HOUR,
          'a😀a',
        ],
      ],
    },
    // Between books: a diamond, a short cut, a repeated edge, a loop and two cycles.
    quote: {
      key: ['q_id'],
      columns: { q_id: 'int', q_from: 'int', q_to: 'int' },
      rows: [
        [1, 1, 3],
        [2, 1, 2],
        [3, 2, 4],
        [4, 3, 4],
        [5, 4, 5],
        [6, 2, 5],
        [7, 1, 2],
        [8, 5, 5],
        [9, 5, 3],
        [10, 4, 2],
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
      // Times that the clocks skip in New York, and that they repeat in Berlin and on Lord Howe.
      columns: { s_room: 'int', s_row: 'int', s_label: 'str', s_opens: 'clock' },
      rows: [
        [1, 1, 'ccc', seconds('2025-03-09T02:30')],
        [1, 2, 'a', seconds('2025-10-26T02:30')],
        [2, 1, 'a', seconds('2025-04-06T01:45')],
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

/** The rows as code has them. */
export const rowsInCode: Record<string, Any[]> = Object.fromEntries(
  Object.entries(tables).map(([name, { columns }]) => [
    name,
    rows[name].map((row) =>
      Object.fromEntries(Object.entries(columns).map(([key, of]) => [key, inCode(of, row[key])])),
    ),
  ]),
);

const toShelf = { c_room: 's_room', c_row: 's_row' };
export const links: Record<string, Any> = {
  author: {
    boss: one('author', { a_boss: 'a_id' }),
    staff: many('author', { a_id: 'a_boss' }),
    mentor: one('author', { a_mentor: 'a_id' }),
    pupils: many('author', { a_id: 'a_mentor' }),
    books: many('book', { a_id: 'b_author' }),
    profile: maybe('profile', { a_id: 'p_author' }),
  },
  book: {
    author: one('author', { b_author: 'a_id' }),
    copies: many('copy', { b_id: 'c_book' }),
    shelves: many('shelf', { b_id: 'c_book' }, { through: 'copy', on: toShelf }),
    quotes: many('quote', { b_id: 'q_from' }),
    quoted: many('book', { b_id: 'q_from' }, { through: 'quote', on: { q_to: 'b_id' } }),
  },
  quote: { book: one('book', { q_to: 'b_id' }) },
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
  if (!tables[type]) return Object.entries(fieldsOf(type) ?? {});
  const linked = Object.entries<Any>(links[type]).map(([name, link]): [string, string] => [
    name,
    linkType(type, link),
  ]);
  return [...Object.entries(tables[type].columns), ...linked];
}

const joins = (on, a, b) =>
  Object.entries<string>(on).every(([from, to]) => a[from] !== null && a[from] === b[to]);

/** What a link gives, by looking at every row. */
export function follow(row, { cardinality, target, on, join }, among = rows) {
  const found = among[target].filter((other) =>
    join
      ? among[join.through].some((step) => joins(on, row, step) && joins(join.on, step, other))
      : joins(on, row, other),
  );
  return cardinality === 'many' ? found : (found[0] ?? null);
}

/** The table function `thick`. Its rows have no key, and are not in the order of the books. */
export const thick = ({ least }) =>
  rows.book.flatMap(({ b_id, b_pages }) => (b_pages >= least ? [{ id: b_id }] : [])).reverse();

const sqlTypes = {
  ...{ int: 'int', str: 'text', bool: 'boolean', enum: 'level', rec: 'jsonb', event: 'jsonb' },
  ...{ zone: 'text', instant: 'timestamptz', clock: 'timestamp', date: 'date', span: 'interval' },
};

function sqlTypeOf(type: string): string {
  const item = sqlTypes[type.replace(/[?*]/g, '')];
  return type.includes('*') && item !== 'jsonb' ? `${item}[]` : item;
}

function sqlValue(value, type: string): string {
  if (value === null) return 'null';
  if (type.endsWith('enum')) return `'${storedLevels[value]}'`;
  if (sqlTypeOf(type) === 'jsonb') return `'${JSON.stringify(value)}'`;
  return Array.isArray(value) ? `'{${JSON.stringify(value).slice(1, -1)}}'` : `'${value}'`;
}

/** Rows go in backwards, so that key order never comes by luck. */
export const schemaSql = [
  "create type level as enum ('m', 'z', 'a')",
  ...Object.entries(tables).flatMap(([name, { key, columns }]) => {
    const types = Object.values(columns);
    const declared = Object.entries(columns).map(([own, type]) => `${own} ${sqlTypeOf(type)}`);
    const values = rowsInCode[name].map(
      (row) => `(${Object.values(row).map((value, at) => sqlValue(value, types[at]))})`,
    );
    return [
      `create table ${name} (${declared}, primary key (${key}))`,
      `insert into ${name} values ${values.reverse()}`,
    ];
  }),
  `create function thick(pages int) returns table (id int) language sql stable
    as 'select b_id from book where b_pages >= pages order by b_id desc'`,
  'analyze',
].join(';\n');

/** The low graph, with some tables as sources. Those give only the columns that are asked for. */
export function lowOf(
  sources: readonly string[] = [],
  onRead = (_fields: readonly string[]) => {},
  hasFunction = false,
) {
  const declare = ([name, { key, columns }]: Any) => {
    const types = Object.fromEntries(
      Object.entries<string>(columns).map(([column, type]) => [column, typeOf(type)]),
    );
    if (!sources.includes(name)) return [name, table(name, types, { key })];
    const list = ({ fields }) => {
      onRead(fields);
      return rowsInCode[name].map((row) =>
        Object.fromEntries(fields.map((own) => [own, row[own]])),
      );
    };
    return [name, source(name, types, { key, list })];
  };
  const declared = Object.fromEntries(Object.entries(tables).map(declare));
  if (!hasFunction) return lowGraph({ tables: declared, links } as Any);
  return lowGraph({
    tables: { ...declared, thick: tableFunction('thick', { least: t.int }, { id: t.int }) },
    links: { ...links, thick: { book: one('book', { id: 'b_id' }) } },
  } as Any);
}
