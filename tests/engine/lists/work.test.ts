// What the list forms cost in the process, by counts, and what they read.
import {
  createService,
  define,
  each,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  range,
  source,
  t,
  walk,
} from 'bilevel';
import { evaluate, needs, testService } from 'bilevel/testing';
import { expect, it } from 'vitest';
import { reads, usesOf } from '../../../src/cli/check/usage.ts';
import { declarationsOf } from '../../../src/high/declare/graph.ts';
import { answerOf, low } from './world.ts';

it('works a running sum out in one pass', async () => {
  let calls = 0;
  const counted = define({
    name: 'counted',
    params: [t.int],
    returns: t.int,
    run: (n) => {
      calls += 1;
      return n;
    },
  });
  const batched = define({
    name: 'batched',
    params: [t.int],
    returns: t.int,
    batch: (all) => {
      batches.push(all.length);
      return all.map(([n]) => n);
    },
  });
  const batches: number[] = [];
  const high = highGraph(lowGraph({ tables: {} }));
  high.query(() => ({
    plain: each(range(1, 2000).positions(), (p) => p.soFar.sum(counted)),
    waiting: each(range(1, 2000).positions(), (p) => p.soFar.sum(batched)),
  }));
  const service = createService(high);
  expect((await answerOf(service, '{ plain }')).plain.at(-1)).toBe(2_001_000);
  expect(calls).toBe(2000);
  expect((await answerOf(service, '{ waiting }')).waiting.at(-1)).toBe(2_001_000);
  expect(batches).toEqual([2000]);
});

it('steps from each row once, in a ladder of diamonds with 2^40 ways down', async () => {
  const asked: number[] = [];
  const rung = source(
    'rung',
    { id: t.int, above: t.int, level: t.int },
    {
      key: 'id',
      load: (ids) => ids.map((id) => ({ id, above: (id >> 1) - 1, level: id >> 1 })),
      loadBy: {
        above: (levels) =>
          levels.map((above) => {
            asked.push(above);
            return above < 40
              ? [0, 1].map((side) => ({ id: above * 2 + 2 + side, above, level: above + 1 }))
              : [];
          }),
      },
    },
  );
  const high = highGraph(
    lowGraph({ tables: { rung }, links: { rung: { below: many('rung', { level: 'above' }) } } }),
  );
  high.query((root) => ({
    depths: each([root.rung.find(0)], (top) =>
      ifSome(top, (row) =>
        each(
          walk(row, (x) => x.below),
          (step) => step.depth,
        ),
      ),
    ),
  }));
  const { depths } = await answerOf(createService(high), '{ depths }');
  expect(depths).toEqual([Array.from({ length: 80 }, (_, at) => (at >> 1) + 1)]);
  expect(asked.length).toBeLessThanOrEqual(42);
});

function graph() {
  const high = highGraph(low);
  const Task = high.node('Task', 'task');
  const fields = Task.fields((self) => ({
    done: walk(self, (x) => x.children)
      .filter((step) => step.row.state.eq('DONE'))
      .count(),
    hours: each(
      self.targets.groupBy((x) => x.state),
      (g) => ({
        state: g.key,
        hours: g.items.sum((x) => x.hours),
        cost: g.items.sum((x) => x.cost),
      }),
    ),
    before: each(self.children.positions(), (p) => ifSome(p.previous, (x) => x.owner)),
  }));
  high.query((root) => ({ tasks: Task.from(root.task) }));
  return { high, ...fields };
}

it('runs on fixtures', () => {
  const { done, hours, before } = graph();
  const leaf = { id: 3, state: 'DONE', children: [] };
  expect(
    evaluate(done, {
      self: { id: 1, children: [{ id: 2, state: 'OPEN', children: [leaf] }, leaf] },
    }),
  ).toBe(1);
  const targets = [
    { state: 'DONE', hours: 1, cost: '1' },
    { state: 'OPEN', hours: 2, cost: '2' },
    { state: 'DONE', hours: 4, cost: '4' },
  ];
  expect(evaluate(hours, { self: { targets } })).toEqual([
    { state: 'OPEN', hours: 2, cost: '2' },
    { state: 'DONE', hours: 5, cost: '5' },
  ]);
  expect(evaluate(before, { self: { children: [{ owner: 'ada' }, {}] } })).toEqual([null, 'ada']);
});

it('reads only what is selected', () => {
  const { high, done, before } = graph();
  expect(needs(done)).toBe(
    '{ walk(task.find(id), (task) => task.children).filter((task, depth) => task.state.eq("DONE")).count() }',
  );
  expect(needs(before)).toBe('{ children.positions() { position.previous { owner } } }');
  const { statements } = testService(high, { rows: {} }).explain({
    query: '{ tasks { hours { hours } } }',
  });
  expect(statements).toEqual([expect.stringContaining('"hours"')]);
  expect(statements[0]).not.toContain('"cost"');
});

it('tests an inherited rule as a semi-join, and once for rows that have passed it', () => {
  const high = highGraph(low);
  const [Team, Task] = [high.node('Team', 'team'), high.node('Task', 'task')];
  Team.rule((self) => self.rate.gt(2));
  Task.rule((self) => Team.visible(self.team).isNotNull());
  for (const node of [Team, Task]) node.fields((self) => ({ id: self.id }));
  high.query((root) => ({
    again: Task.from(Task.visible(root.task).take(5)),
    grouped: Task.from(
      Task.visible(root.task)
        .groupBy((x) => x.due)
        .flatMap((g) => g.items.take(3)),
    ),
  }));
  const service = testService(high, { rows: {} });
  for (const name of ['again', 'grouped']) {
    const [statement] = service.explain({ query: `{ ${name} { id } }` }).statements;
    expect(statement).toMatch(/where exists \(select 1 from "team"/);
    expect(statement.match(/"team"/g)).toHaveLength(1);
  }
});

it("bounds the items of all of a request's ranges, and the rereading of soFar", async () => {
  const high = highGraph(lowGraph({ tables: {} }));
  const upTo = (build) => field({ args: { n: t.int } }, ({ n }) => build(range(1, n), n));
  high.query(() => ({
    nested: upTo((all, n) => all.sum(() => range(1, n).count())),
    reread: upTo((all) => all.positions().sum((p) => p.soFar.filter((x) => x.lt(p.item)).count())),
  }));
  const service = createService(high, { limits: { maxValues: 10_000 } });
  expect(await answerOf(service, '{ nested(n: 90) reread(n: 100) }')).toEqual({
    nested: 8100,
    reread: 4950,
  });
  for (const query of [
    '{ nested(n: 100) }',
    '{ a: nested(n: 90) b: nested(n: 91) }',
    '{ reread(n: 1000) }',
  ]) {
    expect(await service.execute({ query })).toMatchObject({
      errors: [{ extensions: { code: 'LIMIT_EXCEEDED', limit: 'maxValues' } }],
    });
  }
});

it("tells `bilevel check` and the console of the columns that a frame's members and a walk read", () => {
  const { high } = graph();
  const uses = usesOf(declarationsOf(high), testService(high, { rows: {} }));
  const readers = (column) =>
    uses.filter((use) => reads(use, 'task', column)).map(({ field }) => field);
  expect(['hours', 'owner', 'state'].map(readers)).toEqual([
    ['Task.hours'],
    ['Task.before'],
    ['Task.done', 'Task.hours'],
  ]);
});
