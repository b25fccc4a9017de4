import { define, each, field, highGraph, lowGraph, t, table } from 'bilevel';
import { sql } from 'kysely';
import { describe, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

describe('t.native', () => {
  it.each([
    ['inet', undefined, 'inet'],
    ['Extensions.CITEXT', 'extensions', 'citext'],
    ['"My Schema"."a""b"', 'My Schema', 'a"b'],
    ['char(3)', undefined, 'bpchar'],
    ['bit varying(8)', undefined, 'varbit'],
    ['geometry(Point, 4326)', undefined, 'geometry'],
  ])('reads the name %s as SQL does', (text, schema, name) => {
    expect(t.native(text).native).toMatchObject({ schema, name });
  });

  it.each(['', 'inet; drop table host', 'a.b.c', '"open', undefined, 5])('refuses %j', (text) => {
    expect(() => t.native(text)).toThrow("t.native takes a type's name as SQL writes it");
  });

  it('says how to declare an array, and checks its options', () => {
    expect(() => t.native('inet[]')).toThrow('Declare it as a t.list');
    expect(() => t.native('inet', { operators: '' })).toThrow('name of a schema');
    expect(() => t.native('inet', { operator: 'ext' })).toThrow('operators');
  });
});

const Inet = t.native('inet');
const host = table(
  'host',
  {
    id: t.int,
    address: Inet,
    gateway: t.optional(Inet),
    spelled: t.asText,
    fee: t.native('money'),
    load: t.float,
    ceiling: t.float,
    rack: t.string,
    loads: t.list(t.float),
    grid: t.list(t.list(t.float)),
  },
  { key: 'id' },
);
const within = define({
  name: 'within',
  params: [Inet, t.native('cidr')],
  returns: t.boolean,
  run: () => {
    throw new Error('This is for the database.');
  },
  sql: (address, network) => sql`${address} << ${network}`,
});
const high = highGraph(lowGraph({ tables: { host } }));
const idsOf = (rows) => each(rows, (row) => row.id);
const where = (test) => (root) => idsOf(root.host.filter(test));
const answers = {
  byAddress: [(root) => idsOf(root.host.orderBy((row) => row.address)), 'order by address'],
  byText: [(root) => idsOf(root.host.orderBy((row) => row.spelled)), 'order by spelled::text'],
  byFee: [(root) => idsOf(root.host.orderBy((row) => row.fee)), 'order by fee'],
  sameAddress: [where((row) => row.address.eq('10.0.0.1/32')), `where address = '10.0.0.1/32'`],
  withGateway: [where((row) => row.gateway.orElse('').ne('')), 'where gateway is not null'],
  isGateway: [where((row) => row.address.eq(row.gateway)), 'where address = gateway'],
  searched: [where((row) => row.address.startsWith('10.')), `where host(address) like '10.%'`],
  inside: [where((row) => within(row.address, '9.0.0.0/8')), `where address << '9.0.0.0/8'`],
  sameLoad: [where((row) => row.load.eq(0.15)), `where load = '0.15'`],
  upToLoad: [where((row) => row.load.lte(0.15)), `where load <= '0.15'`],
  sameAsDouble: [where((row) => row.load.eq(row.ceiling)), 'where load::text = ceiling::text'],
  hasLoad: [where((row) => row.loads.some((own) => own.eq(0.15))), `where '0.15' = any(loads)`],
  sameRack: [where((row) => row.rack.eq('a')), `where rack = 'a'`],
};
high.query((root) => ({
  ...Object.fromEntries(Object.entries(answers).map(([name, [own]]) => [name, own(root)])),
  least: root.host.min((row) => row.address),
  dearest: root.host.max((row) => row.fee),
  heaviest: root.host.max((row) => row.load),
  doubled: each(root.host, (row) => row.load.times(2)),
  loads: each(root.host, (row) => row.loads),
  grids: each(root.host, (row) => row.grid),
  inNetwork: field({ args: { network: t.string } }, ({ network }) =>
    idsOf(root.host.filter((row) => within(row.address, network))),
  ),
}));

const setup = `
  create table host (
    id int primary key, address inet not null, gateway inet, spelled inet not null, fee money not null,
    load real not null, ceiling float8 not null, rack char(3) not null, loads real[] not null, grid real[][] not null);
  insert into host values
    (1, '10.0.0.1', '10.0.0.1/32', '10.0.0.1', 1000, 0.15, 0.15, 'a', '{0.15}', '{{0.15}}'),
    (2, '9.0.0.1', null, '9.0.0.1', 9.5, 0.1, 0.2, 'b', '{0.1,0.2}', '{}'),
    (3, '100.0.0.1', '9.0.0.1', '100.0.0.1', 20, 0.7, 0.7, 'a  ', '{}', '{{0.1},{0.7}}');`;

describeEachDatabase('columns that are declared by hand', setup, (db) => {
  const ask = (query) => agreeing(high, { database: db.client }).execute({ query });

  it.each(Object.keys(answers))('%s has the rows of plain SQL', async (name) => {
    const clause = answers[name][1];
    const rows = await db.rows(
      `select id from host ${clause} ${clause.startsWith('where') ? 'order by id' : ''}`,
    );
    expect(rows).not.toEqual([]);
    expect(await ask(`{ ${name} }`)).toEqual({ data: { [name]: rows.map(({ id }) => id) } });
  });

  it('gives the values that psql shows, through aggregates, arithmetic and arrays', async () => {
    const [{ dearest }] = await db.rows('select max(fee)::text as dearest from host');
    expect(await ask('{ least dearest heaviest doubled loads grids }')).toEqual({
      data: {
        least: '9.0.0.1',
        dearest,
        heaviest: 0.7,
        doubled: [0.3, 0.2, 1.4],
        loads: [[0.15], [0.1, 0.2], []],
        grids: [[[0.15]], [], [[0.1], [0.7]]],
      },
    });
  });

  it("names the argument whose text a twin's parameter refuses", async () => {
    const { errors } = await ask('{ inNetwork(network: "nope") }');
    expect(errors).toMatchObject([
      {
        message: 'Argument "network" has an invalid value. Expected a valid cidr.',
        extensions: { code: 'BAD_USER_INPUT' },
      },
    ]);
  });
});
