import { each, field, type GlobalIdCodec, highGraph, lowGraph, t, table } from 'bilevel';
import { evaluate, needs } from 'bilevel/testing';
import { beforeAll, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { type Api, dataOf, errorsOf } from './walk.ts';

const [A, B, C] = ['a', 'b', 'c'].map((digit) => `${digit.repeat(8)}-0000-0000-0000-000000000000`);
const setup = `
  create extension citext;
  create table ship (n int primary key, name text not null, escort int);
  create table berth (dock int, slot int, name text not null, primary key (dock, slot));
  create table flag (code citext primary key, name text not null);
  create table crew (key uuid primary key, name text not null);
  create table port (key uuid primary key, name text not null);
  insert into ship values (1, 'X-Wing', 2), (2, 'Y-Wing', null);
  insert into berth values (1, 11, 'north'), (11, 1, 'south');
  insert into flag values ('a:é', 'colon'), ('', 'blank');
  insert into crew values ('${A}', 'pilot');
  insert into port values ('${B}', 'harbour');`;

const name = t.string;
const low = lowGraph({
  tables: {
    ship: table('ship', { n: t.int, name, escort: t.optional(t.int) }, { key: 'n' }),
    berth: table('berth', { dock: t.int, slot: t.int, name }, { key: ['dock', 'slot'] }),
    flag: table('flag', { code: t.string, name }, { key: 'code' }),
    crew: table('crew', { key: t.uuid, name }, { key: 'key' }),
    port: table('port', { key: t.uuid, name }, { key: 'key' }),
  },
});

const high = highGraph(low);
const Named = high.interface('Named', {
  over: t.record({ name }),
  implements: [high.nodeInterface()],
});
Named.fields((self) => ({ name: self.name }));
const Ship = high.node('Ship', 'ship', { implements: [Named] });
const Berth = high.node('Berth', 'berth', { implements: [Named] });
high.node('Flag', 'flag', { implements: [Named] });
Ship.fields((self) => ({
  escortId: field({ type: t.optional(Ship.globalId) }, () => self.escort),
}));
Ship.filterable(['id', 'escortId']);
Berth.filterable(['id']);
const Ships = high.connection(Ship);
const Berths = high.connection(Berth);
const Trip = t.input('Trip', { ship: Ship.globalId, stops: t.list(Berth.globalId) });
high.query((root) => ({
  named: Named.from(Ship.from(root.ship).concat(Berth.from(root.berth))),
  ships: Ships.from(root.ship),
  berths: Berths.from(root.berth),
  ship: field({ args: { id: Ship.globalId } }, ({ id }) => Ship.from(root.ship.find(id))),
  berth: field({ args: { id: Berth.globalId } }, ({ id }) => Berth.from(root.berth.find(id))),
  keys: field({ args: { ids: t.list(Ship.globalId) } }, ({ ids }) => each(ids, (id) => id.plus(0))),
  same: field({ args: { id: Ship.globalId } }, ({ id }) => id),
  slots: field({ args: { trip: Trip } }, ({ trip }) => each(trip.stops, (stop) => stop.slot)),
}));

const [ship1, ship2] = [btoa('Ship:1'), btoa('Ship:2')];
const [north, south] = [btoa('Berth:["1","11"]'), btoa('Berth:["11","1"]')];
const flag = (code: string) => Buffer.from(`Flag:${code}`).toString('base64');
const invalid = [{ extensions: { code: 'INVALID_ID' } }];
const NODES = 'query ($ids: [ID!]!) { nodes(ids: $ids) { id ... on Named { name } } }';

it('evaluates and explains an ID on fixtures', () => {
  expect(evaluate(Ship, 'id', { self: { n: 1 } })).toBe('U2hpcDox');
  expect(evaluate(Berth, 'id', { self: { dock: 1, slot: 11 } })).toBe(north);
  expect(evaluate(Ship, 'escortId', { self: { escort: null } })).toBeNull();
  expect(evaluate(high, 'keys', { args: { ids: [2] } })).toEqual([2]);
  expect(needs(Berth, 'id')).toBe('{ dock slot }');
});

describeEachDatabase('global IDs', setup, (db) => {
  let api: Api;
  beforeAll(() => {
    api = agreeing(high, { database: db.client });
  });

  it('gives an ID with no fragment, through an interface that implements Node', async () => {
    expect(await dataOf(api, '{ named { id } ships { nodes { escortId } } }')).toEqual({
      named: [ship1, ship2, north, south].map((id) => ({ id })),
      ships: { nodes: [{ escortId: ship2 }, { escortId: null }] },
    });
  });

  it('finds nodes in the order asked, and null for the unknown', async () => {
    const unknown = [btoa('Ship:3'), btoa('Ship:99999999999'), btoa('Gone:1')];
    const ids = [south, ship1, flag('A:é'), flag(''), ship1, ...unknown];
    expect((await dataOf(api, NODES, { ids })).nodes).toEqual([
      { id: south, name: 'south' },
      { id: ship1, name: 'X-Wing' },
      { id: flag('a:é'), name: 'colon' },
      { id: flag(''), name: 'blank' },
      { id: ship1, name: 'X-Wing' },
      ...unknown.map(() => null),
    ]);
  });

  it('runs one statement for each type that is asked for', async () => {
    const { service } = agreeing(high, { database: db.client });
    db.statements.length = 0;
    const ships = Array.from({ length: 50 }, (_, at) => btoa(`Ship:${at}`));
    await dataOf(service, NODES, { ids: [...ships, north, south] });
    expect(db.statements).toHaveLength(2);
  });

  const malformed = ['Ship', 'Ship:', 'Ship:x', 'Ship:1.5', 'Ship:0x1', 'Ship: 1', 'Ship:1e0'];
  const composite = ['Berth:1', 'Berth:["1"]', 'Berth:[1,11]', 'Berth:["1",null]', 'Flag:\0'];
  it.each(['', '1', `${ship1}!`, ...[...malformed, ...composite].map((text) => btoa(text))])(
    'fails only the item of the malformed ID %j',
    async (id) => {
      expect(await api.execute({ query: NODES, variables: { ids: [id, ship2] } })).toMatchObject({
        data: { nodes: [null, { id: ship2 }] },
        errors: [{ ...invalid[0], path: ['nodes', 0] }],
      });
      expect(await errorsOf(api, `{ node(id: "${id}") { id } }`)).toMatchObject(invalid);
    },
  );

  it('reads IDs in arguments, lists, input objects and filters as keys', async () => {
    const query = `{ ship(id: "${ship2}") { name } berth(id: "${south}") { name }
      keys(ids: ["${ship2}", "${ship1}"]) same(id: "${ship1}")
      slots(trip: { ship: "${ship1}", stops: ["${north}", "${south}"] })
      ships(where: { id: { in: ["${ship1}"] }, escortId: { eq: "${ship2}" } }) { nodes { name } }
      berths(where: { id: { in: ["${south}", "${btoa('Berth:["1","1"]')}"] } }) { nodes { name } }
      others: berths(where: { id: { ne: "${south}", isNull: false } }) { nodes { name } } }`;
    expect(await dataOf(api, query)).toEqual({
      ship: { name: 'Y-Wing' },
      berth: { name: 'south' },
      keys: [2, 1],
      same: ship1,
      slots: [11, 1],
      ships: { nodes: [{ name: 'X-Wing' }] },
      berths: { nodes: [{ name: 'south' }] },
      others: { nodes: [{ name: 'north' }] },
    });
  });

  it.each([
    ['ship(id: $id) { name }', ''],
    [`keys(ids: ["${ship1}", $id])`, 'At [1]: '],
    ['slots(trip: { ship: $id, stops: [] })', 'At ship: '],
    ['ships(where: { id: { in: [$id] } }) { totalCount }', 'At id.in[0]: '],
  ])('refuses a malformed ID, or one of another type, in %s', async (selection, place) => {
    const query = `query ($id: ID!) { ${selection} }`;
    expect(await errorsOf(api, query, { id: '1' })).toMatchObject(invalid);
    const errors = await errorsOf(api, query, { id: north });
    expect(errors).toMatchObject(invalid);
    expect(errors[0].message).toContain(
      `${place}${place ? 'e' : 'E'}xpected an ID of the type Ship, but this is one of Berth.`,
    );
  });

  it('takes a codec of raw UUIDs', async () => {
    const codec: GlobalIdCodec = { encode: (_, key) => key, decode: (key) => ({ key }) };
    const raw = highGraph(low);
    const Node = raw.nodeInterface({ codec });
    const Own = raw.interface('Named', { over: t.record({ name }), implements: [Node] });
    Own.fields((self) => ({ name: self.name }));
    const Crew = raw.node('Crew', 'crew', { implements: [Own] });
    raw.node('Port', 'port', { implements: [Own] });
    raw.query((root) => ({
      crew: field({ args: { id: Crew.globalId } }, ({ id }) => Crew.from(root.crew.find(id))),
    }));
    const own = agreeing(raw, { database: db.client });
    expect((await dataOf(own, NODES, { ids: [B, C, A?.toUpperCase()] })).nodes).toEqual([
      { id: B, name: 'harbour' },
      null,
      { id: A, name: 'pilot' },
    ]);
    expect(await dataOf(own, `{ a: crew(id: "${A}") { id } b: crew(id: "${B}") { id } }`)).toEqual({
      a: { id: A },
      b: null,
    });
    expect(await errorsOf(own, '{ node(id: "7") { id } }')).toMatchObject(invalid);
  });
});
