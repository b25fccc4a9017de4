import { readFileSync } from 'node:fs';
import { PGlite } from '@electric-sql/pglite';
import type { Service } from 'bilevel';
import { testService } from 'bilevel/testing';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { high } from '../graph.ts';
import { startRelay } from '../relay.ts';
import { ADA, BEN, CLEO, EMI, keys, now, world } from './world.ts';

// The tracker's own schema has the trigger, the defaults and the composite foreign keys.
const database = new PGlite();
let service: Service<object>;

async function reset() {
  await database.exec('truncate organisation restart identity cascade');
  const fresh = await testService(high, { ...world, database });
  await database.exec('update project set last_number = 9');
  return fresh;
}

beforeAll(async () => {
  await database.exec(readFileSync(new URL('../schema.sql', import.meta.url), 'utf8'));
  service = await reset();
});
// Each write that succeeds leaves an audit row, so the other tests need no reset.
afterEach(async () => {
  if ((await audit()).length > 0) await reset();
});
afterAll(() => database.close());

const id = (type: string, key: number) => `"${btoa(`${type}:${key}`)}"`;
const issue = (key: number) => id('Issue', key);
const rowsOf = async (sql: string) => (await database.query(sql, [], { rowMode: 'array' })).rows;
const audit = () => rowsOf('select action, issue_id, member_id from audit_entry order by issue_id');

const execute = (memberId: number | null, query: string) =>
  service.execute({ query, context: { memberId, zone: 'UTC' } });

async function ask(memberId: number, query: string) {
  const { data, errors } = await execute(memberId, query);
  expect(errors).toBeUndefined();
  return Object.values(data)[0];
}

const mutate = (memberId: number, field: string) => ask(memberId, `mutation { ${field} }`);

/** The extensions of the one error of a mutation that must leave no trace. */
async function refusal(memberId: number | null, field: string) {
  const state = () => rowsOf('select * from issue full join outbox on false order by 1');
  const before = await state();
  const { errors } = await execute(memberId, `mutation { ${field} }`);
  expect(errors).toHaveLength(1);
  expect(await state()).toEqual(before);
  return errors[0].extensions;
}

const create = (more = '', selection = 'key') =>
  `createIssue(input: { projectId: ${id('Project', 1)}, title: "New", ${more} }) { issue { ${selection} } }`;
const edit = (version: number, patch: string) =>
  `editIssue(input: { id: ${issue(1)}, expected: { version: ${version} }, patch: { ${patch} } }) {
    issue { version title labelNames } }`;
const setStatus = (key: number, status: string) =>
  `setIssueStatus(input: { id: ${issue(key)}, status: ${status} }) { issue { version closedAt } }`;
const move = (key: number, parent: number | null) =>
  `moveIssue(input: { id: ${issue(key)}, patch: { parentId: ${parent && issue(parent)} } }) {
    issue { ancestors { key } } }`;
const remove = (key: number) => `deleteIssue(input: { id: ${issue(key)} }) { deletedId }`;
const comment = (key: number) =>
  `addComment(input: { issueId: ${issue(key)}, body: "Hm." }) { comment { author { name } } }`;
const close = (key: number, original: number) =>
  `closeAsDuplicate(id: ${issue(key)}, originalId: ${issue(original)}) { status }`;

describe('createIssue', () => {
  it('writes labels, sub-issues and a comment, and numbers each issue', async () => {
    const links = `labels: { connect: [${id('Label', 1)}, ${id('Label', 2)}] }
      subIssues: { create: [{ title: "One" }, { title: "Two" }] }
      comments: { create: [{ body: "First" }] }`;
    const selection = `key status version labelNames subIssues { nodes { key } }
      threads { nodes { body author { name } } }`;
    expect((await mutate(BEN, create(links, selection))).issue).toEqual({
      key: 'ENG-10',
      status: 'TODO',
      version: 1,
      labelNames: 'bug, security',
      subIssues: { nodes: keys('ENG-11', 'ENG-12') },
      threads: { nodes: [{ body: 'First', author: { name: 'Ben' } }] },
    });
    expect(await audit()).toEqual([14, 15, 16].map((key) => ['CREATED', key, BEN]));
  });

  it('names the sub-issue that is at fault', async () => {
    const links = 'subIssues: { create: [{ title: "Fine" }, { title: "" }] }';
    expect(await refusal(BEN, create(links))).toEqual({
      code: 'CHECK_VIOLATION',
      fields: ['input.subIssues.create[1].title'],
    });
  });
});

describe('an edit', () => {
  it('is made once for each version', async () => {
    const patch = `title: "Mine", labels: { disconnect: [${id('Label', 1)}] }`;
    const edited = { version: 2, title: 'Mine', labelNames: 'bug' };
    expect(await mutate(BEN, edit(1, patch))).toEqual({ issue: edited });
    expect(await refusal(ADA, edit(1, 'title: "Lost"'))).toMatchObject({ code: 'STALE' });
  });

  it('of the status keeps the time of closing in step', async () => {
    const set = async (key, status) => (await mutate(BEN, setStatus(key, status))).issue;
    expect(await set(1, 'DONE')).toEqual({ version: 2, closedAt: now });
    expect(await set(1, 'DOING')).toEqual({ version: 3, closedAt: null });
    expect(await set(3, 'DONE')).toEqual({ version: 2, closedAt: '2025-03-06T12:00:00Z' });
  });

  it("is in the issue's history", async () => {
    await mutate(BEN, edit(1, 'points: 8'));
    const query = '{ issue(key: "ENG-1") { history { nodes { action member { name } } } } }';
    const { history } = await ask(ADA, query);
    expect(history.nodes).toEqual([{ action: 'EDITED', member: { name: 'Ben' } }]);
    expect(await ask(EMI, `{ node(id: ${id('AuditEntry', 1)}) { id } }`)).toBeNull();
  });
});

describe('moveIssue', () => {
  it('puts an issue under another, or at the top', async () => {
    expect((await mutate(BEN, move(2, 7))).issue.ancestors).toEqual(keys('ENG-7'));
    expect((await mutate(BEN, move(2, null))).issue.ancestors).toEqual([]);
  });

  it.each([1, 2, 3])('refuses the cycle of ENG-1 under ENG-%i', async (parent) => {
    expect(await refusal(BEN, move(1, parent))).toEqual({
      code: 'CHECK_VIOLATION',
      fields: ['input.patch.parentId'],
    });
  });
});

it('deleteIssue keeps the row, and hides its tree', async () => {
  expect(await mutate(BEN, remove(2))).toEqual({ deletedId: btoa('Issue:2') });
  expect(await ask(BEN, '{ issue(key: "ENG-3") { key } }')).toBeNull();
  expect(await rowsOf('select deleted_at from issue where id = 2')).toEqual([[new Date(now)]]);
  expect(await audit()).toEqual([['DELETED', 2, BEN]]);
});

describe('closeAsDuplicate', () => {
  it('gives the original the live labels and sub-issues', async () => {
    expect(await mutate(BEN, close(1, 7))).toEqual({ status: 'DONE' });
    const original = '{ issue(key: "ENG-7") { labelNames subIssues { nodes { key } } } }';
    expect(await ask(BEN, original)).toEqual({
      labelNames: 'bug, security',
      subIssues: { nodes: keys('ENG-2') },
    });
    const { threads } = await ask(BEN, '{ issue(key: "ENG-1") { threads { nodes { body } } } }');
    expect(threads.nodes.at(-1)).toEqual({ body: 'Duplicate of ENG-7.' });
    expect(await audit()).toEqual([
      ['EDITED', 1, BEN],
      ['MOVED', 2, BEN],
      ['EDITED', 7, BEN],
    ]);
  });

  it('refuses an original that is the issue, is in another project, or is under it', async () => {
    expect(await refusal(BEN, close(1, 1))).toMatchObject({ code: 'BAD_USER_INPUT' });
    expect(await refusal(BEN, close(1, 10))).toMatchObject({ code: 'BAD_USER_INPUT' });
    expect(await refusal(BEN, close(1, 3))).toMatchObject({ code: 'CHECK_VIOLATION' });
  });
});

describe('the rules', () => {
  it.each([
    ['another team', CLEO],
    ['another organisation', EMI],
  ])('let %s write nothing in a project', async (_, memberId) => {
    for (const field of [
      edit(1, 'points: 8'),
      setStatus(1, 'DONE'),
      move(2, null),
      remove(1),
      close(1, 7),
    ]) {
      expect(await refusal(memberId, field), field).toMatchObject({ code: 'NOT_FOUND' });
    }
    for (const field of [create(), comment(1)]) {
      expect(await refusal(memberId, field), field).toMatchObject({
        code: 'FOREIGN_KEY_VIOLATION',
      });
    }
  });

  it('let nobody write without a token', async () => {
    expect(await refusal(null, create())).toMatchObject({ code: 'FOREIGN_KEY_VIOLATION' });
    expect(await refusal(null, comment(1))).toMatchObject({ code: 'FORBIDDEN' });
  });

  it.each([
    [
      "another organisation's label",
      create(`labels: { connect: [${id('Label', 4)}] }`),
      'NOT_FOUND',
    ],
    [
      "another organisation's member",
      edit(1, `assigneeId: ${id('Member', EMI)}`),
      'FOREIGN_KEY_VIOLATION',
    ],
    ['a deleted parent', move(7, 4), 'FOREIGN_KEY_VIOLATION'],
    ["another project's parent", move(7, 10), 'FOREIGN_KEY_VIOLATION'],
    ['a hidden original', close(7, 11), 'NOT_FOUND'],
  ])('refuse %s', async (_, field, code) => {
    expect(await refusal(BEN, field)).toMatchObject({ code });
  });
});

describe('the relay', () => {
  const notification = { id: 1, issue_id: 14, action: 'CREATED' };

  it('is woken by a commit, and empties the outbox', async () => {
    const send = vi.fn();
    const stop = startRelay(database, send);
    await mutate(BEN, create());
    await stop();
    expect(send.mock.calls).toEqual([[notification]]);
    expect(await rowsOf('select id from outbox')).toEqual([]);
  });

  it('sends again, on its timer, what it could not send', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => {
      vi.useRealTimers();
      log.mockRestore();
    });
    const send = vi.fn().mockRejectedValueOnce(new Error('The mail server is down.'));
    const stop = startRelay(database, send);
    await mutate(BEN, create());
    await vi.waitFor(() => expect(log).toHaveBeenCalledOnce());

    await database.exec("update outbox set due_at = due_at - interval '1 minute'");
    vi.advanceTimersToNextTimer();
    await stop();
    expect(send.mock.calls).toEqual([[notification], [notification]]);
  });
});
