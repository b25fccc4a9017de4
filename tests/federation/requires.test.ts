import { createService, each, field, highGraph, ifSome, lowGraph, t, table, text } from 'bilevel';
import { external, key, provides, requires, shareable, subgraph } from 'bilevel/federation';
import { describe, expect, it } from 'vitest';
import type { Fields } from '../../src/types/type.ts';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { compose, entities, supergraph } from './supergraph.ts';

const setup = `
  create table crate (id int primary key, w int not null, h int not null, boss_id int not null);
  create table boss (id int primary key, title text not null, desk int not null);
  insert into crate values (1, 2, 30, 7), (2, 4, 50, 8);
  insert into boss values (7, 'Dr', 70), (8, 'Sir', 80);`;

const tables = {
  crate: table('crate', { id: t.int, w: t.int, h: t.int, boss_id: t.int }, { key: 'id' }),
  boss: table('boss', { id: t.int, title: t.string, desk: t.int }, { key: 'id' }),
};
const entity = { directives: [key({ fields: 'id' })] };
const reference = [key({ fields: 'id', resolvable: false })];
const named = <F extends Fields>(name: string, fields: F, directives?: typeof reference) =>
  t.record(fields, { name, directives });
const W = named('Dims', { w: t.int });
const H = named('Dims', { h: t.int });
const Title = named('Boss', { title: t.string });

function crates() {
  const high = highGraph(lowGraph({ tables }), { context: { user: t.string } });
  subgraph(high);
  const Crate = high.node('Crate', 'crate', entity);
  Crate.fields((self) => ({ id: self.id }));
  const bosses = () => {
    const Boss = high.node('Boss', 'boss', entity);
    Boss.fields((self) => ({ id: self.id }));
    return Boss;
  };
  return { high, Crate, bosses };
}

/** An ordinary owner, which shares nothing. */
function owner() {
  const { high, Crate, bosses } = crates();
  const Boss = bosses();
  const Unit = named('Unit', { name: t.string, factor: t.int });
  const Dims = named('Dims', { w: t.int, h: t.int, units: t.list(Unit) });
  Boss.fields((self) => ({ title: self.title }));
  Crate.fields((self) => ({
    dims: field({ type: Dims }, { w: self.w, h: self.h, units: [{ name: 'cm', factor: self.id }] }),
    lid: field({ type: t.optional(Dims) }, { w: self.w, h: 1, units: [] }),
    boss: Boss.from(high.root.boss.find(self.boss_id)),
  }));
  high.query((root) => ({ crates: Crate.from(root.crate) }));
  return high;
}

function parts() {
  const { high, Crate } = crates();
  const Units = named('Dims', { units: t.list(named('Unit', { factor: t.int })) });
  const boss = t.optional(named('Boss', { id: t.int, title: t.string }, reference));
  Crate.fields(() => ({
    wide: requires({ dims: W }, ({ dims }) => dims.w),
    taller: requires({ dims: H }, ({ dims }) =>
      high.root.crate.filter((other) => other.h.gt(dims.h)).count(),
    ),
    factor: requires({ dims: Units }, ({ dims }) => dims.units.sum((unit) => unit.factor)),
    lidHeight: requires({ lid: t.optional(H) }, ({ lid }) => ifSome(lid, ({ h }) => h)),
    signed: requires({ boss }, ({ boss }) => ifSome(boss, ({ id, title }) => text`${title} ${id}`)),
  }));
  return high;
}

function besideNode() {
  const { high, Crate, bosses } = crates();
  const Boss = bosses();
  const boss = t.optional(named('Boss', { title: t.string, desk: t.int }));
  Boss.fields((self) => ({
    desk: self.desk,
    loud: requires({ title: t.string }, ({ title }) => title.upper()),
  }));
  Crate.fields((self) => ({
    seat: requires({ boss }, ({ boss }) => ifSome(boss, (own) => text`${own.title} ${own.desk}`)),
    packer: Boss.from(high.root.boss.find(self.id.negate().plus(9))),
    packedBy: requires({ packer: t.optional(Title) }, ({ packer }) =>
      ifSome(packer, ({ title }) => title),
    ),
  }));
  return high;
}

function besideReference() {
  const { high, Crate } = crates();
  Crate.fields(() => ({
    deputy: field({ type: named('Boss', { id: t.int }, reference) }, { id: 8 }),
    rank: requires({ boss: t.optional(Title) }, ({ boss }) => ifSome(boss, ({ title }) => title)),
  }));
  return high;
}

function sharing() {
  const { high, Crate, bosses } = crates();
  const Boss = bosses();
  const directives = [shareable()];
  Boss.fields((self) => ({ title: field({ directives }, self.title) }));
  Crate.fields((self) => ({
    boss: field({ directives }, Boss.from(high.root.boss.find(self.boss_id))),
  }));
  high.query((root) => ({ crates: Crate.from(root.crate) }));
  return high;
}

function providing() {
  const { high, Crate, bosses } = crates();
  const Boss = bosses();
  const giving = (fields: string) => ({ directives: [provides({ fields })] });
  const bossOf = (self) => Boss.from(high.root.boss.find(self.boss_id));
  const titleOf = (boss) => ifSome(boss, ({ title }) => title);
  Boss.rule((self) => self.id.ne(8));
  Boss.fields((self) => ({ title: field({ directives: [external()] }, self.title) }));
  Crate.fields((self) => ({
    boss: field({ directives: [external()] }, bossOf(self)),
    rank: requires({ boss: t.optional(Title) }, ({ boss }) => titleOf(boss)),
    packer: field(giving('title'), bossOf(self)),
    packedBy: requires({ packer: t.optional(Title) }, ({ packer }) => titleOf(packer)),
    label: field(giving('by { title }'), { by: bossOf(self) }),
    signedBy: requires({ label: t.record({ by: t.optional(Title) }) }, ({ label }) =>
      titleOf(label.by),
    ),
    staff: field(giving('title'), Boss.from(high.root.boss)),
    titles: requires({ staff: t.list(Title) }, ({ staff }) => each(staff, ({ title }) => title)),
  }));
  high.query((root) => ({ provided: field(giving('boss { title }'), Crate.from(root.crate)) }));
  return high;
}

describeEachDatabase('required fields of nodes that are provided', setup, (db) => {
  const { ask } = supergraph(db, { sharing, providing });

  it("are read from this subgraph's copies, under their rules", async () => {
    expect(await ask('{ provided { signedBy } }')).toEqual({
      data: { provided: [{ signedBy: 'Dr' }, { signedBy: null }] },
    });
    const [first, second] = [
      { packedBy: 'Dr', titles: ['Dr'] },
      { packedBy: null, titles: ['Dr'] },
    ];
    expect(await ask('{ provided { rank packedBy titles } crates { packedBy titles } }')).toEqual({
      data: {
        provided: [
          { rank: 'Dr', ...first },
          { rank: null, ...second },
        ],
        crates: [first, second],
      },
    });
  });
});

describeEachDatabase('required fields of objects', setup, (db) => {
  const { ask, post } = supergraph(db, { owner, parts, besideNode, besideReference });
  const sdlOf = (high: ReturnType<typeof owner>) =>
    createService(high, { database: db.client }).sdl();

  it('may be different parts of one, at any depth', async () => {
    expect(await ask('{ crates { wide taller factor lidHeight signed } }')).toEqual({
      data: {
        crates: [
          { wide: 2, taller: 1, factor: 1, lidHeight: 1, signed: 'Dr 7' },
          { wide: 4, taller: 0, factor: 2, lidHeight: 1, signed: 'Sir 8' },
        ],
      },
    });
    expect(await ask('{ crates { taller } }')).toEqual({
      data: { crates: [{ taller: 1 }, { taller: 0 }] },
    });
  });

  it('may be of a node, or of a record, that the subgraph gives too', async () => {
    expect(await ask('{ crates { seat packedBy packer { loud } rank deputy { title } } }')).toEqual(
      {
        data: {
          crates: [
            { seat: 'Dr 70', packedBy: 'Sir', packer: { loud: 'SIR' }, rank: 'Dr' },
            { seat: 'Sir 80', packedBy: 'Dr', packer: { loud: 'DR' }, rank: 'Sir' },
          ].map((crate) => ({ ...crate, deputy: { title: 'Sir' } })),
        },
      },
    );
  });

  it.each([
    [parts, 'dims { h }', 'Dims.h'],
    [parts, 'lid { w }', 'Crate.lid'],
    [besideNode, 'boss { desk }', 'Crate.boss'],
    [besideReference, 'boss { id }', 'Crate.boss'],
    [besideReference, 'deputy { title }', 'Boss.title'],
  ])('are not made up for one who asks the subgraph itself (%#)', async (graph, selection, at) => {
    const { execute, logged } = agreeing(graph(), { database: db.client });
    const sent = { dims: { w: 1 }, lid: { h: 1 }, boss: { title: 'Dr', desk: 1 } };
    const { errors } = await execute(
      entities(`... on Crate { ${selection} }`, [{ __typename: 'Crate', id: 1, ...sent }]),
    );
    expect(errors?.map(({ message }) => message)).toEqual([
      expect.stringContaining(`${at} belongs to another subgraph`),
    ]);
    expect(logged).toEqual([]);
  });

  it.each(['dims', 'lid'])(
    'have the directives and description of a later part, as of %s',
    (name) => {
      const { high, Crate } = crates();
      const Shared = t.record(
        { h: t.int },
        { name: 'Dims', description: 'Size.', directives: [shareable()] },
      );
      Crate.fields(() => ({
        a: requires({ dims: W }, () => 1),
        b: requires({ [name]: Shared }, () => 1),
      }));
      expect(sdlOf(high)).toContain(
        '"""Size."""\ntype Dims @shareable {\n  w: Int!\n  h: Int! @external\n}',
      );
    },
  );

  it.each([1, -1])(
    'join a required record that has the name made up for them, in order %i',
    (order) => {
      const { high, Crate } = crates();
      const both = [{ dims: t.record({ w: t.int }) }, { lid: named('CrateDims', { h: t.int }) }];
      const [first, second] = order > 0 ? both : both.toReversed();
      Crate.fields(() => ({ a: requires(first, () => 1), b: requires(second, () => 1) }));
      expect(sdlOf(high)).toMatch(/type CrateDims {(\n {2}[wh]: Int! @external){2}\n}/);
    },
  );

  it('report a later part whose directive is not called', () => {
    const { high, Crate } = crates();
    const lid = named('Dims', { h: t.int }, [shareable]);
    Crate.fields(() => ({ a: requires({ dims: W }, () => 1), b: requires({ lid }, () => 1) }));
    expect(() => sdlOf(high)).toThrow('Call each directive');
  });

  it('are no part of a type that only has the name made up for them', () => {
    const { high, Crate } = crates();
    high.query(() => ({ own: field({ type: named('CrateDims', { a: t.int }) }, { a: 1 }) }));
    Crate.fields(() => ({ a: requires({ dims: t.record({ w: t.int }) }, () => 1) }));
    expect(() => sdlOf(high)).toThrow('Two different types have the name CrateDims');
  });

  it('say what to do with a member of an external record that nothing requires', () => {
    const { high, Crate } = crates();
    const type = named('Dims', { w: t.int, h: t.int });
    Crate.fields(() => ({
      dims: field({ type, directives: [external()] }),
      a: requires({ dims: W }, () => 1),
    }));
    expect(() => sdlOf(high)).toThrow(/Dims.h: No field requires it.*\nLeave it out of the record/);
  });

  it('fail only their own entity, over HTTP, if they cannot be stored', async () => {
    const all = ['a\0', 'Dr', '\ud83d'].map((title) => ({
      __typename: 'Crate',
      id: 1,
      boss: { title },
    }));
    const { query, variables } = entities('... on Crate { rank }', all);
    expect(await post('besideReference', { query, variables })).toMatchObject({
      data: { _entities: [null, { rank: 'Dr' }, null] },
      errors: [{ path: ['_entities', 0] }, { path: ['_entities', 2] }],
    });
  });

  it('may be parts of a field that is declared external, with a copy or with none', async () => {
    const { high, Crate } = crates();
    const Dims = named('Dims', { w: t.int, h: t.int });
    const directives = [external()];
    Crate.fields((self) => ({
      dims: field({ type: Dims, directives }, { w: self.w, h: self.h }),
      lid: field({ type: t.optional(Dims), directives }),
      wide: requires({ dims: W }, ({ dims }) => dims.w),
      lidHeight: requires({ lid: t.optional(H) }, ({ lid }) => ifSome(lid, ({ h }) => h)),
    }));
    expect(compose({ owner: sdlOf(owner()), own: sdlOf(high) }).errors).toEqual([]);
    const all = [{ id: 1 }, { id: 1, dims: { w: 9 } }].map((own) => ({
      __typename: 'Crate',
      ...own,
    }));
    const { execute } = agreeing(high, { database: db.client });
    expect(await execute(entities('... on Crate { wide }', all))).toEqual({
      data: { _entities: [{ wide: 2 }, { wide: 9 }] },
    });
  });

  type Graph = ReturnType<typeof crates>;
  const needs =
    (fields: Fields, name = 'x') =>
    ({ Crate }: Graph) =>
      Crate.fields(() => ({ [name]: requires(fields, () => 1) }));

  it.each<[string, ...((graph: Graph) => unknown)[]]>([
    ['type Dims @shareable {\n  w: Int!\n}', needs({ a: named('Dims', W.fields, [shareable()]) })],
    [
      'resolvable: false) {\n  id: Int!\n}',
      needs({ boss: named('Boss', { id: t.int }, reference) }),
    ],
    [
      'type Dims {\n  w: Int!\n}',
      needs({ a: named('Box', { dims: W }, [key({ fields: 'dims { w }', resolvable: false })]) }),
    ],
    [
      'type Dims {\n  w: Int!\n}',
      needs({ dims: W }),
      ({ high }) =>
        high.query(() => ({ box: field({ type: named('Box', { dims: W }) }, { dims: { w: 1 } }) })),
    ],
  ])('are not external if shareable, in a key, or returned (%#)', (expected, ...steps) => {
    const graph = crates();
    for (const step of steps) step(graph);
    expect(sdlOf(graph.high)).toContain(expected);
  });

  it.each<[string, ...((graph: Graph) => unknown)[]]>([
    [
      `requires takes "a.boss" as a record of the fields that it reads, with the name of their type: t.record({ … }, { name: 'Boss' })`,
      (graph) => needs({ a: t.record({ boss: graph.bosses().type }) })(graph),
    ],
    [
      'It requires "dims.w" with another type',
      needs({ dims: W }),
      needs({ dims: named('Dims', { w: t.float }) }, 'y'),
    ],
    ['It requires "dims" with another type', needs({ dims: W }), needs({ dims: Title }, 'y')],
    [
      'It requires "boss.id" as String, but that field is Int',
      ({ bosses }) => bosses(),
      needs({ boss: named('Boss', { id: t.string }) }),
    ],
    [
      'It requires "boss.title", which has arguments',
      ({ bosses }) => bosses().fields(() => ({ title: field({ args: { a: t.int } }, 'Dr') })),
      needs({ boss: Title }),
    ],
    [
      `It requires "dims.w", which is a field of this subgraph's own`,
      ({ Crate }) => Crate.fields(() => ({ dims: field({ type: W }, { w: 1 }) })),
      needs({ dims: W }),
    ],
    [
      'It requires "boss" as Boss, which is an interface or a union',
      ({ high, Crate }) => high.union('Boss', [Crate]),
      needs({ boss: Title }),
    ],
    [
      'required.dims is { w: Int }, which has no field "h"',
      ({ Crate }) =>
        // @ts-expect-error
        Crate.fields(() => ({ x: requires({ dims: W }, ({ dims }) => dims.h) })),
    ],
  ])('are refused with a reason (%#): %s', (message, ...steps) => {
    expect(() => {
      const graph = crates();
      for (const step of steps) step(graph);
      sdlOf(graph.high);
    }).toThrow(message);
  });

  describe('on a list', () => {
    type List = 'filterable' | 'sortable' | 'aggregatable' | 'groupable';
    function serve(lists: List[], { hasCopy = false, isOnInterface = false } = {}) {
      const high = highGraph(lowGraph({ tables }));
      subgraph(high);
      const Thing = high.interface('Thing');
      const Crate = high.node('Crate', 'crate', { ...entity, implements: [Thing] });
      Thing.fields(() => ({ double: field({ type: t.int }) }));
      Crate.fields((self) => ({
        id: self.id,
        double: requires({ w: t.int }, ({ w }) => w.times(2)),
        ...(hasCopy && { w: field({ directives: [external()] }, self.w) }),
      }));
      for (const list of lists) (isOnInterface ? Thing : Crate)[list](['double']);
      const Crates = high.connection(Crate);
      high.query((root) => ({ crates: Crates.from(root.crate) }));
      const warnings: string[] = [];
      const logger = { error() {}, warn: (text: string) => warnings.push(text) };
      return { service: createService(high, { database: db.client, logger }), warnings };
    }

    it.each([false, true])('need a copy (on an interface: %s)', (isOnInterface) => {
      const message = (list: List) => `Crate.double: It is ${list}, but requires "w"`;
      for (const list of ['aggregatable', 'groupable'] as const)
        expect(() => serve([list], { isOnInterface })).toThrow(message(list));
      // Release 0.1.0 served these.
      for (const list of ['filterable', 'sortable'] as const) {
        const { warnings } = serve([list], { isOnInterface });
        expect(warnings).toEqual([expect.stringContaining(message(list))]);
      }
    });

    it('read the copy', async () => {
      const lists: List[] = ['filterable', 'sortable', 'aggregatable', 'groupable'];
      const { service, warnings } = serve(lists, { hasCopy: true });
      const query = `{ crates(where: { double: { gt: 4 } }, orderBy: { field: DOUBLE }) {
        nodes { id } aggregate { max { double } } groups(by: { field: DOUBLE }) { key { double } }
      } }`;
      const found = { double: 8 };
      expect(await service.execute({ query })).toEqual({
        data: {
          crates: { nodes: [{ id: 2 }], aggregate: { max: found }, groups: [{ key: found }] },
        },
      });
      expect(warnings).toEqual([]);
    });
  });
});
