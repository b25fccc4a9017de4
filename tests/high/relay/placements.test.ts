import {
  createService,
  define,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  maybe,
  source,
  t,
  table,
} from 'bilevel';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { setup } from './club.ts';
import { dataOf, walk } from './walk.ts';

const named = { n: t.int, name: t.string };
const isOdd = define({
  name: 'isOdd',
  params: [t.int],
  returns: t.boolean,
  run: (n) => n % 2 === 1,
});
const low = lowGraph({
  tables: {
    person: table('person', { ...named, age: t.optional(t.int), pets: t.json }, { key: 'n' }),
    post: table('post', { ...named, author: t.int, likes: t.int }, { key: 'n' }),
    desk: source('desk', named, {
      key: 'n',
      load: (keys) => keys.map((n) => ({ n, name: 'desk' })),
    }),
  },
  links: {
    person: {
      posts: many('post', { n: 'author' }),
      senior: maybe('person', { age: 'n' }),
      desk: maybe('desk', { n: 'n' }),
    },
    desk: { posts: many('post', { n: 'author' }) },
  },
});

function graph() {
  const high = highGraph(low);
  const Node = high.nodeInterface();
  const Author = high.interface('Author', { over: 'person', implements: [Node] });
  const Person = high.node('Person', 'person', { implements: [Author] });
  const Post = high.node('Post', 'post', { implements: [Node] });
  const Desk = high.node('Desk', 'desk');
  const Thing = high.union('Thing', [Post, Person]);
  const Posts = high.connection(Post);
  const Authors = high.connection(Author);
  Post.fields(({ n, name, likes }) => ({ n, name, likes, kind: 'post' }));
  Post.filterable(['likes', 'kind']);
  Post.sortable(['name', 'kind']);
  Posts.fields((posts) => ({
    above: field({ args: { n: t.int } }, ({ n }) =>
      posts.filter((post) => post.likes.gt(n)).count(),
    ),
  }));
  Author.fields((self) => ({ n: self.n, posts: Posts.from(self.posts) }));
  Author.filterable(['posts']);
  Desk.fields((self) => ({ posts: Posts.from(self.posts) }));
  Person.fields((self) => ({
    pets: self.pets,
    things: Thing.from(Post.from(self.posts)),
    deskName: ifSome(self.desk, (desk) => desk.name),
    odd: Posts.from(self.posts.filter((post) => isOdd(post.n))),
    seniors: ifSome(self.senior, (senior) => Posts.from(senior.posts)),
    window: Posts.from(self.posts.skip(1)),
  }));
  high.query((root) => ({
    person: field({ args: { n: t.int } }, ({ n }) => Person.from(root.person.find(n))),
    desk: Desk.from(root.desk.find(2)),
    authors: Authors.from(Person.from(root.person)),
    posts: Posts.from(root.post),
    chosen: field({ args: { keys: t.list(t.int) } }, ({ keys }) =>
      Posts.from(keys.flatMap((n) => root.post.filter((post) => post.author.eq(n)))),
    ),
  }));
  return { high, Person, Author };
}

describeEachDatabase('where a connection can stand', setup, (db) => {
  const api = () => agreeing(graph().high, { database: db.client });
  const byName = 'orderBy: { field: NAME }';

  it.each([
    ['person(n: 2)', 'posts', byName, 'post where author = 2 order by name, n'],
    ['person(n: 2)', 'odd', byName, 'post where author = 2 and n % 2 = 1 order by name, n'],
    ['person(n: 4)', 'seniors', byName, 'post where author = 1 order by name, n'],
    ['person(n: 2)', 'window', '', 'post where author = 2 order by n offset 1'],
    ['desk', 'posts', byName, 'post where author = 2 order by name, n'],
    ['', 'posts', 'where: { kind: { gt: "a" } } orderBy: { field: KIND }', 'post order by n'],
    ['', 'chosen', 'keys: [3, 1]', 'post where author <> 2 order by author desc, n'],
    ['', 'authors', 'where: { posts: { some: {} } }', 'person where n < 4 order by n'],
  ])('%s %s(%s)', async (parent, field, args, sql) => {
    const under = parent && `parent: ${parent}`;
    expect(await walk(api(), { field, args, under, size: 3 })).toEqual(
      (await db.rows(`select n from ${sql}`)).map(({ n }) => n),
    );
  });

  it('is null where its list is, and has fields with arguments', async () => {
    const [{ above }] = (await db.rows('select count(*)::int above from post where likes = 2')) as [
      { above: number },
    ];
    const query = `{ person(n: 3) { seniors { totalCount } }
      posts(first: 0, where: { likes: { lt: 3 } }) { above(n: 1) } }`;
    expect(await dataOf(api(), query)).toEqual({ person: { seniors: null }, posts: { above } });
  });

  it('gives each parent its own page after one cursor', async () => {
    const first = `{ person(n: 1) { posts(first: 1, ${byName}) { nodes { n name } pageInfo { endCursor } } } }`;
    const { nodes, pageInfo } = (await dataOf(api(), first)).person.posts;
    const query = `{ authors { nodes { n posts(first: 2, after: "${pageInfo.endCursor}", ${byName}) { nodes { n } } } } }`;
    for (const { n, posts } of (await dataOf(api(), query)).authors.nodes) {
      const sql =
        'select n from post where author = $1 and (name, n) > ($2, $3) order by name, n limit 2';
      expect(posts.nodes).toEqual(await db.rows(sql, [n, nodes[0].name, nodes[0].n]));
    }
  });

  it.each([
    ['things', /Person\.things: It cannot be filterable, because Thing /],
    ['deskName', /desk comes from a source/],
    ['odd', /isOdd has no sql twin/],
  ])('refuses to filter by %s', (name, message) => {
    const { high, Person } = graph();
    Person.filterable([name]);
    expect(() => createService(high, { database: db.client })).toThrow(message);
  });

  it('refuses to filter an interface by global IDs, whose keys differ by node', () => {
    const { high, Author } = graph();
    Author.filterable(['id']);
    expect(() => createService(high, { database: db.client })).toThrow(
      /Author\.id: It cannot be filterable, because in Person it is a global ID of Person/,
    );
  });
});
