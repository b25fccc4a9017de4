// Ordinary queries that are cheap by hand, each of which a careless translation makes costly.
import { field, type Int, ifSome, type Operand, type Optional, t } from 'bilevel';
import type { Case, Request } from './budget.ts';
import { cursorOf } from './cursors.ts';
import type { Graph, ProjectRow } from './graph.ts';
import type { Data, Row } from './samples.ts';

/** A page of 20, which by hand asks for one more row to learn whether there is a next page. */
const page = (sql: string, rest: Partial<Request> = {}): Request => ({
  hand: [`${sql} limit 21`],
  shape: (rows) => rows.slice(0, 20),
  ...rest,
});
const titles = (clauses: string, rest?: Partial<Request>) =>
  page(`select title from event ${clauses}`, rest);

const twice = (request: Request): Case['requests'] => [request, request];

/** The requests for an event of a small, recent project, and for one of the large, old project. */
const smallThenLarge = (data: Data, make: (event: Row) => Request): Case['requests'] => [
  make(data.at(1).event),
  make(data.at(0.01).event),
];
const largeThenSmall: typeof smallThenLarge = (data, make) => {
  const [small, large] = smallThenLarge(data, make);
  return [large, small];
};

const events = (args: string, variables = '') =>
  `query ${variables} { events(first: 20, ${args}) { nodes { title } } }`;
const projectEvents = (args: string, variables = '') =>
  `query ($id: Int! ${variables}) { project(id: $id) { events(first: 20, ${args}) { nodes { title } } } }`;

const ownEvents = ({ high, nodes }: Graph) =>
  nodes.event.rule((self) => self.tenant_id.eq(high.context.tenant));

const optionalProject = ({ high, pages }: Graph) =>
  high.query((root) => {
    const args = { project: t.optional(t.int) };
    const of = (project: Optional<Int>) =>
      root.event.filter((e) => ifSome(project, (id) => e.project_id.eq(id), true));
    return {
      count: field({ args }, ({ project }) => of(project).count()),
      list: field({ args }, ({ project }) => pages.event.from(of(project))),
    };
  });

const tenantByDate = (data: Data, order: typeof smallThenLarge): Case => ({
  extend: ownEvents,
  query: events('orderBy: [{ field: CREATED_AT }]'),
  requests: order(data, ({ tenant_id }) =>
    titles(`where tenant_id = ${tenant_id} order by created_at, id`, {
      context: { tenant: Number(tenant_id) },
    }),
  ),
});

/** A page by priority descending, on one side of a row. Its key ascends, so it takes two ranges. */
function amongTies(data: Data, side: 'after' | 'before'): Case {
  const [size, ids, priorities, order] =
    side === 'after'
      ? ['first', '>', '<', 'order by priority desc, id']
      : ['last', '<', '>', 'order by priority, id desc'];
  const from = (side === 'after' ? smallThenLarge : largeThenSmall)(data, ({ id, priority }) => {
    const range = (test: string) =>
      `(select title, priority, id from event where ${test} ${order} limit 21)`;
    const ranges = [
      `priority = ${priority} and id ${ids} ${id}`,
      `priority ${priorities} ${priority}`,
    ];
    const parts = {
      field: 'Query.events',
      order: 'PRIORITY desc first',
      directions: ['desc', 'asc'],
    };
    return page(`select title from (${ranges.map(range).join(' union all ')}) e ${order}`, {
      variables: { cursor: cursorOf({ ...parts, values: [priority, id] }) },
      shape: (rows) => (side === 'after' ? rows.slice(0, 20) : rows.slice(0, 20).reverse()),
    });
  });
  const args = `${size}: 20, ${side}: $cursor, orderBy: [{ field: PRIORITY, direction: DESC }]`;
  return {
    query: `query ($cursor: String) { events(${args}) { nodes { title } } }`,
    requests: from,
  };
}

const underProjects = (value: (self: ProjectRow) => Operand, sql: string): Case => ({
  extend: ({ nodes }) => nodes.project.fields((self) => ({ value: value(self) })),
  query: '{ projects(first: 5) { nodes { value } } }',
  requests: twice({ hand: [`select (${sql}) from project p order by id limit 5`] }),
});

const projectsWhere = (filter: string, sql: string): Case => ({
  query: `{ projects(first: 20, where: { events: ${filter} }) { nodes { id } } }`,
  requests: twice(page(`select id from project p where ${sql} order by id`)),
});
const FAILURES = `(select from event where project_id = p.id and status = 'failed')`;

const childrenBy = (data: Data, order: string, sql: string): Case => ({
  query: projectEvents(`orderBy: [${order}]`),
  requests: largeThenSmall(data, ({ project_id: id }) =>
    titles(`where project_id = ${id} order by ${sql}, id`, { variables: { id } }),
  ),
});

export const namedCases: Readonly<Record<string, (data: Data) => Case>> = {
  'The first page of a table': () => ({
    query: events(''),
    requests: twice(titles('order by id')),
  }),
  'A count under an optional argument': (data) => ({
    extend: optionalProject,
    query: 'query ($project: Int) { count(project: $project) }',
    requests: smallThenLarge(data, ({ project_id: project }) => ({
      variables: { project },
      hand: [`select count(*) from event where project_id = ${project}`],
    })),
  }),
  'A page under an optional argument, after pages without it': (data) => {
    const project = data.at(0.99).project.id;
    return {
      extend: optionalProject,
      query: 'query ($project: Int) { list(project: $project) { nodes { title } } }',
      requests: [
        titles(`where project_id = ${project} order by id`, { variables: { project } }),
        titles('order by id'),
      ],
    };
  },
  'A small tenant by date, after the large one': (data) => tenantByDate(data, smallThenLarge),
  'A small tenant by date, many times': (data) => tenantByDate(data, largeThenSmall),
  "A tenant's page, after an administrator's": (data) => {
    const tenant = Number(data.at(0.99).event.tenant_id);
    return {
      extend: ({ high: { context }, nodes }) =>
        nodes.event.rule((self) => context.isAdmin.or(self.tenant_id.eq(context.tenant))),
      query: events(''),
      requests: [
        titles(`where tenant_id = ${tenant} order by id`, { context: { tenant } }),
        titles('order by id', { context: { isAdmin: true } }),
      ],
    };
  },
  'A rare status, after a common one': () => {
    const of = (status: string) =>
      titles(`where status = '${status.toLowerCase()}' order by id`, { variables: { status } });
    return {
      query: events('where: { status: { eq: $status } }', '($status: Status!)'),
      requests: [of('FAILED'), of('DONE')],
    };
  },
  'Recent events, after old ones': (data) => ({
    query: events('where: { createdAt: { gte: $since } }', '($since: DateTime!)'),
    requests: smallThenLarge(data, ({ created_at: since }) =>
      titles(`where created_at >= '${since}' order by id`, { variables: { since } }),
    ),
  }),
  'A deep page among ties': (data) => amongTies(data, 'after'),
  'A deep page among ties, backwards': (data) => amongTies(data, 'before'),
  'Equality on a field with a rule': (data) => ({
    query: events('where: { ownCode: { eq: $code } }', '($code: String!)'),
    requests: largeThenSmall(data, ({ code, tenant_id }) =>
      titles(`where tenant_id = ${tenant_id} and code = '${code}' order by id`, {
        variables: { code },
        context: { tenant: Number(tenant_id) },
      }),
    ),
  }),
  'A range on a field with a rule': (data) => {
    const since = data.at(0.99).event.created_at;
    const args = 'where: { auditedAt: { gt: $since } }, orderBy: [{ field: CREATED_AT }]';
    const rest = { variables: { since }, context: { isAdmin: true } };
    return {
      query: events(args, '($since: DateTime!)'),
      requests: twice(titles(`where created_at > '${since}' order by created_at, id`, rest)),
    };
  },
  '`max` under a page': () =>
    underProjects(
      (self) => self.events.max((e) => e.created_at),
      'select max(created_at) from event where project_id = p.id',
    ),
  '`min` under a page': () =>
    underProjects(
      (self) => self.events.min((e) => e.id),
      'select min(id) from event where project_id = p.id',
    ),
  '`isEmpty` under a page': () =>
    underProjects(
      (self) => self.events.isEmpty(),
      'not exists (select from event where project_id = p.id)',
    ),
  '`every` in a filter': () =>
    projectsWhere('{ every: { status: { ne: FAILED } } }', `not exists ${FAILURES}`),
  '`none` in a filter': () =>
    projectsWhere('{ none: { status: { eq: FAILED } } }', `not exists ${FAILURES}`),
  '`some` in a filter': () =>
    projectsWhere('{ some: { status: { eq: FAILED } } }', `exists ${FAILURES}`),
  "The large project's events by title": (data) => childrenBy(data, '{ field: TITLE }', 'title'),
  "The large project's latest events": (data) =>
    childrenBy(data, '{ field: CREATED_AT, direction: DESC }', 'created_at desc'),
  "A prefix among one project's events": (data) => ({
    query: projectEvents('where: { title: { startsWith: $prefix } }', '$prefix: String!'),
    requests: largeThenSmall(data, ({ project_id: id, title }) => {
      const prefix = String(title).slice(0, 5);
      const clauses = `where project_id = ${id} and title like '${prefix}%' order by id`;
      return titles(clauses, { variables: { id, prefix } });
    }),
  }),
  "A small project's sum, beside the large one's": (data) => ({
    extend: ({ nodes }) =>
      nodes.project.fields((self) => ({ total: self.events.sum((e) => e.amount) })),
    query: 'query ($id: Int!) { project(id: $id) { total } }',
    requests: smallThenLarge(data, ({ project_id: id }) => ({
      variables: { id },
      hand: [`select sum(amount) from event where project_id = ${id}`],
    })),
  }),
  "A range of text in an author's filter": (data) => ({
    extend: ({ high, pages }) =>
      high.query((root) => ({
        list: field({ args: { from: t.string } }, ({ from }) =>
          pages.event.from(root.event.filter((e) => e.title.gte(from)).orderBy((e) => e.title)),
        ),
      })),
    query: 'query ($from: String!) { list(from: $from) { nodes { title } } }',
    requests: smallThenLarge(data, ({ title: from }) =>
      titles(`where title >= '${from}' order by title, id`, { variables: { from } }),
    ),
  }),
};
