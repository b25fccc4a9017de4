import { createService, directive, field, highGraph, lowGraph, source, t, table } from 'bilevel';
import {
  external,
  inaccessible,
  key,
  override,
  provides,
  requires,
  shareable,
  subgraph,
  tag,
} from 'bilevel/federation';
import { describe, expect, it } from 'vitest';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { compose, entities } from './supergraph.ts';

const user = source(
  'user',
  { id: t.int, name: t.string },
  {
    key: 'id',
    load: (ids) => ids.map((id) => ({ id, name: `n${id}` })),
  },
);

function users(options?: Parameters<typeof subgraph>[1]) {
  const high = highGraph(lowGraph({ tables: { user } }));
  subgraph(high, options);
  const User = high.node('User', 'user', { directives: [key({ fields: 'id' })] });
  User.fields((self) => ({ id: self.id }));
  const author = (...directives: ReturnType<typeof key>[]) =>
    high.query((root) => ({ author: field({ directives }, User.from(root.user.find(1))) }));
  return { high, User, author };
}

const OWNER = `extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key", "@shareable"])
  type Query { me: User }
  type User @key(fields: "id") { id: Int! name: String! @shareable }`;

describeEachDatabase(
  'an external field with a copy',
  `create table maker (id int primary key, rank int not null); insert into maker values (1, 1), (2, 2), (3, 3);`,
  (db) => {
    it('gives way, in SQL too, to a value that is sent, and keeps to its rule', async () => {
      const maker = table('maker', { id: t.int, rank: t.int }, { key: 'id' });
      const high = highGraph(lowGraph({ tables: { maker } }), { context: { user: t.string } });
      subgraph(high);
      const Maker = high.node('Maker', 'maker', { directives: [key({ fields: 'id' })] });
      Maker.fields((self) => ({
        id: self.id,
        ahead: requires({ rank: t.optional(t.int) }, ({ rank }) =>
          high.root.maker.filter((other) => other.rank.lt(rank.orElse(0))).count(),
        ),
        rank: field({ directives: [external()], rule: high.context.user.eq('al') }, self.rank),
      }));
      const { execute } = agreeing(high, { database: db.client });
      const all = [{ id: 3 }, { id: 3, rank: 2 }, { id: 3, rank: null }].map((own) => ({
        __typename: 'Maker',
        ...own,
      }));
      const ahead = (counts: number[]) => ({
        data: { _entities: counts.map((ahead) => ({ ahead })) },
      });
      expect(await execute(entities('... on Maker { ahead }', all))).toEqual(ahead([2, 1, 0]));
      expect(await execute(entities('... on Maker { ahead }', all, 'bo'))).toEqual(
        ahead([0, 1, 0]),
      );
    });
  },
);

it('provides the fields of an implementer, and of an external record', () => {
  const high = highGraph(lowGraph({ tables: { user } }));
  subgraph(high);
  const Thing = high.interface('Thing', { over: 'user' });
  const User = high.node('User', 'user', {
    implements: [Thing],
    directives: [key({ fields: 'id' })],
  });
  const Home = t.record({ city: t.string }, { name: 'Home', directives: [shareable()] });
  Thing.fields((self) => ({ id: self.id }));
  User.fields((self) => ({
    name: field({ directives: [external()] }, self.name),
    home: field({ type: Home, directives: [external()] }, { city: self.name }),
  }));
  high.query((root) => ({
    thing: field(
      { directives: [provides({ fields: '... on User { name home { city } }' })] },
      Thing.from(User.from(root.user.find(1))),
    ),
  }));
  const owner = `${OWNER} extend type User { home: Home! @shareable } type Home @shareable { city: String! }`;
  expect(compose({ owner, own: createService(high).sdl() }).errors).toEqual([]);
});

describe("an author's own directives of Federation's names", () => {
  const own = (name: string, argument: string) =>
    directive(name, { locations: ['FIELD_DEFINITION'], args: { [argument]: t.string } });

  it('are linked as before', () => {
    const { high, User, author } = users();
    const bare = (name: string) => directive(name, { locations: ['FIELD_DEFINITION'] })();
    User.fields((self) => ({
      name: field({ directives: [bare('external')] }, self.name),
      a: field(
        { directives: [own('override', 'from')({ from: 'owner' }), bare('inaccessible')] },
        1,
      ),
      b: field({ directives: [own('tag', 'name')({ name: 'x' }), bare('interfaceObject')] }, 2),
    }));
    author(own('provides', 'fields')({ fields: 'name' }));
    expect(createService(high).sdl()).toBe(
      `extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@external", "@inaccessible", "@key", "@override", "@provides", "@tag"])

directive @interfaceObject on FIELD_DEFINITION

type Query {
  author: User @provides(fields: "name")
}

type User @key(fields: "id") {
  id: Int!
  name: String! @external
  a: Int! @override(from: "owner") @inaccessible
  b: Int! @tag(name: "x") @interfaceObject
}`,
    );
  });

  it('get a warning where the library refuses its own', () => {
    const { high, User, author } = users();
    User.fields(() => ({ loud: requires({ name: t.string }, ({ name }) => name.upper()) }));
    author(own('provides', 'fields')({ fields: 'name' }));
    const warnings: string[] = [];
    createService(high, { logger: { error() {}, warn: (text) => warnings.push(text) } });
    expect(warnings).toEqual([expect.stringContaining('User.name has no value in this subgraph')]);
  });
});

type Graph = ReturnType<typeof users>;
const copy = ({ User }: Graph, ...more: ReturnType<typeof key>[]) =>
  User.fields((self) => ({ name: field({ directives: [external(), ...more] }, self.name) }));
const sent = ({ User }: Graph, options = {}) =>
  User.fields(() => ({ name: field({ type: t.string, directives: [external()], ...options }) }));
const loud = ({ User }: Graph) =>
  User.fields(() => ({ loud: requires({ name: t.string }, ({ name }) => name.upper()) }));
const providing = (fields: string) => (graph: Graph) => graph.author(provides({ fields }));

it.each<[string, ...((graph: Graph) => unknown)[]]>([
  ['User.name has no value in this subgraph', loud, providing('name')],
  ['User.name has no value in this subgraph', sent, providing('name')],
  ['User.id is not external', providing('id')],
  ['It has no field "nam". Did you mean "name"?', copy, providing('nam')],
  ['It has a fragment within User', copy, providing('... on User { name }')],
  ['It is filterable, but has no value', loud, sent, ({ User }) => User.filterable(['name'])],
  [
    'Its result has no fields to provide',
    ({ high }) => high.query(() => ({ a: field({ directives: [provides({ fields: 'a' })] }, 1) })),
  ],
  ['no field requires or provides it', copy],
  ['as String, but that field is Int', loud, (graph) => sent(graph, { type: t.int })],
  ['neither give a node nor have a rule', loud, (graph) => sent(graph, { rule: true })],
  ['neither give a node nor have a rule', (graph) => sent(graph, { type: graph.User.type })],
  [
    '@override cannot be on an external field',
    loud,
    (graph) => copy(graph, override({ from: 'a' })),
  ],
  ['@tag cannot be on an external field', loud, (graph) => copy(graph, tag({ name: 'a' }))],
  [
    'It is inaccessible but filterable',
    ({ User }) =>
      User.fields((self) => ({ name: field({ directives: [inaccessible()] }, self.name) })),
    ({ User }) => User.filterable(['name']),
  ],
])('refuses a graph (%#): %s', (message, ...steps) => {
  const graph = users();
  for (const step of steps) step(graph);
  expect(() => createService(graph.high)).toThrow(message);
});

it.each<[string, (graph: Graph) => unknown]>([
  [
    "@shareable cannot be on an interface's field",
    ({ high }) =>
      high.interface('A').fields(() => ({ a: field({ directives: [shareable()] }, 1) })),
  ],
  [
    'It has no field "b"',
    ({ high }) => {
      const type = t.record(
        { a: t.int },
        { name: 'A', directives: [key({ fields: 'b', resolvable: false })] },
      );
      high.query(() => ({ a: field({ type }, { a: 1 }) }));
    },
  ],
])('serves a graph that release 0.1.0 served, and warns: %s', (message, step) => {
  const graph = users();
  step(graph);
  const warnings: string[] = [];
  createService(graph.high, { logger: { error() {}, warn: (text) => warnings.push(text) } });
  expect(warnings).toEqual([expect.stringContaining(message)]);
});

it('takes a key that is not resolvable on a field that it only requires', () => {
  const high = highGraph(lowGraph({ tables: { user } }));
  subgraph(high);
  const directives = [key({ fields: 'id' }), key({ fields: 'name', resolvable: false })];
  high.node('User', 'user', { directives }).fields((self) => ({
    id: self.id,
    loud: requires({ name: t.string }, ({ name }) => name.upper()),
  }));
  const warnings: string[] = [];
  const service = createService(high, {
    logger: { error() {}, warn: (text) => warnings.push(text) },
  });
  expect(service.sdl()).toContain('@key(fields: "name", resolvable: false)');
  expect(warnings).toEqual([]);
});

it('refuses its directives outside a subgraph', () => {
  const high = highGraph(lowGraph({ tables: {} }));
  high.query(() => ({ a: field({ directives: [tag({ name: 'a' })] }, 1) }));
  expect(() => createService(high)).toThrow('@tag: It is used, but the graph is not a subgraph');
});

describe('composeDirectives', () => {
  const url = 'https://specs.example.com/data-ownership/v1.0';
  const owner = directive('owner', {
    locations: ['FIELD_DEFINITION'],
    args: { team: t.enum('Team', ['RED', 'BLUE']) },
  });
  const unused = directive('unused', { locations: ['OBJECT'] });

  it('keeps directives in the supergraph, used or not', () => {
    const { high, author } = users({ composeDirectives: [{ url, directives: [owner, unused] }] });
    author(owner({ team: 'RED' }));
    const { errors, supergraphSdl } = compose({ owner: OWNER, own: createService(high).sdl() });
    expect(errors).toEqual([]);
    expect(supergraphSdl).toMatch(/author: User .*@owner\(team: RED\)/);
    expect(supergraphSdl).toContain('directive @unused on OBJECT');
  });

  it.each([
    [{ url }, 'must be an array'],
    [[{ url: 'https://specs.example.com/ownership', directives: [owner] }], 'a name and a version'],
    [[{ url: 'ownership/v1.0', directives: [owner] }], 'a name and a version'],
    [[{ url: 'https://specs.apollo.dev/tag/v0.3', directives: [owner] }], 'a url of your own'],
    [[{ url, directives: [unused()] }], 'not called'],
    [[{ url, directives: [] }], 'needs directives'],
    [[{ url, import: [owner] }], 'has no option "import"'],
    [[{ url, directives: [tag] }], "@tag, which is Federation's"],
    [[{ url, directives: [owner, owner] }], 'has @owner twice'],
    [[owner, unused].map((one) => ({ url, directives: [one] })), 'data-ownership twice'],
  ])('refuses a mistaken option (%#)', (composeDirectives, message) => {
    expect(() => users({ composeDirectives } as never)).toThrow(message);
  });
});
