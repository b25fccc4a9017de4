// A node for each kind of key. Each row's label is its key, as the SQL that inserts it.
import { field, highGraph, lowGraph, t, table } from 'bilevel';

const Tide = t.enum('Tide', { EBB: 'going out', FLOOD: 'coming in' });

type Column = Parameters<typeof table>[1][string];

interface Kind {
  /** The key's columns in order, each with its type in SQL and in the graph. */
  readonly key: Readonly<Record<string, readonly [string, Column]>>;
  readonly rows: readonly string[];
}

const one = (sql: string, type: Column, ...rows: string[]): Kind => ({
  key: { k: [sql, type] },
  rows,
});

const kinds: Record<string, Kind> = {
  IntKey: one('int', t.int, '1', '0', '-2147483648'),
  WideIntKey: one('bigint', t.int, '9007199254740991'),
  BigIntKey: one('bigint', t.bigInt, '9223372036854775807', '9223372036854775806', '-1'),
  IdKey: one('bigint', t.id(t.bigInt), '9007199254740993'),
  TextKey: one(
    'text',
    t.string,
    `'plain'`,
    `''`,
    `'a:b:c'`,
    `' Padded '`,
    `'???>>>~~~'`,
    `'["1","2"]'`,
    `'naïve 通 🙂'`,
    String.raw`E'it''s "q" \\ \n\t'`,
  ),
  CharKey: one('char(4)', t.string, `'ab'`),
  UuidKey: one('uuid', t.uuid, `'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'`),
  DecimalKey: one('numeric', t.decimal, '1.50', '-0.000000000000000000001'),
  FloatKey: one('float8', t.float, '0.1', '1e21'),
  BooleanKey: one('boolean', t.boolean, 'true', 'false'),
  DateKey: one('date', t.date, `'2024-02-29'`, `'0044-03-15 BC'`, `'infinity'`),
  TimeKey: one('time', t.time, `'09:05'`, `'23:59:59.999999'`),
  DateTimeKey: one(
    'timestamptz',
    t.dateTime,
    `'2024-01-31 14:30+02'`,
    `'2024-01-31 12:30:00.00012+00'`,
  ),
  LocalDateTimeKey: one('timestamp', t.localDateTime, `'2024-01-31 14:30:00.5'`),
  IntervalKey: one('interval', t.interval, `'1 year 2 days 3 hours'`, `'-1.5 seconds'`),
  BytesKey: one('bytea', t.bytes, String.raw`'\xfbff00'`, String.raw`'\x01'`),
  EnumKey: one('tide', Tide, `'going out'`, `'coming in'`),
  AsTextKey: one('inet', t.asText, `'192.0.2.1'`),
  PairKey: { key: { z: ['int', t.int], a: ['int', t.int] }, rows: ['1, 11', '11, 1'] },
  MixedKey: {
    key: {
      name: ['text', t.string],
      day: ['date', t.date],
      big: ['bigint', t.bigInt],
      tide: ['tide', Tide],
      bytes: ['bytea', t.bytes],
    },
    rows: [String.raw`'a","b\ é', '2024-02-29', 9007199254740993, 'going out', '\xff'`],
  },
};

export const keysSql = [
  `create type tide as enum ('going out', 'coming in')`,
  ...Object.entries(kinds).flatMap(([name, { key, rows }]) => {
    const columns = Object.entries(key).map(([column, [sql]]) => `${column} ${sql}`);
    return [
      `create table "${name}" (${columns}, label text, primary key (${Object.keys(key)}))`,
      `insert into "${name}" values ${rows.map((row) => `(${row}, $$${row}$$)`)}`,
    ];
  }),
].join(';\n');

const tables = Object.entries(kinds).map(([name, { key }]) => {
  // The columns are sorted, so that only `key` gives the order within an ID.
  const types = Object.entries(key).map(([column, [, type]]) => [column, type] as const);
  const columns = Object.fromEntries([...types.sort(), ['label', t.string] as const]);
  return [name, table(name, columns, { key: Object.keys(key) })] as const;
});

// biome-ignore lint/suspicious/noExplicitAny: TypeScript cannot know tables that a loop declares.
type Untyped = any;

export const keys = highGraph(lowGraph({ tables: Object.fromEntries(tables) }));
const high: Untyped = keys;
const Node = high.nodeInterface();
const Labelled = high.interface('Labelled', {
  over: t.record({ label: t.string }),
  implements: [Node],
});
Labelled.fields((self: Untyped) => ({ label: self.label }));

for (const name of Object.keys(kinds)) {
  const node = high.node(name, name, { implements: [Labelled] });
  high.query((root: Untyped) => ({
    [`all${name}`]: node.from(root[name]),
    [`one${name}`]: field({ args: { id: node.globalId } }, ({ id }) =>
      node.from(root[name].find(id)),
    ),
  }));
}
