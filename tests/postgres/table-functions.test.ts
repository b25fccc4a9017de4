import {
  createService,
  define,
  desc,
  each,
  field,
  highGraph,
  if_,
  ifSome,
  lowGraph,
  many,
  maybe,
  memoryStore,
  one,
  source,
  t,
  table,
  tableFunction,
  text,
} from 'bilevel';
import { key, subgraph } from 'bilevel/federation';
import { evaluate } from 'bilevel/testing';
import { beforeAll, describe, expect, it } from 'vitest';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';

const setup = `
  create type state as enum ('open', 'done');
  create table project (id int primary key, size int8 not null, lead_id int);
  create table issue (id int primary key, project_id int not null, title text not null, state state not null);
  insert into project values (1, 2, 2), (2, 0, null), (3, 4, 1);
  insert into issue select n, n % 3 + 1, 'i' || 20 - n, (array['open', 'done'])[n % 2 + 1]::state
    from generate_series(1, 12) n;
  create function latest(project int, most int) returns setof issue language sql stable as
    'select * from issue where project_id = project order by id desc limit most';
  create function in_state(wanted state, ids smallint[]) returns table (id int) language sql stable as
    'select id from issue where state = wanted and (ids is null or id = any(ids)) order by id';
  create function shares(n int) returns table (part int, rest int) language plpgsql as $$
    begin if n is null then raise 'no number'; end if; return query select 12 / n, 12 % n; end $$;
  create function hosts(net inet, more jsonb) returns setof inet language sql as
    $$ select net + n from generate_series(1, (more ->> 'id')::int) n $$;
  create function everything() returns setof issue language sql as 'select * from issue';`;

const State = t.enum('State', ['open', 'done']);
const columns = { id: t.int, project_id: t.int, title: t.string, state: State };
const params = { project: t.int, most: t.int };
const tables = {
  project: table('project', { id: t.int, size: t.int, lead_id: t.optional(t.int) }, { key: 'id' }),
  issue: table('issue', columns, { key: 'id' }),
  latest: tableFunction('latest', params, columns, { key: 'id' }),
  newest: tableFunction('latest', params, columns, { schema: 'public' }),
  inState: tableFunction(
    'in_state',
    { state: State, ids: t.optional(t.list(t.int)) },
    { id: t.int },
    { casts: { state: 'state', ids: 'smallint[]' } },
  ),
  shares: tableFunction('shares', { n: t.int }, { part: t.int, rest: t.int }),
  series: tableFunction('generate_series', { from: t.int, to: t.int }, { n: t.int }),
  hosts: tableFunction(
    'hosts',
    { net: t.native('inet'), more: t.record({ id: t.int }) },
    { host: t.native('inet') },
  ),
  everything: tableFunction('everything', {}, columns, { key: 'id' }),
  wish: source('wish', { n: t.int }, { list: () => [{ n: 3 }, { n: 1 }, { n: 3 }] }),
};
const low = lowGraph({
  tables,
  links: {
    project: {
      lead: maybe('project', { lead_id: 'id' }),
      issues: many('issue', { id: 'project_id' }),
    },
    latest: {
      project: one('project', { project_id: 'id' }),
      peers: many('issue', { id: 'id' }),
    },
    inState: { issue: one('issue', { id: 'id' }) },
  },
});
const high = highGraph(low);
const { root } = high;
const less = define({ name: 'less', params: [t.int], returns: t.int, run: (n) => n - 1 });
const ids = (rows) => each(rows, (row) => row.id);
const parts = (n) => root.shares({ n }).sum((row) => row.part);
const ofEach = (list) => each(root.project, list);

/** Each is a list, with the query that gives the same values, and its number of statements. */
const cases = {
  byKey: [ids(root.latest({ most: 3, project: 1 })), 'id from latest(1, 3) order by id', 1],
  ownOrder: [ids(root.newest({ project: 1, most: 3 }).skip(1)), 'id from latest(1, 3) offset 1', 1],
  ties: [
    ids(root.newest({ project: 1, most: 9 }).orderBy((row) => row.state)),
    'id from latest(1, 9) order by state, id desc',
    1,
  ],
  filtered: [
    ids(
      root
        .everything()
        .filter((row) => row.title.eq('i9'))
        .take(5),
    ),
    `id from issue where title = 'i9'`,
    1,
  ],
  found: [
    [ifSome(root.everything().find(4), (row) => row.title, null)],
    'title from issue where id = 4',
    1,
  ],
  perRow: [
    ofEach((p) => ids(root.newest({ project: p.id, most: p.size }))),
    'array(select id from latest(project.id, size::int)) from project order by id',
    1,
  ],
  first: [
    ofEach((p) =>
      ifSome(root.newest({ project: p.id, most: p.size }).first(), (row) => row.id, null),
    ),
    '(select id from latest(project.id, size::int) limit 1) from project order by project.id',
    1,
  ],
  counted: [
    ofEach((p) => root.latest({ project: p.id, most: p.issues.count().minus(p.id) }).count()),
    '4 - id from project order by id',
    1,
  ],
  flat: [
    ids(root.project.flatMap((p) => root.newest({ project: p.id, most: 2 }))),
    'own.id from project, latest(project.id, 2) own order by project.id, own.id desc',
    1,
  ],
  inFilter: [
    ids(
      root.project.filter((p) =>
        root.latest({ project: p.id, most: p.size }).some((row) => row.state.eq('open')),
      ),
    ),
    'id from project where size > 0 order by id',
    1,
  ],
  inOrder: [
    ids(
      root.project.orderBy((p) => desc(root.series({ from: 1, to: p.size }).sum((row) => row.n))),
    ),
    'id from project order by size desc',
    1,
  ],
  linked: [
    each(root.latest({ project: 3, most: 2 }), (row) => row.project.size.plus(row.peers.count())),
    '5 from latest(3, 2)',
    1,
  ],
  cast: [
    each(root.inState({ state: 'done', ids: [1, 2, 3] }), (row) => row.issue.title),
    `title from issue where id in (1, 3) order by id`,
    1,
  ],
  leftOut: [
    each(root.issue.take(2), (own) => root.inState({ state: own.state }).min((row) => row.id)),
    'generate_series(1, 2)',
    2,
  ],
  ofRecord: [
    ofEach((p) => root.hosts({ net: '10.0.0.8', more: p }).max((row) => row.host)),
    `host('10.0.0.8'::inet + id) from project order by id`,
    2,
  ],
  ofProcess: [
    ofEach((p) => root.latest({ project: p.id, most: less(p.id) }).count()),
    'id - 1 from project order by id',
    2,
  ],
  ofSource: [
    each(root.wish, (own) => each(root.series({ from: own.n, to: 4 }), (row) => row.n)),
    'array(select generate_series(n, 4)) from unnest(array[3, 1, 3]) n',
    1,
  ],
  byProcess: [
    ids(root.newest({ project: 1, most: 4 }).orderBy((row) => [less(row.project_id), row.title])),
    'id from latest(1, 4) order by title',
    2,
  ],
  matched: [
    each(root.wish, (own) =>
      root
        .everything()
        .filter((row) => row.title.eq(text`i${own.n.plus(10)}`))
        .count(),
    ),
    '1 from generate_series(1, 3)',
    1,
  ],
  guarded: [
    ofEach((p) => if_(p.size.eq(0), 0, parts(p.size))),
    'coalesce(12 / nullif(size, 0), 0)::int from project order by id',
    2,
  ],
  guardedInSql: [
    ids(root.project.filter((p) => if_(p.size.eq(0), false, parts(p.size).gt(3)))),
    '1',
    1,
  ],
  ofAbsentRow: [
    ofEach((p) => ifSome(p.lead, (lead) => parts(lead.id), null)),
    '12 / lead_id from project order by id',
    2,
  ],
};

const Hit = high.node('Hit', 'latest');
Hit.rule((self) => self.id.ne(6));
Hit.fields((self) => ({
  id: self.id,
  title: self.title,
  peers: field({ cached: { ttl: 60 } }, self.peers.count()),
}));
Hit.filterable(['title']);
Hit.sortable(['title']);
const Issue = high.node('Issue', 'issue');
Issue.fields((self) => ({ id: self.id }));
const Part = high.node('Part', 'series');
Part.fields((self) => ({ n: self.n }));
high.query(() => ({
  ...Object.fromEntries(Object.entries(cases).map(([name, [list]]) => [name, list])),
  hits: field({ args: { project: t.int } }, ({ project }) =>
    high.connection(Hit).from(root.latest({ project, most: 9 })),
  ),
  parts: high.connection(Part).from(root.series({ from: 1, to: 5 })),
  host: field({ args: { net: t.string }, type: t.optional(t.int) }, ({ net }) =>
    root.hosts({ net, more: { id: 2 } }).count(),
  ),
  total: field({ cached: { ttl: 60 } }, root.everything().count()),
}));
high.mutations({ deleteIssue: Issue.delete() });

describeEachDatabase('a table function', setup, (db) => {
  let served: ReturnType<typeof agreeing>;
  beforeAll(() => {
    served = agreeing(high, { database: db.client });
  });
  const plain = async (query) =>
    (await db.rows(`select ${query}`)).map((row) => Object.values(row)[0]);

  it.each(Object.keys(cases))('gives what plain SQL does: %s', async (name) => {
    const [, query, statements] = cases[name];
    const response = await served.execute(`{ ${name} }`);
    expect(served.logged.splice(0)).toEqual([]);
    expect(response).toEqual({ data: { [name]: await plain(query) } });
    expect(served.service.explain({ query: `{ ${name} }` }).statements).toHaveLength(statements);
  });

  it("aggregates for its own rows only, and not for all of a linked table's", () => {
    const [sql] = served.service.explain({ query: '{ linked }' }).statements;
    expect(sql).not.toContain('group by');
  });

  it.each([
    [
      'hits(project: 1, orderBy: [{ field: TITLE, direction: ASC }], where: { title: { ne: "i8" } },',
      'id',
      `id from latest(1, 9) where id <> 6 and title <> 'i8' order by title`,
    ],
    ['parts(', 'id: n', 'generate_series(1, 5)'],
  ])('backs a node, in the connection %s…)', async (call, id, expected) => {
    const query = `query ($after: String) { page: ${call} first: 1, after: $after) {
      totalCount nodes { ${id} } pageInfo { endCursor hasNextPage } } }`;
    const [all, seen] = [await plain(expected), []];
    for (let info = { hasNextPage: true }; info.hasNextPage && seen.length < 9; ) {
      const { data } = await served.execute({ query, variables: { after: info.endCursor } });
      expect(data.page.totalCount).toBe(all.length);
      seen.push(...data.page.nodes.map((node) => node.id));
      info = data.page.pageInfo;
    }
    expect(seen).toEqual(all);
  });

  it("blames the client for text that a parameter's type refuses", async () => {
    const { data, errors } = await served.execute('{ a: host(net: "10.0.0.1") b: host(net: "x") }');
    expect(data).toEqual({ a: 2, b: null });
    expect(errors).toMatchObject([{ message: expect.stringContaining('Expected a valid inet') }]);
  });

  it('is cached until any table is written', async () => {
    const service = createService(high, { database: db.client, cache: { store: memoryStore() } });
    const ask = (query) => service.execute({ query });
    expect(await ask('{ total hits(project: 1, first: 1) { nodes { peers } } }')).toEqual({
      data: { total: 12, hits: { nodes: [{ peers: 1 }] } },
    });
    await db.exec('delete from issue where id = 1');
    expect(await ask('{ total }')).toEqual({ data: { total: 12 } });
    await service.invalidate(['everything']);
    expect(await ask('{ total }')).toEqual({ data: { total: 11 } });
    expect(
      (await ask('mutation { deleteIssue(input: { id: 2 }) { __typename } }')).errors,
    ).toBeUndefined();
    expect(await ask('{ total }')).toEqual({ data: { total: 10 } });
  });
});

it('takes its fixtures as rows, or as a function of its arguments', () => {
  const sum = (own) => own.series({ from: 2, to: 5 }).sum((row) => row.n);
  expect(evaluate(high, sum, { root: { series: [{ n: 1 }, { n: 2 }] } })).toBe(3);
  const series = ({ from, to }) => [{ n: from }, { n: to * 10 }];
  expect(evaluate(high, sum, { root: { series } })).toBe(52);
});

describe('a mistake with a table function', () => {
  const building =
    (declare, graph = low) =>
    () => {
      const own = highGraph(graph);
      own.query(() => ({ one: 1 }));
      declare(own);
      createService(own);
    };
  const hit = (own, options) => {
    const node = own.node('Hit', 'latest', options);
    node.fields((self) => ({ number: self.id }));
    return node;
  };

  it.each([
    [(own) => own.latest.count(), 'Call it as root.latest({ project: Int, most: Int })'],
    [(own) => own.latest.find(1).isNull(), 'has no rows until it is called'],
    [(own) => own.latest({ project: 1 }).count(), 'lacks most'],
    [(own) => own.latest({ project: 1, mots: 2 }).count(), 'Did you mean "most"?'],
    [(own) => own.latest({ project: 'x', most: 2 }).count(), /project.*Int|Int.*project/],
    [(own) => each(own.project, (p) => own.shares({ n: p.lead_id }).count()), 'may be null'],
    [(own) => own.latest(1, 2).count(), 'arguments by name'],
    [(own) => own.issue({ id: 1 }).count(), 'root.issue is not a table function'],
    [(own) => own.lastest({}).count(), 'Did you mean "latest"?'],
  ])('is refused at build: %s', (expression, message) => {
    expect(building((own) => own.query((top) => ({ wrong: expression(top) })))).toThrow(message);
  });

  it.each([
    [(own) => hit(own, { implements: [own.nodeInterface()] }), 'cannot implement Node'],
    [(own) => own.mutations({ drop: hit(own).delete() }), 'Hit is over a table function'],
    [
      (own) => subgraph(own) ?? hit(own, { directives: [key({ fields: 'number' })] }),
      'no key finds',
    ],
  ])('is refused where a row would be found without arguments: %s', (declare, message) => {
    expect(building(declare)).toThrow(message);
  });

  it.each([
    [
      { tables, links: { project: { last: many('latest', { id: 'project_id' }) } } },
      'high.root.latest(',
    ],
    [
      { tables: { f: tableFunction('f', { file: t.upload }, { id: t.int }) } },
      'f(file): The parameter',
    ],
    [{ tables: { f: tableFunction('f', {}, { ordinality: t.int }) } }, 'rename its column'],
  ])('is refused in the low graph (%#)', (graph, message) => {
    expect(building(() => {}, lowGraph(graph))).toThrow(message);
  });

  it.each([
    [['f', { id: t.int }], 'takes a name, the parameters and the columns'],
    [['f', { size: t.int }, {}, { casts: { sise: 'int2' } }], 'Did you mean "size"?'],
    [
      ['f', { size: t.int }, {}, { casts: { size: 'int); drop' } }],
      "casts.size must be a type's name",
    ],
    [['f', {}, {}, { keys: 'id' }], 'key'],
  ])('is refused in its declaration (%#)', (given, message) => {
    expect(() => tableFunction(...given)).toThrow(message);
  });
});
