// Three values of each type, as SQL reads them. Where it can, their order is not that of their text.

/** How a response writes the value that psql shows. By default it is that text. */
type Shown = (text: string) => unknown;

export interface Specimen {
  readonly type: string;
  readonly values: readonly string[];
  /** The values as a client writes them, where that is not `shown` of their text. */
  readonly served?: readonly unknown[];
  readonly shown?: Shown;
  /** `text` if the type has no order of its own, and `none` if it is neither filtered nor sorted. */
  readonly order?: 'text' | 'none';
  /** Text that the type refuses. */
  readonly bad?: string;
  /** The first version of PostgreSQL that has the type. */
  readonly since?: number;
}

const own = (type: string, values: string[], bad = 'no such ('): Specimen => ({
  type,
  values,
  bad,
});
const text = (type: string, values: string[]): Specimen => ({ type, values });
const number = (type: string, values: string[]): Specimen => ({ type, values, shown: Number });
const unordered = (type: string, values: string[]): Specimen => ({ type, values, order: 'text' });
const served = (type: string, values: Record<string, unknown>, order?: 'none'): Specimen => ({
  type,
  values: Object.keys(values),
  served: Object.values(values),
  ...(order && { order }),
});

const documents = { '{"a": [1, null]}': { a: [1, null] }, '"text"': 'text', '[]': [] };
const stay = (day: string) => `["2020-${day} 00:00:00+00","2020-12-03 10:00:00.5+00")`;
const localStay = (day: string) => stay(day).replaceAll('+00', '');
const days = ['02-01', '01-02', '11-10'];

export const definitions = `
  create schema ext;
  create extension citext schema ext;
  create extension hstore schema ext;
  create extension ltree schema ext;
  create type mood as enum ('sad', 'glad', 'calm');
  create domain feeling as mood;
  create domain ratio as real check (value < 100);
  create domain address as inet;
  create domain code as char(3);
  create domain ext.email as ext.citext;
  create type ext.visit as (n int, at timestamptz, span interval, seal bytea);
  create type ext.floatrange as range (subtype = float8);
  create type placed as (n int, at point, since timestamptz);
  create type ext.line as (n int, at timestamptz);`;

export const specimens: readonly Specimen[] = [
  served('bool', { true: true, false: false }),
  number('int2', ['10', '9', '-32768']),
  number('int4', ['10', '9', '2147483647']),
  text('int8', ['10', '9', '9223372036854775807']),
  number('float4', ['0.15', '1.2345679e+30', '-0.1']),
  number('float8', ['0.15000000596046448', '0.30000000000000004', '0.3']),
  text('numeric', ['10.50', '9', '123456789012345678901234567890.000000001']),
  text('text', ['b', 'A', 'a\\%\'"']),
  text('varchar(5)', ['b', 'A ', '']),
  text('char(3)', ['b', 'a', 'a\t']),
  text('uuid', ['f0000000-0000-0000-0000-000000000000', '00000000-0000-0000-0000-00000000000a']),
  text('date', ['2020-02-01', '2020-01-02', 'infinity']),
  text('time', ['10:00:00', '09:00:00.000001', '24:00:00']),
  served('timestamp', {
    '2020-02-01 00:00:00.000001': '2020-02-01T00:00:00.000001',
    '2020-01-02': '2020-01-02T00:00:00',
  }),
  served('timestamptz', {
    '2020-02-01 00:00+02': '2020-01-31T22:00:00Z',
    '2020-01-02 00:00Z': '2020-01-02T00:00:00Z',
  }),
  served('interval', { '10 days': 'P10D', '9 hours': 'PT9H', '-1 mon 2 days': 'P-1M2D' }),
  served('bytea', { '\\xff00': '/wA=', '\\x5c': 'XA==', '\\x': '' }),
  served('json', documents, 'none'),
  served('jsonb', documents, 'none'),

  own('money', ['9.5', '1000', '-20']),
  own('inet', ['10.0.0.1', '9.0.0.1/8', '::1']),
  own('cidr', ['10.0.0.0/8', '9.0.0.1/32', '::/0']),
  own('macaddr', ['08:00:2b:01:02:03', '00:00:00:00:00:ff', 'ff:00:00:00:00:00']),
  own('macaddr8', ['08:00:2b:01:02:03:04:05', '00:00:00:00:00:00:00:ff']),
  own('bit(3)', ['101', '011', '100']),
  own('varbit', ['10', '011', '']),
  own('timetz', ['10:00+05', '09:00+00', '08:00-03']),
  own('tsvector', ['b:1 a:2', 'zebra', "'it''s' c d"], "'open"),
  own('tsquery', ['b & a', 'zebra', 'c | !d']),
  own('oid', ['10', '9', '4294967295']),
  own('tid', ['(10,1)', '(9,1)', '(9,10)']),
  own('xid8', ['10', '9', '18446744073709551615'], ''),
  own('pg_lsn', ['10/0', '9/0', 'A/FF']),
  own('oidvector', ['10 1', '9 1', '1']),
  own('int2vector', ['10 1', '9 1', '1']),
  text('name', ['b', 'A', 'a b']),
  text('"char"', ['b', 'A', '1']),
  own('int4range', ['[10,20)', '[9,10]', 'empty']),
  own('int8range', ['[10,20)', '[9,)', 'empty']),
  own('numrange', ['[10,20)', '(9.50,10]', '(,)']),
  own(
    'daterange',
    days.map((day) => `[2020-${day},)`),
  ),
  own('tsrange', days.map(localStay)),
  own('tstzrange', days.map(stay)),
  own('int4multirange', ['{[10,20),[30,40)}', '{[9,10)}', '{}']),
  own('int8multirange', ['{[10,20),[30,40)}', '{[9,10)}', '{}']),
  own('nummultirange', ['{[10,20),[30,40)}', '{[9.5,10)}', '{}']),
  own(
    'datemultirange',
    days.map((day) => `{[2020-${day},)}`),
  ),
  own(
    'tsmultirange',
    days.map((day) => `{${localStay(day)}}`),
  ),
  own(
    'tstzmultirange',
    days.map((day) => `{${stay(day)}}`),
  ),
  own('regclass', ['pg_class', 'pg_type', 'pg_am']),
  own('regtype', ['text', 'boolean', 'uuid']),
  own('regconfig', ['simple', 'english']),
  own('regdictionary', ['simple', 'english_stem']),
  own('regnamespace', ['public', 'pg_catalog', 'ext']),
  own('regrole', ['pg_monitor', 'pg_signal_backend']),
  own('regcollation', ['"POSIX"', '"C"']),
  own('regprocedure', ['now()', 'abs(integer)']),
  own('regoperator', ['+(integer,integer)', '=(text,text)']),
  { ...own('oid8', ['10', '9', '18446744073709551615']), since: 19 },
  { ...own('regdatabase', ['template0', 'template1']), since: 19 },

  unordered('regproc', ['now', 'version']),
  unordered('regoper', ['||/', '|/']),
  unordered('point', ['(10,0.30000000000000004)', '(9,1)', '(-1,1)']),
  unordered('line', ['{1,2,3}', '{10,2,3}']),
  unordered('lseg', ['[(0,0),(1,1)]', '[(1,1),(2,2)]']),
  unordered('box', ['(1,1),(0,0)', '(2,2),(1,1)']),
  unordered('path', ['[(0,0),(1,1)]', '((1,1),(2,2))']),
  unordered('polygon', ['((0,0),(1,1),(1,0))', '((1,1),(2,2),(2,0))']),
  unordered('circle', ['<(0,0),1>', '<(1,1),1>']),
  unordered('xml', ['<b/>', '<a>x</a>', 'text']),
  unordered('jsonpath', ['$.b', '$.a[*]']),
  unordered('xid', ['10', '9']),
  unordered('cid', ['10', '9']),
  unordered('refcursor', ['b', 'a']),
  unordered('aclitem', ['=r/pg_monitor', 'pg_monitor=w/pg_monitor']),
  unordered('pg_snapshot', ['10:20:', '9:20:10,14']),
  unordered('txid_snapshot', ['10:20:', '9:20:10,14']),

  text('ext.citext', ['Birch', 'alder', 'CEDAR']),
  own('ext.ltree', ['a.b', 'a_', 'a']),
  own('ext.hstore', ['b=>1', 'aa=>NULL, "c d"=>"e\\"f"', '']),
  unordered('ext.lquery', ['*.a.*', 'b']),
  unordered('ext.ltxtquery', ['a & b', 'c']),

  text('mood', ['glad', 'sad', 'calm']),
  text('feeling', ['glad', 'sad', 'calm']),
  number('ratio', ['0.15', '10.1', '9.1']),
  own('address', ['10.0.0.1', '9.0.0.1']),
  text('code', ['b', 'a']),
  text('ext.email', ['Birch', 'alder', 'CEDAR']),
  own('ext.visit', ['(10,2020-02-01 00:00Z,-1 day +2 hours,"\\\\xff")', '(9,,,)', '(,,,)']),
  own('ext.floatrange', ['[10,20)', '[0.30000000000000004,1)']),
  unordered('placed', ['(10,"(1,1)",2020-02-01 00:00Z)', '(9,,)']),
  own('ext.line', ['(10,2020-02-01 00:00Z)', '(9,)']),
  text('text collate "C"', ['b', 'Z', 'é']),
  text('text collate "und-x-icu"', ['b', 'Z', 'é']),
].map((each) => (each.bad ? each : { ...each, bad: undefined }));

/** PostgreSQL's own types of which no statement can write a value. */
export const INTERNAL = /^(gtsvector|pg_(brin_\w+|dependencies|mcv_list|ndistinct|node_tree))$/;

/** Settings that change how values are printed or read, each unlike its default. */
export const ODD_SETTINGS = {
  TimeZone: 'Asia/Kathmandu',
  DateStyle: 'German',
  IntervalStyle: 'sql_standard',
  bytea_output: 'escape',
  extra_float_digits: '-2',
  array_nulls: 'off',
};

/** One more, which PGlite refuses. */
export const ODD_SERVER_SETTINGS = {
  standard_conforming_strings: 'off',
};
