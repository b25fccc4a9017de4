import { describe, expect, it } from 'vitest';
import { createApp, tokenFor } from '../app.ts';
import { ADA, ask, BEN, CLEO, DEV, EMI, GIL, keys, names, service } from './world.ts';

const inEng = async (selection: string, zone?: string, memberId = ADA) =>
  (await ask(memberId, `{ project(key: "ENG") { ${selection} } }`, zone)).project;

async function areVisible(memberId: number | null, ...ids: string[]) {
  const { nodes } = await ask(memberId, `{ nodes(ids: ${JSON.stringify(ids.map(btoa))}) { id } }`);
  return ids.filter((_, at) => nodes[at] !== null);
}

describe('issues', () => {
  it('are found by their keys, in either case', async () => {
    const query = '{ a: issue(key: "ENG-3") { key } b: issue(key: "db-1") { key } }';
    expect(await ask(ADA, query)).toEqual({ a: { key: 'ENG-3' }, b: { key: 'DB-1' } });
  });

  it.each(['', '-', '1', 'ENG', 'ENG-', 'ENG-01', 'ENG-1-1', 'ENG-x', 'ENG-99999999999'])(
    'have no key "%s"',
    async (key) =>
      expect(await ask(ADA, `{ issue(key: "${key}") { id } }`)).toEqual({ issue: null }),
  );

  it('list their ancestors from the top', async () => {
    const { issue } = await ask(ADA, '{ issue(key: "ENG-3") { ancestors { key } } }');
    expect(issue.ancestors).toEqual(keys('ENG-1', 'ENG-2'));
  });

  it('are paged in the order of their progress', async () => {
    const found = [];
    for (let after = null, more = true; more; ) {
      const { issues } = await inEng(`issues(first: 2, after: ${JSON.stringify(after)},
        orderBy: [{ field: PROGRESS, direction: DESC, nulls: LAST }]) {
        nodes { key progress } pageInfo { after: endCursor more: hasNextPage } }`);
      found.push(...issues.nodes.map(({ key, progress }) => `${key} ${progress}`));
      ({ after, more } = issues.pageInfo);
    }
    expect(found).toEqual([
      'ENG-3 1',
      'ENG-9 1',
      'ENG-2 0.625',
      'ENG-1 0.5',
      'ENG-7 0',
      'ENG-8 null',
    ]);
  });

  it("are filtered by being overdue in the viewer's zone", async () => {
    const overdue = 'issues(where: { isOverdue: { eq: true } }) { nodes { key } }';
    expect(await inEng(overdue, 'Europe/Paris')).toEqual({ issues: { nodes: keys('ENG-1') } });
    expect(await inEng(overdue, 'America/New_York')).toEqual({ issues: { nodes: [] } });
  });

  it('are filtered by the time left', async () => {
    const { issues } = await inEng(
      'issues(where: { timeLeft: { lt: "PT2H" } }) { nodes { key timeLeft } }',
    );
    expect(issues.nodes).toEqual([
      { key: 'ENG-2', timeLeft: 'P-3DT-14H' },
      { key: 'ENG-7', timeLeft: 'PT1H' },
    ]);
  });
});

// Each of these would differ if it counted ENG-4, which is deleted, or the issues under it.
describe('reports', () => {
  it("have each status's count and top three", async () => {
    expect((await inEng('board { status count top { key } }')).board).toEqual([
      { status: 'TODO', count: 4, top: keys('ENG-7', 'ENG-2', 'ENG-1') },
      { status: 'DONE', count: 2, top: keys('ENG-3', 'ENG-9') },
    ]);
  });

  it('have a burndown with its empty days', async () => {
    const points = async (from: string, zone: string) =>
      (await inEng(`burndown(from: "${from}", to: "2025-03-10") { points }`, zone)).burndown.map(
        (day) => day.points,
      );
    expect(await points('2025-03-04', 'UTC')).toEqual([0, 11, 6, 6, 5, 6, 6]);
    expect(await points('2025-03-07', 'America/New_York')).toEqual([5, 5, 6, 6]);
    expect(await points('2025-03-11', 'UTC')).toEqual([]);
  });

  it('have the median time to close, and each assignee once', async () => {
    expect(await inEng('medianHoursToClose assignees { name }')).toEqual({
      medianHoursToClose: (24 + 63) / 2,
      assignees: names('Ben', 'Cleo'),
    });
  });
});

describe('billing', () => {
  it("sums revenue by the organisation's month and by currency", async () => {
    const { organisation } = await ask(
      DEV,
      '{ organisation { revenue { month currency total } } }',
    );
    expect(organisation.revenue).toEqual([
      { month: '2025-01-01', currency: 'USD', total: '120.30' },
      { month: '2025-02-01', currency: 'EUR', total: '30.00' },
      { month: '2025-02-01', currency: 'USD', total: '5.00' },
    ]);
  });

  it('keeps a running balance', async () => {
    const query = '{ organisation { ledger(currency: "USD") { invoice amount balance } } }';
    expect((await ask(DEV, query)).organisation.ledger).toEqual([
      { invoice: 'INV-0001', amount: '100.10', balance: '100.10' },
      { invoice: 'INV-0002', amount: '20.20', balance: '120.30' },
      { invoice: 'INV-0001', amount: '-100.10', balance: '20.20' },
      { invoice: 'INV-0005', amount: '5.00', balance: '25.20' },
    ]);
  });

  it('is closed to a plain member', async () => {
    const query = `{ organisation {
      invoices { totalCount } revenue { total } ledger(currency: "USD") { balance } } }`;
    const { organisation } = await ask(BEN, query);
    expect(organisation).toEqual({ invoices: null, revenue: null, ledger: null });
    expect(await areVisible(BEN, 'Invoice:1')).toEqual([]);
    expect(await areVisible(ADA, 'Invoice:1')).toEqual(['Invoice:1']);
  });
});

describe('access', () => {
  it.each([
    ['an admin', ADA, ['ENG', 'DB', 'UX'], 8],
    ['the top team', BEN, ['ENG', 'DB'], 7],
    ['a team below it', CLEO, ['DB'], 1],
    ['someone in no team', DEV, [], 0],
    ["someone put in another organisation's team", GIL, [], 0],
  ])('of %s', async (_, memberId, projects, totalCount) => {
    expect(
      await ask(memberId, '{ organisation { projects { key } } issues { totalCount } }'),
    ).toEqual({
      organisation: { projects: keys(...projects) },
      issues: { totalCount },
    });
  });

  it("holds in a colleague's lists and sums", async () => {
    const query = `{ node(id: "${btoa(`Member:${BEN}`)}") { ... on Member {
      teams { name } issues { totalCount } timeEntries { totalCount hours } } } }`;
    expect((await ask(CLEO, query)).node).toEqual({
      teams: [],
      issues: { totalCount: 0 },
      timeEntries: { totalCount: 1, hours: 0.25 },
    });
  });

  it.each([null, 99])('of the member %s is none', async (memberId) => {
    const query = '{ organisation { id } issues { totalCount } issue(key: "ENG-1") { id } }';
    const nothing = { organisation: null, issues: { totalCount: 0 }, issue: null };
    expect(await ask(memberId, query)).toEqual(nothing);
    expect(await areVisible(memberId, 'Organisation:1', 'Issue:1', 'Invoice:1')).toEqual([]);
  });
});

describe('an organisation', () => {
  it('has its own keys, lists, counts and sums', async () => {
    const query = `{ issue(key: "ENG-1") { title } other: issue(key: "ENG-2") { title } issues { totalCount }
      organisation { members { name } labels { name } projects { totalHours } revenue { month total } } }`;
    expect(await ask(EMI, query)).toEqual({
      issue: { title: 'Theirs' },
      other: null,
      issues: { totalCount: 1 },
      organisation: {
        members: names('Emi'),
        labels: names('audio'),
        projects: [{ totalHours: 7 }],
        revenue: [{ month: '2025-02-01', total: '777.00' }],
      },
    });
  });

  it("finds none of another's rows by their IDs", async () => {
    const ids = ['Organisation:2', 'Member:5', 'Team:5', 'Project:4', 'Issue:12', 'Label:4'];
    ids.push('Comment:7', 'TimeEntry:8', 'Invoice:6');
    expect(await areVisible(EMI, ...ids)).toEqual(ids);
    expect(await areVisible(ADA, ...ids)).toEqual([]);
    expect(await areVisible(GIL, ...ids)).toEqual([]);
  });

  it("gets only its own rows with another's cursor", async () => {
    const { issues } = await ask(ADA, '{ issues(first: 1) { pageInfo { endCursor } } }');
    const query = `{ issues(after: "${issues.pageInfo.endCursor}") {
      nodes { title } pageInfo { hasPreviousPage } } }`;
    expect((await ask(EMI, query)).issues).toEqual({
      nodes: [{ title: 'Theirs' }],
      pageInfo: { hasPreviousPage: false },
    });
  });
});

describe('a deleted row', () => {
  it('cannot be found, and nor can anything under it', async () => {
    const ids = ['Project:5', 'Issue:13', 'Issue:4', 'Issue:5', 'Issue:6', 'Label:3', 'Invoice:4'];
    ids.push('Comment:4', 'Comment:5', 'Comment:6', 'TimeEntry:3', 'TimeEntry:5', 'TimeEntry:6');
    expect(await areVisible(ADA, 'Issue:1', ...ids)).toEqual(['Issue:1']);
    expect(await ask(ADA, '{ issue(key: "ENG-6") { id } }')).toEqual({ issue: null });
  });

  it('is in no list, count or sum', async () => {
    const query = `{ viewer { issues { totalCount } timeEntries { hours } } project(key: "ENG") { totalHours }
      issue(key: "ENG-1") { subIssues { totalCount } labelNames totalHours commentCount } }`;
    expect(await ask(BEN, query)).toEqual({
      viewer: { issues: { totalCount: 1 }, timeEntries: { hours: 3.75 } },
      project: { totalHours: 3.5 },
      issue: {
        subIssues: { totalCount: 1 },
        labelNames: 'bug, security',
        totalHours: 3.5,
        commentCount: 3,
      },
    });
  });

  it('takes its replies out of a thread', async () => {
    const query = `{ issue(key: "ENG-1") { threads { nodes {
      body replyCount replies { nodes { body replies { nodes { body } } } } } } } }`;
    const reply = { body: 'Because.', replies: { nodes: [{ body: 'I see.' }] } };
    expect((await ask(ADA, query)).issue.threads.nodes).toEqual([
      { body: 'Why?', replyCount: 2, replies: { nodes: [reply] } },
    ]);
  });

  it('matches no filter', async () => {
    const labelled = (name: string) =>
      `issues(where: { labels: { some: { name: { eq: "${name}" } } } }) { totalCount }`;
    expect(await inEng(`bug: ${labelled('bug')} old: ${labelled('old')}`)).toEqual({
      bug: { totalCount: 1 },
      old: { totalCount: 0 },
    });
  });
});

describe('over HTTP', () => {
  const secret = crypto.randomUUID();
  const app = createApp(service, secret);

  async function post(headers: Record<string, string>) {
    const response = await app.request('/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify({ query: '{ issue(key: "ENG-1") { isOverdue } }' }),
    });
    return response.json();
  }

  it('the token names the viewer, and a header the zone', async () => {
    const authorization = `Bearer ${await tokenFor(BEN, secret)}`;
    const inZone = (zone: string) => post({ authorization, 'time-zone': zone });
    expect(await post({ authorization })).toEqual({ data: { issue: { isOverdue: true } } });
    expect(await inZone('America/Lima')).toEqual({ data: { issue: { isOverdue: false } } });
    expect(await inZone('Lima')).toHaveProperty('errors.0.extensions.code', 'BAD_USER_INPUT');
  });

  it('no token sees nothing, and a wrong one is refused', async () => {
    expect(await post({})).toEqual({ data: { issue: null } });
    const authorization = `Bearer ${await tokenFor(BEN, 'another secret')}`;
    expect(await post({ authorization })).toHaveProperty(
      'errors.0.extensions.code',
      'UNAUTHENTICATED',
    );
  });
});
