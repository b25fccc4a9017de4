import { createService, each, highGraph, lowGraph, many, memoryStore, t, table } from 'bilevel';
import { standIn, testService } from 'bilevel/testing';
import { describe, expect, it, vi } from 'vitest';
import { dataOf, high, mood, rows, sound } from './tracker.ts';

describe.each(['folded', 'levels'] as const)('a service on rows, %s', (strategy) => {
  const ask = (query: string, options = {}, context?: object) =>
    dataOf(testService(high, { rows, strategy, ...options }), query, context);

  it('follows each kind of link by its keys, in key order', async () => {
    const query = '{ people { name bio issues { parent { author { name } } labels { name } } } }';
    expect(await ask(query)).toEqual({
      people: [
        {
          name: 'Ada',
          bio: null,
          issues: [{ parent: null, labels: [{ name: 'bug' }, { name: 'docs' }] }],
        },
        {
          name: 'Bo',
          bio: 'New here',
          issues: [{ parent: { author: { name: 'Ada' } }, labels: [] }],
        },
      ],
    });
  });

  it('reads each part of a union from its own rows', async () => {
    expect(await ask('{ mixed { ... on Person { bio } ... on Label { name } } }')).toEqual({
      mixed: [{ bio: 'New here' }, { name: 'bug' }, { name: 'docs' }],
    });
  });

  it('applies rules', async () => {
    expect(await ask('{ issues { id parent { id } } }', {}, { userId: 2 })).toEqual({
      issues: [{ id: 7, parent: null }],
    });
  });

  it('takes a link that leads nowhere for null in a filter, as SQL does', async () => {
    const own = { rows: { ...rows, person: [{ id: 2, name: 'Bo' }] } };
    expect(await ask('{ byAuthor(name: "Bo") { id } }', own)).toEqual({ byAuthor: [{ id: 7 }] });
  });

  it('needs only the columns that are read, of the rows that are reached', async () => {
    const own = { rows: { issue: [{ id: 1, title: 'ant' }, { id: 2 }] } };
    expect(await ask('{ issues { heading } people { id } }', own)).toEqual({
      issues: [{ heading: 'ant' }, { heading: 'other' }],
      people: [],
    });
  });

  it.each([
    ['{ issues { title } }', 'rows.issue[0] has no title'],
    ['{ issues { status } }', 'rows.issue[0] has no status'],
    ['{ issues { author { id } } }', 'rows.issue[0] has no author_id'],
    ['{ people { issues { id } } }', 'rows.issue[0] has no author_id'],
    ['{ byAuthor(name: "Ada") { id } }', 'rows.issue[0] has no author_id'],
    ['{ issues { votes } }', 'rows.votes[0] has no count'],
  ])('rejects %s, which reads what is left out', async (query, message) => {
    const own = { rows: { person: [{}], issue: [{}], votes: [{ issue_id: 1 }] } };
    await expect(ask(query, own)).rejects.toThrow(
      new RegExp(`^${message.replace(/[[\]]/g, '\\$&')}, which the request reads. Give it there`),
    );
  });

  it('fills in keys, times and defaults', async () => {
    const own = {
      rows: { issue: [{}, { id: 5, status: 'DONE', opened_at: '2020-01-01T00:00:00Z' }] },
      defaults: { issue: { status: 'OPEN' } },
      now: new Date('2021-01-31T12:00:00Z'),
    };
    expect(await ask('{ issues { id status openedAt isPast } }', own)).toEqual({
      issues: [
        { id: 5, status: 'DONE', openedAt: '2020-01-01T00:00:00Z', isPast: true },
        { id: 6, status: 'OPEN', openedAt: '2021-01-31T12:00:00Z', isPast: false },
      ],
    });
  });

  it('replaces the sources and root values that it is given, and no others', async () => {
    const comment = ['b', 'a'].map((text, at) => ({ id: 2 - at, issue_id: 7, text }));
    const own = { rows: { ...rows, comment, votes: [{ issue_id: 1, count: 3 }], motto: 'Ship' } };
    expect(await ask('{ motto teams issues { votes comments } }', own)).toEqual({
      motto: 'Ship',
      teams: ['real'],
      issues: [
        { votes: 3, comments: [] },
        { votes: 0, comments: ['b', 'a'] },
      ],
    });
    expect(await ask('{ teams }', { rows: { team: [] } })).toEqual({ teams: [] });
  });

  it('runs stand-ins in fields and in filters', async () => {
    const standIns = [standIn(sound, (text) => text.slice(0, 1)), standIn(mood, () => 5)];
    expect(await ask('{ soundingA { id } issues { sound mood } }', { standIns })).toEqual({
      soundingA: [{ id: 1 }],
      issues: [
        { sound: 'a', mood: 5 },
        { sound: 'b', mood: 5 },
      ],
    });
  });

  it('runs a batch function in place of its twin', async () => {
    expect(await ask('{ short { id } }')).toEqual({ short: [{ id: 7 }] });
  });

  it("takes a table function's rows as an array, or from its arguments", async () => {
    const query = '{ a: similar(title: "x") b: similar(title: "xyz") }';
    const similar = ({ title }) => [{ id: title.length }, { id: 0 }];
    expect(await ask(query, { rows: { similar } })).toEqual({ a: [1, 0], b: [3, 0] });
    expect(await ask(query, { rows: { similar: [{ id: 4 }] } })).toEqual({ a: [4], b: [4] });
    await expect(ask(query, { rows: { similar: () => [{ id: 'x' }] } })).rejects.toThrow(
      'At rows.similar[0].id: expected an Int',
    );
  });

  it.each([
    ['{ issues { sound } }', 'sound has only its sql. Give it a stand-in'],
    ['{ soundingA { id } }', 'sound has only its sql. Give it a stand-in'],
    ['{ similar(title: "x") }', 'Give its rows: rows: { similar: ({ title }) => […] }.'],
    ['{ found { id } }', 'search runs only in a database. Give testService one'],
    ['mutation { createPerson(input: { name: "Cy" }) { person { id } } }', 'A mutation needs a'],
    ['mutation { rename }', 'A mutation needs a database. Give testService one'],
  ])('says what %s needs', async (query, message) => {
    await expect(ask(query)).rejects.toThrow(message);
  });
});

it('shows the SQL that production would run', () => {
  const request = { query: '{ people { issues { labels { name } } } }' };
  const database = { query() {}, exec() {}, transaction() {}, waitReady: undefined };
  expect(testService(high).explain(request)).toEqual(
    createService(high, { database }).explain(request),
  );
});

it('takes the options of any service, and runs under fake timers', async () => {
  const service = testService(high, {
    rows,
    cache: { store: memoryStore() },
    limits: { maxDepth: 3 },
  });
  vi.useFakeTimers();
  try {
    const query = '{ issues @cached(ttl: 9) { author { name } } }';
    expect((await dataOf(service, query)).issues[1]).toEqual({ author: { name: 'Bo' } });
    const { errors } = await service.execute({ query: '{ issues { parent { parent { id } } } }' });
    expect(errors?.[0]?.extensions?.code).toBe('LIMIT_EXCEEDED');
  } finally {
    vi.useRealTimers();
  }
  const snapshot = testService(high, { rows, snapshot: true });
  expect(await dataOf(snapshot, '{ people { id } }')).toEqual({ people: [{ id: 1 }, { id: 2 }] });
});

it('links by equal values, across databases, and to a table by any of its names', async () => {
  const columns = { at: t.decimal, name: t.string };
  const own = highGraph(
    lowGraph({
      tables: {
        step: table('step', { at: t.decimal }, { database: 'other' }),
        mark: table('mark', columns),
        alias: table('mark', columns),
      },
      links: { step: { marks: many('alias', { at: 'at' }) } },
    }),
  );
  own.query((root) => ({
    names: each(root.step, (step) => each(step.marks, (mark) => mark.name)),
  }));
  const mark = [
    { at: '1.00', name: 'equal' },
    { at: '1.00000000000000000001', name: 'near' },
  ];
  const service = testService(own, { rows: { step: [{ at: '1.0' }, { at: 2 }], mark } });
  expect(await dataOf(service, '{ names }')).toEqual({ names: [['equal'], []] });
});

it.each([
  [{ rows: { isue: [] } }, 'rows: the low graph has no table "isue". Did you mean "issue"?'],
  [{ rows: { issue: {} } }, 'rows.issue must be an array of rows, but is an object.'],
  [{ rows: { issue: [null] } }, 'rows.issue[0] must be an object, but is null.'],
  [{ rows: { issue: [{ titel: '' }] } }, 'issue has no column "titel". Did you mean "title"?'],
  [{ rows: { issue: [{ id: '1' }] } }, 'At rows.issue[0].id: expected an Int, but found a string'],
  [{ rows: { issue: [{ title: null }] } }, 'At rows.issue[0].title: expected a String'],
  [{ rows: { person: [{ issues: [] }] } }, "rows.issue, with this row's id as their author_id."],
  [
    { rows: { person: [{ id: 1 }, { id: 1 }] } },
    'rows.person[0] and rows.person[1] have the same id',
  ],
  [{ defaults: { issue: { status: 'open' } } }, 'At defaults.issue.status: expected a name of'],
  [{ row: {} }, 'testService has no option "row". Did you mean "rows"'],
  [{ now: 'today' }, 'testService: now is no instant.'],
  [{ now: new Date(0), clock: () => new Date(0) }, 'now and clock both set the time'],
])('refuses %j', (options, message) => {
  expect(() => testService(high, options)).toThrow(message);
});
