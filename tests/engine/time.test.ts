import { if_, ifSome } from 'bilevel';
import { graphql } from 'graphql';
import { beforeEach, expect, it } from 'vitest';
import {
  createService,
  desc,
  each,
  field,
  highGraph,
  literal,
  lowGraph,
  many,
  memoryStore,
  now,
  source,
  t,
  table,
} from '../../src/index.ts';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';

const setup = `
  create collation loose (provider = libc, locale = 'C');
  create table team (id int primary key, zone text collate loose not null);
  create table issue (
    id int primary key, team_id int not null, created_at timestamptz not null,
    sla interval not null, hours int not null, due_on date not null, closed_at timestamptz);
  create table note (id serial primary key, body text not null, at timestamptz not null);
  insert into team values (1, 'Pacific/Auckland'), (2, 'america/los_angeles'), (3, 'UTC');
  insert into issue values
    (1, 1, '2025-03-08 12:00Z', '1 day',      24, '2025-03-09', '2025-03-08 13:00Z'),
    (2, 1, '2025-03-09 09:00Z', '4 hours',     4, '2025-03-10', '2025-03-10 11:00:00.000001Z'),
    (3, 1, '2025-02-09 12:01Z', '1 month',   672, '2025-03-08', null),
    (4, 2, '2025-03-09 11:00Z', '62 minutes',  1, '2025-03-09', null),
    (5, 2, '2025-03-09 06:00Z', '2 hours',     2, '2025-03-11', null);
  set timezone = 'Australia/Lord_Howe';`;

const START = '2025-03-09T12:00:00Z';
const columns = {
  id: t.int,
  team_id: t.int,
  created_at: t.dateTime,
  sla: t.interval,
  hours: t.int,
  due_on: t.date,
  closed_at: t.optional(t.dateTime),
};
const low = lowGraph({
  tables: {
    team: table('team', { id: t.int, zone: t.string }, { key: 'id' }),
    issue: table('issue', columns, { key: 'id' }),
    note: table(
      'note',
      { id: t.int, body: t.string, at: t.dateTime },
      { key: 'id', generated: ['id'] },
    ),
    shift: source(
      'shift',
      { id: t.int, starts: t.localDateTime, length: t.interval },
      {
        key: 'id',
        list: () => [
          { id: 1, starts: '2025-03-09T02:30:00', length: 'PT8H' },
          { id: 2, starts: '2025-03-08T02:30:00', length: 'P1D' },
        ],
      },
    ),
  },
  links: { team: { issues: many('issue', { id: 'team_id' }) } },
});
const high = highGraph(low, { context: { zone: t.string } });
const { zone } = high.context;
const Team = high.node('Team', 'team');
const Issue = high.node('Issue', 'issue');
const Note = high.node('Note', 'note');
const Age = high.node('Age', t.record({ id: t.int }));
Age.fields((self) => ({ id: self.id }));
const Issues = high.connection(Issue);
Issue.fields((self) => ({
  id: self.id,
  timeLeft: self.created_at.plus(self.sla).minus(now),
  minutesLeft: now.until(self.created_at.add(self.hours, 'hour'), 'minute'),
  bonus: ifSome(
    now.until(self.created_at.plus(self.sla)).total('second').div(60),
    (left) => if_(left.gt(0), self.id, 0),
    0,
  ),
  allowed: literal('PT1H', t.interval).times(self.hours),
  isOverdue: self.due_on.lt(now.toDate(zone)),
  openedOn: self.created_at.toDate(zone),
}));
Issue.filterable(['timeLeft', 'isOverdue', 'openedOn']);
Issue.sortable(['timeLeft', 'minutesLeft', 'bonus']);
Team.fields((self) => {
  const spent = each(self.issues, (issue) => issue.created_at.until(issue.closed_at.orElse(now)));
  return {
    id: self.id,
    clock: now.toLocalDateTime(self.zone),
    promised: self.issues.sum((issue) => issue.sla),
    longest: self.issues.max((issue) => issue.sla),
    hoursSpent: spent.sum().total('hour').round(2),
    meanSpent: spent.avg(),
  };
});
Note.fields((self) => ({ at: self.at, age: now.minus(self.at) }));
Note.rule((self) => self.at.gt(now.minus('PT1H')));
high.query((root) => ({
  now,
  note: field({ args: { id: t.int } }, ({ id }) => Note.from(root.note.find(id))),
  issues: Issues.from(root.issue),
  urgent: Issues.from(
    root.issue.orderBy((issue) => desc(now.minus(issue.created_at.plus(issue.sla)))),
  ),
  ages: high.connection(Age).from(
    each(
      root.issue.groupBy((issue) => now.until(issue.created_at.add(issue.hours, 'hour'), 'minute')),
      (group) => ({ id: group.items.sum((issue) => issue.id) }),
    ),
  ),
  teams: Team.from(root.team),
  notes: Note.from(root.note),
  team: field({ args: { id: t.int } }, ({ id }) => Team.from(root.team.find(id))),
  monday: field({ args: { in: t.string } }, (args) =>
    Issue.from(root.issue.filter((issue) => issue.created_at.toDate(args.in).eq('2025-03-10'))),
  ),
  awake: Team.from(root.team.filter((team) => now.toLocalDateTime(team.zone).part('hour').gte(5))),
  overdue: root.issue.filter((issue) => issue.due_on.lt(now.toDate(zone))).count(),
  breached: root.issue.filter((issue) => issue.created_at.plus(issue.sla).lt(now)).count(),
  ends: each(
    root.shift.orderBy((shift) => shift.starts.toDateTime(zone).plus(shift.length)),
    (shift) => shift.starts.toDateTime(zone).plus(shift.length),
  ),
}));
high.mutations({ addNote: Note.create({ columns: ['body'], set: { at: now } }) });

describeEachDatabase('time', setup, (db) => {
  let instant = START;
  const clock = () => instant;
  const context = { zone: 'Pacific/Auckland' };
  let all: ReturnType<typeof agreeing<typeof high>>;
  beforeEach(() => {
    instant = START;
    all ??= agreeing(high, { database: db.client, clock });
  });

  // biome-ignore lint/suspicious/noExplicitAny: a response
  async function ask(query: string, own = context): Promise<any> {
    const { data, errors } = await all.execute({ query, context: own });
    expect(errors).toBeUndefined();
    return data;
  }
  const ids = (nodes: { id: number }[]) => nodes.map(({ id }) => id);

  it('serves, filters and sorts by the time left', async () => {
    const { issues } = await ask(`{
      issues(where: { timeLeft: { lt: "PT1H" } }, orderBy: [{ field: TIME_LEFT }]) {
        nodes { id timeLeft minutesLeft allowed } } }`);
    expect(issues.nodes).toEqual([
      { id: 5, timeLeft: 'PT-4H', minutesLeft: -240, allowed: 'PT2H' },
      { id: 1, timeLeft: 'PT0S', minutesLeft: 0, allowed: 'PT24H' },
      { id: 3, timeLeft: 'PT1M', minutesLeft: 1, allowed: 'PT672H' },
      { id: 4, timeLeft: 'PT2M', minutesLeft: 0, allowed: 'PT1H' },
    ]);
    expect(db.statements.join()).not.toMatch(/now\(\)|2025/);
  });

  it("finds what is overdue in the viewer's zone", async () => {
    const query = '{ issues(where: { isOverdue: { eq: true } }) { nodes { id isOverdue } } }';
    const overdue = (...found: number[]) => found.map((id) => ({ id, isOverdue: true }));
    expect((await ask(query)).issues.nodes).toEqual(overdue(1, 3, 4));
    expect((await ask(query, { zone: 'America/Los_Angeles' })).issues.nodes).toEqual(overdue(3));
  });

  it('takes a zone from a column or an argument', async () => {
    expect(await ask('{ awake { id clock } monday(in: "Pacific/Kiritimati") { id } }')).toEqual({
      awake: [
        { id: 2, clock: '2025-03-09T05:00:00' },
        { id: 3, clock: '2025-03-09T12:00:00' },
      ],
      monday: [{ id: 4 }],
    });
  });

  it("works on a source's rows", async () => {
    expect(await ask('{ ends }', { zone: 'America/New_York' })).toEqual({
      ends: ['2025-03-09T07:30:00Z', '2025-03-09T15:30:00Z'],
    });
  });

  it('sums and averages Intervals, and has zero for no rows', async () => {
    expect((await ask('{ teams { promised longest hoursSpent meanSpent } }')).teams).toEqual([
      { promised: 'P1M1DT4H', longest: 'P1M', hoursSpent: 698.98, meanSpent: 'P9DT16H59M40S' },
      { promised: 'PT3H2M', longest: 'PT2H', hoursSpent: 7, meanSpent: 'PT3H30M' },
      { promised: 'PT0S', longest: null, hoursSpent: 0, meanSpent: null },
    ]);
  });

  const unknown = {
    message: 'Unknown time zone. Use an IANA name, such as Europe/Paris or UTC.',
    extensions: { code: 'BAD_USER_INPUT' },
  };

  it.each(['Europe/Atlantis', 'UTC+3', 'CET'])(
    'tells the client that %s is no zone',
    async (name) => {
      for (const query of [
        `{ monday(in: "${name}") { id } }`,
        '{ overdue }',
        '{ issues(where: { openedOn: { eq: "2025-03-09" } }) { totalCount } }',
        '{ issues { nodes { openedOn } } }',
      ]) {
        expect(
          (await all.execute({ query, context: { zone: name } })).errors?.[0],
          query,
        ).toMatchObject(unknown);
      }
      await db.rows('update team set zone = $1 where id = 3', [name]);
      try {
        for (const query of ['{ awake { id } }', '{ teams { clock } }'])
          expect((await all.execute({ query, context })).errors, query).toMatchObject([unknown]);
      } finally {
        await db.exec("update team set zone = 'UTC' where id = 3");
      }
      expect(all.logged).toEqual([]);
    },
  );

  it.each([
    ['issues', 'orderBy: [{ field: TIME_LEFT }],', [5, 1, 3, 4, 2]],
    ['issues', 'orderBy: [{ field: TIME_LEFT, direction: DESC }],', [2, 4, 3, 1, 5]],
    ['issues', 'orderBy: [{ field: MINUTES_LEFT }],', [5, 1, 4, 3, 2]],
    ['urgent', '', [5, 1, 3, 4, 2]],
    ['ages', '', [5, 1 + 4, 3, 2]],
  ])('gives each of %s(%s) once while time goes on', async (name, order, expected) => {
    for (const [count, side, end] of [
      ['first', 'after', 'endCursor'],
      ['last', 'before', 'startCursor'],
    ] as const) {
      const seen: number[] = [];
      let cursor = null;
      for (const minutes of ['00', '07', '19']) {
        instant = `2025-03-09T12:${minutes}:00Z`;
        const { page } =
          await ask(`{ page: ${name}(${order} ${count}: 2, ${side}: ${JSON.stringify(cursor)}) {
          nodes { id } pageInfo { ${end} } } }`);
        seen.splice(count === 'first' ? seen.length : 0, 0, ...ids(page.nodes));
        cursor = page.pageInfo[end];
      }
      expect(seen).toEqual(expected);
    }
  });

  it("shows a later page's fields as they are, and ends a cursor whose order is more than a shift", async () => {
    const page = (key: string, after: string | null) => `{
      issues(orderBy: [{ field: ${key} }], first: 1, after: ${JSON.stringify(after)}) {
        nodes { id timeLeft } pageInfo { endCursor } } }`;
    const shifted = (await ask(page('TIME_LEFT', null))).issues.pageInfo.endCursor;
    const rounded = (await ask(page('MINUTES_LEFT', null))).issues.pageInfo.endCursor;
    instant = '2025-03-11T12:00:00Z';
    expect((await ask(page('TIME_LEFT', shifted))).issues.nodes).toEqual([
      { id: 1, timeLeft: 'P-2D' },
    ]);
    for (instant of ['2025-03-10T12:00:01Z', '2025-03-09T11:59:00Z']) {
      const { errors } = await all.execute({ query: page('MINUTES_LEFT', rounded), context });
      expect(errors).toMatchObject([
        { message: expect.stringContaining('expired'), extensions: { code: 'INVALID_CURSOR' } },
      ]);
    }
  });

  it("keeps a cursor's instant from a condition on a value that is made from now", async () => {
    const page = (after: string | null) => `{
      issues(orderBy: [{ field: BONUS, direction: DESC }], first: 9, after: ${JSON.stringify(after)}) {
        edges { cursor node { bonus } } } }`;
    const { edges } = (await ask(page(null))).issues;
    expect(edges[1].node.bonus).toBeGreaterThan(0);
    instant = '2025-03-10T11:00:00Z';
    const later = (await ask(page(edges[0].cursor))).issues.edges;
    const first = (await ask(page(null))).issues.edges;
    expect(later).toEqual(first.slice(-later.length));
  });

  /** A clock that is a second later each time that it is read. */
  function ticking() {
    let reads = 0;
    return () => new Date(Date.parse(START) + 1000 * reads++);
  }

  it('has one instant for all the mutations of a request, by either executor', async () => {
    const service = createService(high, { database: db.client, clock: ticking() });
    const add = 'addNote(input: { body: "" }) { note { at age } }';
    const query = `mutation { a: ${add} b: ${add} }`;
    const both = (at: string) => ({
      data: { a: { note: { at, age: 'PT0S' } }, b: { note: { at, age: 'PT0S' } } },
    });
    expect(await service.execute({ query, context })).toEqual(both(START));
    expect(await graphql({ schema: service.schema, source: query, contextValue: context })).toEqual(
      both('2025-03-09T12:00:01Z'),
    );
    await db.exec('delete from note');
  });

  it('keeps the instants of requests apart in a shared statement', async () => {
    const service = createService(high, { database: db.client, clock: ticking() });
    const request = { query: '{ note(id: 99) { age } }', context };
    await db.exec(`insert into note values (99, '', '2025-03-09 11:00:02Z')`);
    db.statements.length = 0;
    const responses = await Promise.all([0, 1, 2].map(() => service.execute(request)));
    await db.exec('delete from note');
    // The rule hides a note once it is an hour old.
    expect(responses.map(({ data }) => data?.note)).toEqual([
      { age: 'PT59M58S' },
      { age: 'PT59M59S' },
      null,
    ]);
    expect(db.statements).toHaveLength(1);
  });

  it("uses the system's clock by default, and fails a request if its own gives no instant", async () => {
    const before = Date.now();
    const { data } = await createService(high, { database: db.client }).execute({
      query: '{ now }',
      context,
    });
    expect(Date.parse(data?.now as string)).toBeGreaterThanOrEqual(before);
    expect(Date.parse(data?.now as string)).toBeLessThanOrEqual(Date.now());
    for (instant of ['soon', 'infinity']) {
      expect((await all.service.executeJson({ query: '{ now }', context })).outcome).toBe('failed');
      expect(String(all.logged.pop()?.error)).toContain("The service's clock gave no instant.");
    }
  });

  function cached() {
    const service = createService(high, {
      database: db.client,
      clock,
      cache: { store: memoryStore() },
    });
    return async (query: string, at: string, own = context) => {
      instant = at;
      db.statements.length = 0;
      const { data, errors } = await service.execute({ query, context: own });
      return { ...data, ...(errors && { errors }), loaded: db.statements.length > 0 };
    };
  }

  it('caches what reads the date until the date changes', async () => {
    const run = cached();
    const query = '{ overdue @cached(ttl: 300) }';
    expect(await run(query, '2025-03-09T10:58:00Z')).toEqual({ overdue: 1, loaded: true });
    expect(await run(query, '2025-03-09T10:59:59Z')).toEqual({ overdue: 1, loaded: false });
    expect(await run(query, '2025-03-09T11:00:00Z')).toEqual({ overdue: 3, loaded: true });
    expect(await run(query, START, { zone: 'Mars/Tharsis' })).toMatchObject({ errors: [unknown] });
  });

  it('caches nothing that reads the very instant, even through a rule', async () => {
    const run = cached();
    const query =
      '{ breached @cached(ttl: 300) notes @cached(ttl: 300) { at } now @cached(ttl: 300) }';
    await db.exec("insert into note (body, at) values ('', '2025-03-09 11:00:01Z')");
    expect(await run(query, START)).toMatchObject({ breached: 1, notes: [{}], now: START });
    const later = '2025-03-09T12:00:01Z';
    expect(await run(query, later)).toMatchObject({ breached: 2, notes: [], now: later });
    await db.exec('delete from note');
  });
});
