import { beforeAll, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { high, setup } from './club.ts';
import { type Api, type Data, dataOf, errorsOf, PAGE_INFO, walk } from './walk.ts';

const byName = 'orderBy: { field: NAME, direction: DESC }';
const both = '(select 0 k, n, name from person union all select 1, n, name from post) u';
const friends = 'friend join person on n = b where a = 2';

describeEachDatabase('connections', setup, (db) => {
  let api: Api;
  beforeAll(() => {
    api = agreeing(high, { database: db.client });
  });
  const numbers = async (from: string) =>
    (await db.rows(`select n from ${from}`)).map(({ n }) => n);

  it.each([
    ['people', '', 'person order by n'],
    ['people', 'orderBy: { field: ID, direction: DESC }', 'person order by n desc'],
    ['newest', '', 'person order by n desc'],
    ['newest', 'orderBy: { field: AGE }', 'person order by age, n'],
    ['top', '', 'post order by likes desc, n limit 5'],
    [
      'top',
      byName,
      '(select * from post order by likes desc, n limit 5) p order by name desc, likes desc, n',
    ],
    ['feed', '', 'post order by author, n'],
    ['authors', '', '(select author n, n m from post) p order by m'],
    ['either', 'all: false', 'post where likes > 1 order by n'],
    ['either', `all: true ${byName}`, 'post order by name desc, n'],
    ['names', '', `${both} order by k, n`],
    [
      'names',
      `${byName} where: { name: { ne: "c" } }`,
      `${both} where name <> 'c' order by name desc, k, n`,
    ],
    ['mixed', '', '(select 0 k, n from person union all select 1, n from person) u order by k, n'],
    ['things', '', `${both} order by k desc, n`],
    [
      'forks',
      '',
      '(select n m, case when likes > 1 then n else author end n from post) p order by m',
    ],
    ['roster', byName, 'roster order by name desc'],
    [
      'badges',
      'where: { n: { gt: 2 } } orderBy: { field: NAME }',
      'person where n > 2 order by name',
    ],
  ])('walks %s(%s)', async (field, args, sql) => {
    const select = '... on Named { n }';
    expect(await walk(api, { field, args, select, size: 3 })).toEqual(await numbers(sql));
  });

  it.each([
    [2, 'posts', byName, 'post where author = 2 order by name desc, n'],
    [7, 'posts', '', 'post where author = 7'],
    [2, 'friends', '', `${friends} order by n`],
    [
      2,
      'friends',
      'orderBy: { field: AGE, nulls: FIRST }',
      `${friends} order by age nulls first, n`,
    ],
    [2, 'friendships', '', `${friends} order by since desc, n`],
    [
      2,
      'friendships',
      'where: { age: { eq: 1 } } orderBy: { field: NAME }',
      `${friends} and age = 1 order by name`,
    ],
    [
      1,
      'pets',
      'where: { n: { lt: 7 } } orderBy: { field: NAME }',
      'person where n < 7 order by name',
    ],
    [
      2,
      'circle',
      byName,
      `(select 0 k, n, name from ${friends} union all
      select 1, n, name from post where author = 2) u order by name desc, k, n`,
    ],
  ])('walks person %i’s %s(%s)', async (n, field, args, sql) => {
    const under = `parent: person(n: ${n})`;
    expect(await walk(api, { field, args, under })).toEqual(await numbers(sql));
  });

  it('gives each row of a keyless view once, though they tie', async () => {
    const seen = await walk(api, { field: 'crowd', args: 'orderBy: { field: AGE }', size: 7 });
    expect(seen.toSorted((a, b) => a - b)).toEqual(await numbers('crowd order by n'));
  });

  it('pages each parent in SQL, with no more statements for more parents', async () => {
    const { service } = agreeing(high, { database: db.client });
    const counts = [];
    for (const first of [1, 7]) {
      const query = `{ people(first: ${first}) { nodes { n
        posts(first: 2, ${byName}) { totalCount likes nodes { n } ${PAGE_INFO} } } } }`;
      for (const { n, posts } of (await dataOf(api, query)).people.nodes) {
        const own = await db.rows<Data>(
          `select * from post where author = ${n} order by name desc, n`,
        );
        expect(posts).toMatchObject({
          totalCount: own.length,
          likes: own.reduce((sum, post) => sum + post.likes, 0),
          nodes: own.slice(0, 2).map((post) => ({ n: post.n })),
          pageInfo: { hasNextPage: own.length > 2 },
        });
      }
      db.statements.length = 0;
      await dataOf(service, query);
      expect(db.statements.join(' ').match(/\blimit\b/g)?.length).toBeGreaterThanOrEqual(2);
      counts.push(db.statements.length);
    }
    expect(counts[1]).toBe(counts[0]);
  });

  it('serves the fields of edges, and of the connection over all filtered rows', async () => {
    const { person } = await dataOf(
      api,
      `{ person(n: 2) { friendships(first: 1, where: { age: { isNull: false } }) {
        totalCount earliest edges { since node { n } } } } }`,
    );
    const rows = await db.rows(
      `select n, since from ${friends} and age is not null order by since desc, n`,
    );
    expect(person.friendships).toEqual({
      totalCount: rows.length,
      earliest: rows.at(-1)?.since,
      edges: [{ since: rows[0]?.since, node: { n: rows[0]?.n } }],
    });
  });

  it('counts only when asked, and loads no page for a count', async () => {
    db.statements.length = 0;
    await dataOf(api, `{ people { nodes { n } ${PAGE_INFO} } }`);
    expect(db.statements.join(' ')).not.toContain('count(');
    db.statements.length = 0;
    expect(await dataOf(api, '{ people { totalCount } }')).toEqual({ people: { totalCount: 7 } });
    expect(db.statements.join(' ')).not.toContain('limit');
  });

  it('takes null as absent, and has a default size and a maximum', async () => {
    const nulls = 'first: null, after: null, last: null, before: null, where: null, orderBy: null';
    expect((await dataOf(api, `{ people(${nulls}) { nodes { n } } }`)).people.nodes).toHaveLength(
      5,
    );
    for (const [name, size] of [
      ['first', 11],
      ['last', 11],
      ['first', -1],
    ]) {
      const query = `query ($size: Int) { people(${name}: $size) { totalCount } }`;
      expect(await errorsOf(api, query, { size })).toMatchObject([
        { message: `"${name}" must be from 0 to 10, but is ${size}.` },
      ]);
    }
  });

  it('refuses a cursor of another order, of another connection, or of none', async () => {
    const end = async (field: string) =>
      (await dataOf(api, `{ page: ${field} { ${PAGE_INFO} } }`)).page.pageInfo.endCursor;
    const [version, digest] = JSON.parse(atob(await end('people')));
    const altered = [[null], ['x'], [1], ['1.5'], ['1e400'], [], ['1', '1']].map((values) =>
      btoa(JSON.stringify([version, digest, ...values])),
    );
    const foreign = [await end(`people(${byName})`), await end('posts'), await end('badges')];
    for (const [field, cursors] of [
      ['people', [...foreign, ...altered, '', '?']],
      ['badges', [await end('people'), btoa('arrayconnection:-1'), '']],
    ] as const) {
      for (const at of cursors) {
        const query = `query ($at: String) { ${field}(after: $at) { nodes { n } } }`;
        expect(await errorsOf(api, query, { at }), at).toMatchObject([
          { path: [field], extensions: { code: 'INVALID_CURSOR' } },
        ]);
      }
    }
  });

  it('gives an empty page past the end, and nothing before it in an empty list', async () => {
    const far = btoa('arrayconnection:999999999999999');
    const page = `(after: "${far}") { nodes { n } pageInfo { hasPreviousPage } }`;
    expect(await dataOf(api, `{ roster${page} person(n: 2) { pets${page} } }`)).toEqual({
      roster: { nodes: [], pageInfo: { hasPreviousPage: true } },
      person: { pets: { nodes: [], pageInfo: { hasPreviousPage: false } } },
    });
  });

  it('keeps its place when rows come and go between pages', async () => {
    const query = `query ($at: String) {
      people(first: 2, after: $at, orderBy: { field: NAME }) { nodes { name } ${PAGE_INFO} } }`;
    const { nodes, pageInfo } = (await dataOf(api, query)).people;
    expect(nodes).toEqual([{ name: 'b' }, { name: 'c' }]);
    await db.exec(`delete from person where name = 'c';
      insert into person values (8, 'a', 1, '[]'), (9, 'cc', 1, '[]')`);
    const next = await dataOf(api, query, { at: pageInfo.endCursor });
    expect(next.people.nodes).toEqual([{ name: 'cc' }, { name: 'd' }]);
  });
});
