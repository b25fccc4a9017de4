import {
  asc,
  createService,
  define,
  desc,
  each,
  field,
  highGraph,
  type InputType,
  if_,
  ifSome,
  JsonNumber,
  type ListType,
  literal,
  lowGraph,
  type Operand,
  type Row,
  t,
  table,
  text,
  type ValueOf,
} from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

const setup = `
  create table sample (
    id int primary key, n int, big bigint, ratio float8, price numeric, word text, yes boolean,
    day date, clock time, at timestamptz, local timestamp, span interval, uuid uuid, bytes bytea,
    doc jsonb, address inet, level int, size text, numbers int[], lines jsonb, absent int, present int
  );
  insert into sample values (
    1, -7, 9007199254740993, 2.5, 12.35, ' Straße ', true,
    '2024-01-31', '14:30:15', '2024-01-31 23:30:00.000123+00', '2024-02-29 08:05', '1 month 2 days 3 hours',
    'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11', '\\x00ff', '{"n": 9223372036854775807}', '192.0.2.1', 5, 'S',
    '{3,1,2}', '[{"sku": "a", "count": 2}, {"sku": "b", "count": 5, "note": "x"}]', null, 4
  );`;

const Line = t.record({ sku: t.string, count: t.int, note: t.optional(t.string) });
const columns = {
  id: t.int,
  n: t.int,
  big: t.bigInt,
  ratio: t.float,
  price: t.decimal,
  word: t.string,
  yes: t.boolean,
  day: t.date,
  clock: t.time,
  at: t.dateTime,
  local: t.localDateTime,
  span: t.interval,
  uuid: t.uuid,
  bytes: t.bytes,
  doc: t.json,
  address: t.asText,
  level: t.enum('Level', { LOW: 10, HIGH: 5 }),
  size: t.enum('Size', ['S', 'L']),
  numbers: t.list(t.int),
  lines: t.list(Line),
  absent: t.optional(t.int),
  present: t.optional(t.int),
};
const low = lowGraph({ tables: { sample: table('sample', columns, { key: 'id' }) } });

const digits = define({
  name: 'digits',
  params: [t.json],
  returns: t.string,
  run(doc) {
    const { n } = doc as { n: unknown };
    return n instanceof JsonNumber ? n.text : 'not a JsonNumber';
  },
});

type Case = readonly [expression: (s: Row<typeof low, 'sample'>) => Operand, answer: unknown];

const cases: Record<string, readonly Case[]> = {
  columns: [
    [(s) => s.n, -7],
    [(s) => s.big, '9007199254740993'],
    [(s) => s.ratio, 2.5],
    [(s) => s.price, '12.35'],
    [(s) => s.yes, true],
    [(s) => s.day, '2024-01-31'],
    [(s) => s.clock, '14:30:15'],
    [(s) => s.at, '2024-01-31T23:30:00.000123Z'],
    [(s) => s.local, '2024-02-29T08:05:00'],
    [(s) => s.span, 'P1M2DT3H'],
    [(s) => s.uuid, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
    [(s) => s.bytes, 'AP8='],
    [(s) => s.doc, { n: new JsonNumber('9223372036854775807') }],
    [(s) => s.address, '192.0.2.1'],
    [(s) => s.level, 'HIGH'],
    [(s) => s.size, 'S'],
    [(s) => s.numbers, [3, 1, 2]],
  ],
  forms: [
    [() => literal(1).plus(2), 3],
    [() => literal('0.99', t.decimal).times(2), '1.98'],
    [() => 5n, '5'],
    [() => new Date(0), '1970-01-01T00:00:00Z'],
    [() => new Uint8Array([1, 2]), 'AQI='],
    [(s) => [s.n, 1], [-7, 1]],
    [(s) => text`${s.n} on ${s.day}`, '-7 on 2024-01-31'],
    [(s) => each(s.lines, (line) => line.sku), ['a', 'b']],
    [(s) => if_(s.yes, 'yes', 'no'), 'yes'],
    [(s) => ifSome(s.present, (n) => n.plus(1)), 5],
    [(s) => ifSome(s.absent, (n) => n.plus(1)), null],
    [(s) => ifSome(s.absent, (n) => n.plus(1), 0), 0],
    [(s) => s.n.as(t.id(t.int)), '-7'],
    [(s) => s.word.as(t.id()), ' Straße '],
    [(s) => digits(s.doc), '9223372036854775807'],
  ],
  'optionals and comparisons': [
    [(s) => [s.absent.orElse(9), s.present.orElse(9)], [9, 4]],
    [(s) => [s.absent.isNull(), s.present.isNull()], [true, false]],
    [(s) => [s.absent.eq(4), s.present.eq(4)], [false, true]],
    [(s) => [s.absent.ne(4), s.present.ne(4)], [true, false]],
    [(s) => [s.absent.in([4]), s.present.in([4])], [false, true]],
    [(s) => s.present.as(t.id(t.int)), '4'],
    [(s) => [s.n.eq(-7), s.n.ne(-7), s.n.in([1, -7])], [true, false, true]],
    [(s) => [s.n.lt(-7), s.n.lte(-7), s.n.gt(-7), s.n.gte(-7)], [false, true, false, true]],
    [(s) => [s.n.lt(0), s.n.lte(-8), s.n.gt(-8), s.n.gte(0)], [true, false, true, false]],
    [(s) => [s.word.lt('a'), s.level.gt('LOW'), s.day.lt('2024-02-01')], [true, true, true]],
    [(s) => [s.span.gt('P1M'), s.uuid.eq(s.uuid), s.bytes.ne(s.bytes)], [true, true, false]],
    [(s) => [s.yes.and(false), s.yes.not().or(true), s.yes.not()], [false, true, false]],
  ],
  numbers: [
    [(s) => [s.n.plus(2), s.n.minus(2), s.n.times(2)], [-5, -9, -14]],
    [(s) => [s.n.negate(), s.n.abs(), s.id.abs()], [7, 7, 1]],
    [(s) => [s.n.div(2), s.n.div(0)], [-3.5, null]],
    [(s) => [s.n.quotient(2), s.n.mod(2), s.n.mod(0)], [-3, -1, null]],
    [(s) => s.big.plus(1), '9007199254740994'],
    [(s) => s.price.times(s.n), '-86.45'],
    [(s) => [s.price.round(), s.price.round(1)], ['12', '12.4']],
    [(s) => [s.ratio.round(), s.ratio.floor(), s.ratio.ceil()], [3, 2, 3]],
    [(s) => s.price.toInt(), 12],
    [(s) => s.price.toBigInt(), '12'],
    [(s) => s.price.toFloat(), 12.35],
    [(s) => s.ratio.toDecimal(), '2.5'],
  ],
  text: [
    [(s) => [s.word.upper(), s.word.lower(), s.word.trim()], [' STRAßE ', ' straße ', 'Straße']],
    [(s) => s.word.length(), 8],
    [(s) => [s.word.contains('tra'), s.word.contains('%')], [true, false]],
    [(s) => [s.word.startsWith(' S'), s.word.startsWith('e ')], [true, false]],
    [(s) => [s.word.endsWith('e '), s.word.endsWith(' S')], [true, false]],
    [(s) => [s.price.toText(), s.yes.toText(), s.level.toText()], ['12.35', 'true', 'HIGH']],
  ],
  'dates and times': [
    [(s) => [s.day.part('year'), s.day.part('quarter'), s.day.part('month')], [2024, 1, 1]],
    [(s) => [s.day.part('week'), s.day.part('day'), s.day.part('dayOfWeek')], [5, 31, 3]],
    [(s) => s.local.part('dayOfYear'), 60],
    [(s) => [s.clock.part('hour'), s.clock.part('minute'), s.clock.part('second')], [14, 30, 15]],
    [(s) => s.day.truncate('week'), '2024-01-29'],
    [(s) => s.at.truncate('hour'), '2024-01-31T23:00:00Z'],
    [(s) => s.day.add(1, 'month'), '2024-02-29'],
    [(s) => s.clock.add(-45, 'minute'), '13:45:15'],
    [(s) => s.at.toDate(), '2024-01-31'],
    [(s) => s.local.toDateTime(), '2024-02-29T08:05:00Z'],
    [(s) => s.day.toLocalDateTime(), '2024-01-31T00:00:00'],
  ],
  lists: [
    [(s) => s.numbers.filter((n) => n.gt(1)), [3, 2]],
    [(s) => s.numbers.orderBy((n) => n), [1, 2, 3]],
    [(s) => s.numbers.orderBy((n) => [asc(n.mod(2)), desc(n)]), [2, 3, 1]],
    [
      (s) =>
        each(
          s.lines.orderBy((x) => asc(x.note)),
          (x) => x.sku,
        ),
      ['b', 'a'],
    ],
    [
      (s) =>
        each(
          s.lines.orderBy((x) => asc(x.note, { nulls: 'first' })),
          (x) => x.sku,
        ),
      ['a', 'b'],
    ],
    [
      (s) =>
        each(
          s.lines.orderBy((x) => desc(x.note, { nulls: 'last' })),
          (x) => x.sku,
        ),
      ['b', 'a'],
    ],
    [(s) => [s.numbers.take(2), s.numbers.skip(2)], [[3, 1], [2]]],
    [(s) => [s.numbers.first(), s.numbers.take(0).first()], [3, null]],
    [(s) => s.lines.flatMap((line) => [line.count, 0]), [2, 0, 5, 0]],
    [(s) => s.numbers.concat([9]), [3, 1, 2, 9]],
    [(s) => s.numbers.as(t.id(t.int)), ['3', '1', '2']],
    [(s) => [s.numbers.count(), s.numbers.sum(), s.numbers.take(0).sum()], [3, 6, 0]],
    [(s) => [s.numbers.some((n) => n.gt(2)), s.numbers.every((n) => n.gt(2))], [true, false]],
    [(s) => [s.numbers.min(), s.numbers.max(), s.numbers.take(0).max()], [1, 3, null]],
    [(s) => [s.numbers.avg(), s.lines.avg((x) => x.count)], [2, 3.5]],
    [(s) => [s.lines.min((x) => x.count), s.lines.max((x) => x.count)], [2, 5]],
    [(s) => s.lines.sum((x) => x.count), 7],
  ],
};

describeEachDatabase('0.1.0: expressions', setup, (db) => {
  it.each(Object.entries(cases))('gives the same answers for %s', async (_, group) => {
    const high = highGraph(low);
    const Sample = high.node('Sample', 'sample');
    Sample.fields((self) =>
      Object.fromEntries(group.map(([expression], at) => [`case${at}`, expression(self)])),
    );
    high.query((root) => ({ sample: Sample.from(root.sample.find(1)) }));

    const answers = Object.fromEntries(group.map(([, answer], at) => [`case${at}`, answer]));
    const query = `{ sample { ${Object.keys(answers).join(' ')} } }`;
    const service = createService(high, { database: db.client });
    expect(await service.execute({ query })).toEqual({ data: { sample: answers } });
  });
});

it('0.1.0: reads each scalar in the same forms of input', async () => {
  const inputs = [
    [t.date, '"2016-12-2"', '2016-12-02'],
    [t.time, '"9:05"', '09:05:00'],
    [t.dateTime, '"2016-12-2 10:00+02"', '2016-12-02T08:00:00Z'],
    [t.localDateTime, '"2016-12-02T10:00:00"', '2016-12-02T10:00:00'],
    [t.interval, '"P1DT2H"', 'P1DT2H'],
    [t.uuid, '"A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11"', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
    [t.decimal, '1.50', '1.50'],
    [t.bigInt, '9223372036854775807', '9223372036854775807'],
    [t.bytes, '"-_8"', '+/8='],
    [t.json, '{ a: [1, null] }', { a: [1, null] }],
  ] as const;
  for (const [type, input, answer] of inputs) {
    const high = highGraph(lowGraph({ tables: {} }));
    high.query(() => ({ echo: field({ args: { value: type } }, ({ value }) => value) }));
    const response = await createService(high).execute({ query: `{ echo(value: ${input}) }` });
    expect(response).toEqual({ data: { echo: answer } });
  }
});

it('0.1.0: takes a recursive input', async () => {
  type Tree = InputType<{ name: typeof t.string; children: ListType<Tree> }>;
  const Tree: Tree = t.input('Tree', () => ({ name: t.string, children: t.list(Tree) }));
  const sizeOf = (tree: ValueOf<Tree>): number =>
    tree.children.reduce((size, child) => size + sizeOf(child), 1);
  const size = define({ name: 'size', params: [Tree], returns: t.int, run: sizeOf });
  const high = highGraph(lowGraph({ tables: {} }));
  high.query(() => ({ size: field({ args: { tree: Tree } }, ({ tree }) => size(tree)) }));

  const query = '{ size(tree: { name: "a", children: [{ name: "b", children: [] }] }) }';
  expect(await createService(high).execute({ query })).toEqual({ data: { size: 2 } });
});
