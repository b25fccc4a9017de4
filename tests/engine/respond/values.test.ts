import pg from 'pg';
import { expect, it, onTestFinished, vi } from 'vitest';
import {
  each,
  field,
  highGraph,
  JsonNumber,
  lowGraph,
  many,
  one,
  t,
  table,
} from '../../../src/index.ts';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const BIG = '9223372036854775807';
const EXACT = '123456789012345678901234567890.120';
const TEXT = '"\\ \n\t\u0001 \u2028 😀 {a,b} NULL';

const setup = `
  create type mood as enum ('SAD', 'GLAD');
  create domain numbers as int[];
  create table sample (
    id int8 primary key, parent_id int8 not null, exact numeric not null, bigs int8[] not null,
    exacts numeric[] not null, day date not null, local timestamp not null, instant timestamptz not null,
    ratio float8, whole int8, code char(2) not null, short varchar(5) not null, body text not null,
    moods mood[], numbers numbers
  );
  insert into sample values
    (1, 1, 0.10, '{}', '{}', 'infinity', '-infinity', 'infinity', 'NaN', 2147483648, 'a', '50%_\\', '', null, '{}'),
    (${BIG}, ${BIG}, ${EXACT}, '{${BIG},-${BIG}}', '{${EXACT}}', '2021-03-04', '2021-03-04 00:00:00.000001',
     '2021-03-04 23:30:00.123456+00', 0.30000000000000004, -2147483648, 'ab', 'abcde', '${TEXT}', '{GLAD,NULL}', null);`;

const columns = {
  id: t.bigInt,
  parent_id: t.bigInt,
  exact: t.decimal,
  bigs: t.list(t.bigInt),
  exacts: t.list(t.decimal),
  day: t.date,
  local: t.localDateTime,
  instant: t.dateTime,
  ratio: t.optional(t.float),
  whole: t.optional(t.int),
  code: t.string,
  short: t.string,
  body: t.string,
  moods: t.optional(t.list(t.optional(t.enum('Mood', ['SAD', 'GLAD'])))),
  numbers: t.optional(t.list(t.int)),
};
const high = highGraph(
  lowGraph({
    tables: { sample: table('sample', columns, { key: 'id' }) },
    links: {
      sample: {
        parent: one('sample', { parent_id: 'id' }),
        children: many('sample', { id: 'parent_id' }),
      },
    },
  }),
);
const Sample = high.node('Sample', 'sample');
Sample.fields((self) => ({
  ...Object.fromEntries(Object.keys(columns).map((name) => [name, self[name]])),
  parent: Sample.from(self.parent),
  children: Sample.from(self.children),
}));
high.query((root) => {
  const where = (type, test) =>
    field({ args: { is: type }, type: t.optional(t.list(t.bigInt)) }, ({ is }) =>
      each(
        root.sample.filter((row) => test(row, is)),
        (row) => row.id,
      ),
    );
  return {
    samples: Sample.from(root.sample),
    sample: field({ args: { id: t.id(t.bigInt) } }, ({ id }) => Sample.from(root.sample.find(id))),
    code: where(t.string, (row, is) => row.code.eq(is)),
    short: where(t.string, (row, is) => row.short.eq(is)),
    body: where(t.string, (row, is) => row.body.eq(is)),
    holding: where(t.string, (row, is) => row.short.contains(is)),
    exact: where(t.decimal, (row, is) => row.exact.eq(is)),
    day: where(t.date, (row, is) => row.day.eq(is)),
    instant: where(t.dateTime, (row, is) => row.instant.eq(is)),
  };
});

const rows = [
  {
    id: '1',
    exact: '0.10',
    bigs: [],
    exacts: [],
    day: 'infinity',
    local: '-infinity',
    instant: 'infinity',
    body: '',
    moods: null,
    numbers: [],
  },
  {
    id: BIG,
    exact: EXACT,
    bigs: [BIG, `-${BIG}`],
    exacts: [EXACT],
    day: '2021-03-04',
    local: '2021-03-04T00:00:00.000001',
    instant: '2021-03-04T23:30:00.123456Z',
    body: TEXT,
    moods: ['GLAD', null],
    numbers: null,
  },
];

describeEachDatabase('values, through a service', setup, (db) => {
  const run = (query: string, variables = {}) =>
    agreeing(high, { database: db.client }).execute({ query, variables });

  async function expectEveryDepth() {
    const query = `{ samples { ...All parent { ...All } children { ...All parent { ...All } } } }
      fragment All on Sample { ${Object.keys(rows[0])} }`;
    const samples = rows.map((row) => ({
      ...row,
      parent: row,
      children: [{ ...row, parent: row }],
    }));
    expect(await run(query)).toEqual({ data: { samples } });
    expect(
      await run('{ day(is: "2021-03-04") instant(is: "2021-03-05T08:30:00.123456+09:00") }'),
    ).toEqual({
      data: { day: [BIG], instant: [BIG] },
    });
  }

  it('are exact at the root, in a join and in a list', expectEveryDepth);

  it('are the same in any time zone and date style', async () => {
    // Each of a pool's connections has settings of its own.
    const connections = db.url
      ? await Promise.all([1, 2, 3, 4].map(() => db.client.connect()))
      : [db.client];
    for (const connection of connections) {
      await connection.query(
        "select set_config('TimeZone', 'America/St_Johns', false), set_config('DateStyle', 'SQL, DMY', false)",
      );
      connection.release?.();
    }
    vi.stubEnv('TZ', 'Asia/Tokyo');
    onTestFinished(() => void vi.unstubAllEnvs());
    await expectEveryDepth();
  });

  it("neither heed nor change the application's pg type parsers", async () => {
    const spoil = () => 'spoilt';
    const oids = Object.values(pg.types.builtins);
    const before = oids.map((oid) => pg.types.getTypeParser(oid));
    onTestFinished(() => {
      for (const [at, oid] of oids.entries()) pg.types.setTypeParser(oid, before[at]);
    });
    for (const oid of oids) pg.types.setTypeParser(oid, spoil);
    await expectEveryDepth();
    expect(oids.filter((oid) => pg.types.getTypeParser(oid) !== spoil)).toEqual([]);
  });

  it('fail their own field if GraphQL cannot carry them', async () => {
    const { data, errors } = await run('{ samples { ratio whole children { ratio whole } } }');
    const both = [
      { ratio: null, whole: null },
      { ratio: 0.30000000000000004, whole: -2147483648 },
    ];
    expect(data).toEqual({ samples: both.map((row) => ({ ...row, children: [row] })) });
    expect(errors?.map(({ path }) => path?.join('.'))).toEqual([
      'samples.0.ratio',
      'samples.0.whole',
      'samples.0.children.0.ratio',
      'samples.0.children.0.whole',
    ]);
  });

  it('are compared whole, with no cast that cuts them', async () => {
    const query = `query ($text: String!) {
      a: code(is: "ab") b: code(is: "abc") c: short(is: "abcde") d: short(is: "abcdef")
      e: exact(is: "${EXACT}") f: exact(is: "${EXACT}1") body(is: $text)
    }`;
    expect(await run(query, { text: TEXT })).toEqual({
      data: { a: [BIG], b: [], c: [BIG], d: [], e: [BIG], f: [], body: [BIG] },
    });
  });

  it('keep every digit of a variable that was sent as a JSON number', async () => {
    const { service } = agreeing(high, { database: db.client });
    const query = 'query ($id: ID!, $is: Decimal!) { sample(id: $id) { id } exact(is: $is) }';
    const variables = { id: new JsonNumber(BIG), is: new JsonNumber(EXACT) };
    expect(await service.execute({ query, variables })).toEqual({
      data: { sample: { id: BIG }, exact: [BIG] },
    });
  });

  it.each([
    ['%', ['1']],
    ['_', ['1']],
    ['\\', ['1']],
    ['a_c', []],
    ['a%e', []],
    ["' or ''='", []],
  ])('match %s as text', async (is, holding) => {
    expect(await run('query ($is: String!) { holding(is: $is) }', { is })).toEqual({
      data: { holding },
    });
  });

  it.each([
    'sample(id: "x") { id }',
    'sample(id: "9223372036854775808") { id }',
    'sample(id: "") { id }',
    'body(is: "a\\u0000")',
  ])('refuse %s and leave its neighbours unharmed', async (bad) => {
    const { execute, logged } = agreeing(high, { database: db.client });
    expect(
      await execute(`{ bad: ${bad} good: sample(id: ${BIG}) { id } code(is: "ab") }`),
    ).toMatchObject({
      data: { bad: null, good: { id: BIG }, code: [BIG] },
      errors: [{ path: ['bad'], extensions: { code: 'BAD_USER_INPUT' } }],
    });
    expect(logged).toEqual([]);
  });

  it.each(['day(is: "2021-02-30")', 'exact(is: "1,5")', 'instant(is: "2021-03-04T00:00:00")'])(
    'refuse %s before anything runs',
    async (bad) => {
      db.statements.length = 0;
      expect(await run(`{ ${bad} }`)).toEqual({
        errors: [expect.objectContaining({ locations: expect.any(Array) })],
      });
      expect(db.statements).toEqual([]);
    },
  );
});
