// biome-ignore-all lint/suspicious/noExplicitAny: one list of expressions is run over tables and sources
import {
  and,
  cond,
  define,
  each,
  field,
  greatest,
  highGraph,
  ifSome,
  least,
  literal,
  lowGraph,
  match,
  or,
  t,
  table,
  text,
} from 'bilevel';
import { evaluate } from 'bilevel/testing';
import { describe, expect, it } from 'vitest';
import type { Int, Text } from '../../src/expr/handles/scalar-types.ts';
import { problemsOf } from '../high/problems.ts';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { columns, low, rows, Status, setup, type Task } from './value-graph.ts';

/** It has no twin, so what it filters is filtered in the process. */
const inProcess = define({
  name: 'inProcess',
  params: [t.int],
  returns: t.boolean,
  run: () => true,
});

/** An expression, and its value for each row. */
const cases: Record<string, [(task: Task) => any, unknown[]]> = {
  cond: [
    (x) => cond([x.cost.gt(1), 'dear'], [x.cost.lt(0), 'owed'], 'free'),
    ['dear', 'owed', 'free'],
  ],
  match: [(x) => match(x.status, { OPEN: x.id, DONE: 0, DROPPED: -1 }), [1, 0, -1]],
  matchOptional: [(x) => match(x.was, { OPEN: 1, DONE: 2, DROPPED: 3 }), [null, 1, 2]],
  matchText: [(x) => match(x.note, { z: 1, a: 2 }, 0), [1, 0, 0]],
  ifSome: [
    (x) => ifSome([x.note, x.points], (note, n) => text`${note}${n}`, '-'),
    ['z4', '-', 'A9'],
  ],
  and: [(x) => and(x.id.gt(1), x.note.isNotNull(), true), [false, false, true]],
  or: [(x) => or(x.points.eq(4), x.was.eq('DONE'), false), [true, false, true]],
  between: [(x) => x.cost.between(0, 2.25), [true, false, true]],
  least: [(x) => least(x.points, x.id.plus(4), 6.5), [4, 6, 6.5]],
  leastText: [(x) => least(x.title, x.note, 'a'), ['a', '', 'A']],
  greatest: [(x) => greatest(x.points, x.parent_id), [4, 1, 9]],
  greatestEnum: [(x) => greatest(x.was, x.status), ['OPEN', 'DONE', 'DROPPED']],
  slice: [(x) => x.title.slice(-3, -1), ['😀,', '', ',a']],
  indexOf: [(x) => x.title.indexOf('A'), [3, -1, 0]],
  replaceAll: [
    (x) => x.title.replaceAll('a', '$&').replaceAll('', '.'),
    ['.b.😀.,.A.', '.', '.A.b.,.$.&.,.'],
  ],
  split: [(x) => x.title.split(',').count(), [2, 1, 3]],
  splitFirst: [(x) => x.title.split('').skip(1).first(), ['😀', null, 'b']],
  splitHolds: [(x) => literal('a').in(x.title.split(',')), [false, false, true]],
  splitSome: [(x) => x.title.split(',').some((part) => part.eq('A')), [true, false, false]],
  pad: [
    (x) => x.title.padStart(x.id.plus(4), '😀-').padEnd(6),
    ['😀b😀,A ', '😀-😀-😀-', '😀-Ab,a,'],
  ],
  matches: [(x) => x.title.matches(/^[a-z].,/), [true, false, false]],
  pow: [(x) => x.cost.pow(-0.5).orElse(0).round(6), [0.666667, 0, 0]],
  sqrt: [(x) => x.cost.sqrt(), [1.5, null, 0]],
  ln: [(x) => x.id.minus(2).ln(), [null, null, 0]],
  exp: [(x) => least(x.cost.times(1000).exp(), 7), [7, 0, 1]],
  sign: [(x) => x.cost.sign().toInt(), [1, -1, 0]],
};

const idsOf = (list) => each(list, (x: any) => x.id);

function sortedIds(name: string, values: unknown[]): number[] {
  const rank = (value) =>
    name === 'greatestEnum' ? Status.values.findIndex((own) => own.name === value) : value;
  return [1, 2, 3].sort((a, b) => {
    const [x, y] = [rank(values[a - 1]), rank(values[b - 1])];
    return x === y ? 0 : y === null || (x !== null && x < y) ? -1 : 1;
  });
}

it.each(Object.entries(cases))('%s works on fixtures', (_, [of, values]) => {
  const high = highGraph(low);
  const Task = high.node('Task', 'task');
  Task.fields((self) => ({ value: of(self) }));
  expect(rows.map((self) => evaluate(Task, 'value', { self }))).toEqual(values);
});

describeEachDatabase('forms and operators on values', setup, (db) => {
  const serve = (high) => agreeing(high, { database: db.client });

  it.each(Object.entries(cases))(
    '%s works in a field, a filter, an order, a cursor and a rule',
    async (name, [of, values]) => {
      const high = highGraph(low);
      const wanted = values[2];
      const Task = high.node('Task', 'task');
      const Guarded = high.node('Guarded', 'task');
      Task.fields((self) => ({
        id: self.id,
        secret: field({ rule: of(self).eq(wanted) }, self.id),
      }));
      Guarded.rule((self) => of(self).eq(wanted));
      Guarded.fields((self) => ({ id: self.id }));
      const uses = (list) => ({
        values: each(list, of as any),
        kept: idsOf(list.filter((x) => of(x).eq(wanted))),
        keptHere: idsOf(list.take(9).filter((x) => and(inProcess(x.id), of(x).eq(wanted)))),
        sorted: idsOf(list.orderBy(of)),
      });
      const Tasks = high.connection(Task);
      high.query((root) => ({
        table: uses(root.task.filter((x) => x.id.gt(0))),
        source: uses(root.copy),
        json: uses(root.project.flatMap((project) => project.tasks)),
        guarded: Guarded.from(root.task),
        tasks: Task.from(root.task),
        page: Tasks.from(root.task.orderBy(of)),
      }));
      const { execute } = serve(high);
      const kept = [1, 2, 3].filter((id) => values[id - 1] === wanted);
      const sorted = sortedIds(name, values);
      const all = { values, kept, keptHere: kept, sorted };
      const selection = '{ values kept keptHere sorted }';
      expect(
        await execute(
          `{ table ${selection} source ${selection} json ${selection} guarded { id } }`,
        ),
      ).toEqual({
        data: { table: all, source: all, json: all, guarded: kept.map((id) => ({ id })) },
      });
      const { data }: any = await execute(
        '{ tasks { secret } page(first: 1) { pageInfo { endCursor } } }',
      );
      expect(data.tasks.flatMap(({ secret }) => secret ?? [])).toEqual(kept);
      expect(
        await execute(`{ page(after: "${data.page.pageInfo.endCursor}") { nodes { id } } }`),
      ).toEqual({
        data: { page: { nodes: sorted.slice(1).map((id) => ({ id })) } },
      });
    },
  );

  it('chooses records, rows, nodes and lists, and evaluates only the branch taken', async () => {
    const high = highGraph(low);
    const called: number[] = [];
    const note = define({
      name: 'note',
      params: [t.int],
      returns: t.int,
      run(id) {
        called.push(id);
        return id;
      },
    });
    const Task = high.node('Task', 'task');
    Task.fields((self) => ({
      id: self.id,
      record: match(self.status, { OPEN: { n: 1 }, DONE: { n: note(self.id) }, DROPPED: { n: 0 } }),
      row: match(self.status, { OPEN: self, DONE: self.parent.orElse(self), DROPPED: self }).id,
      node: cond([self.id.eq(1), Task.from(self)], [self.id.eq(2), Task.from(self.parent)], null),
      list: Task.from(
        match(self.status, { OPEN: self.children, DONE: [self], DROPPED: [] }).take(1),
      ),
      count: match(self.status, { OPEN: self.children, DONE: [self], DROPPED: [] }).count(),
      both: ifSome([self.parent, self.points], (parent, points) => ({
        sum: points.plus(parent.id),
      })),
    }));
    high.query((root) => ({ tasks: Task.from(root.task) }));
    const query = '{ tasks { record { n } row node { id } list { id } count both { sum } } }';
    expect((await serve(high).execute(query)).data?.tasks).toEqual([
      { record: { n: 1 }, row: 1, node: { id: 1 }, list: [{ id: 2 }], count: 2, both: null },
      { record: { n: 2 }, row: 1, node: { id: 1 }, list: [{ id: 2 }], count: 1, both: null },
      { record: { n: 0 }, row: 3, node: null, list: [], count: 0, both: { sum: 10 } },
    ]);
    expect([...new Set(called)]).toEqual([2]);
  });

  it('heeds what only the database knows of a column', async () => {
    const high = highGraph(low);
    high.query((root) => ({
      least: each(root.host, (x) => least(x.b, x.a, '10.0.0.0')),
      greatest: idsOf(root.host.filter((x) => greatest(x.a, x.b).eq('10.0.0.1'))),
      admins: idsOf(root.host.filter((x) => match(x.role, { USER: false, ADMIN: true }))),
      padded: idsOf(
        root.host.filter((x) => and(x.code.matches(/b {2}$/), x.code.slice(-1).eq(' '))),
      ),
    }));
    expect(await serve(high).execute('{ least greatest admins padded }')).toEqual({
      data: { least: ['9.0.0.1', '10.0.0.0'], greatest: [1], admins: [2], padded: [1] },
    });
  });

  it('goes by code point under a nondeterministic collation', async ({ skip }) => {
    const [icu] = await db.rows("select 1 from pg_collation where collprovider = 'i' limit 1");
    if (!icu || db.kind === 'pglite') skip();
    await db.exec(`
      create collation loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
      create table loose as table task;
      alter table loose alter title type text collate loose;`);
    const high = highGraph(lowGraph({ tables: { task: table('loose', columns, { key: 'id' }) } }));
    const filters = Object.entries(cases).map(([name, [of, values]]) => [
      name,
      idsOf(high.root.task.filter((x: any) => of(x).eq(values[0] ?? values[1] ?? values[2]))),
    ]);
    high.query(() => Object.fromEntries(filters));
    const { data } = await serve(high).execute(`{ ${Object.keys(cases).join(' ')} }`);
    for (const [name, [, values]] of Object.entries(cases)) {
      const wanted = values[0] ?? values[1] ?? values[2];
      expect(data?.[name], name).toEqual([1, 2, 3].filter((id) => values[id - 1] === wanted));
    }
  });

  describe('limits', () => {
    const high = highGraph(low);
    const grown = (x: Task, by: Text) => x.title.replaceAll('', by).replaceAll('', by).length();
    const padded = (x: Task, n: Int) => x.title.padEnd(n.times(x.id)).length();
    const Shown = high.node('Shown', 'task');
    // An aggregate is joined, and so is tested after a condition on the row itself.
    Shown.rule((self) => self.children.count().gt(0));
    Shown.fields((self) => ({ id: self.id }));
    high.query((root) => ({
      shown: field({ args: { n: t.int } }, ({ n }) =>
        Shown.from(root.task.filter((x) => padded(x, n).gt(0))),
      ),
      visible: field({ args: { n: t.int } }, ({ n }) =>
        idsOf(Shown.visible(root.task).filter((x) => padded(x, n).gt(0))),
      ),
      grown: field({ args: { by: t.string } }, ({ by }) => each(root.task, (x) => grown(x, by))),
      grownInSql: field({ args: { by: t.string } }, ({ by }) => root.task.sum((x) => grown(x, by))),
      padded: field({ args: { n: t.int } }, ({ n }) => each(root.task, (x) => padded(x, n))),
      paddedInSql: field({ args: { n: t.int } }, ({ n }) => root.task.sum((x) => padded(x, n))),
      given: field({ args: { n: t.int } }, ({ n }) =>
        root.task.sum((x) => x.title.padEnd(n).length()),
      ),
      guarded: field({ args: { n: t.int } }, ({ n }) =>
        idsOf(root.task.filter((x) => and(x.children.count().gt(0), padded(x, n).gt(0)))),
      ),
    }));
    const long = JSON.stringify('x'.repeat(200));

    it.each([
      [`grown(by: ${long})`, 'cannot add more than 100000'],
      [`grownInSql(by: ${long})`, 'cannot add more than 100000'],
      ['padded(n: 5000)', 'padded to more than 10000'],
      ['paddedInSql(n: 5000)', 'padded to more than 10000'],
      ['given(n: 2000000000)', 'padded to more than 10000'],
    ])('gives the client an error in case %#', async (selection, message) => {
      const { execute, logged } = serve(high);
      expect((await execute(`{ ${selection} }`)).errors).toMatchObject([
        { message: expect.stringContaining(message), extensions: { code: 'BAD_USER_INPUT' } },
      ]);
      expect(logged).toEqual([]);
    });

    it('tells nothing of a hidden row by an error', async () => {
      expect(await serve(high).execute('{ shown(n: 10000) { id } visible(n: 10000) }')).toEqual({
        data: { shown: [{ id: 1 }], visible: [1] },
      });
    });

    it('allows what is within them, or in a branch that is not taken', async () => {
      const query = '{ given(n: 10000) guarded(n: 10000) grownInSql(by: "") }';
      expect(await serve(high).execute(query)).toEqual({
        data: { given: 30_000, guarded: [1], grownInSql: 9 },
      });
    });
  });

  it('takes long operands that hold aggregates and windows', async () => {
    const high = highGraph(low);
    const long = (n: Int) =>
      [1, 2, 3, 4, 5, 6, 7, 8].reduce((sum, by) => sum.plus(by).minus(by), n);
    const sqrt = (n: Int) => long(n).sqrt().orElse(0);
    high.query((root) => {
      const groups = root.task.groupBy((x) => x.parent_id.orElse(0));
      return {
        counted: each(
          groups.filter((g) => sqrt(g.items.count()).gt(1)),
          (g) => g.key,
        ),
        keyed: each(
          groups.filter((g) => sqrt(g.key).gt(0)),
          (g) => g.key,
        ),
        sorted: each(
          groups.orderBy((g) => sqrt(g.items.count()).negate()),
          (g) => g.key,
        ),
        placed: each(
          root.task.positions().filter((p) => sqrt(p.index).gt(1)),
          (p) => p.item.id,
        ),
        pieces: each(
          root.task
            .flatMap((x) => x.title.split(','))
            .groupBy((part) => part.slice(0, 1).padEnd(1, '0')),
          (g) => g.items.count(),
        ),
      };
    });
    expect(await serve(high).execute('{ counted keyed sorted placed pieces }')).toEqual({
      data: { counted: [1], keyed: [1], sorted: [1, 0], placed: [3], pieces: [2, 2, 1, 1] },
    });
  });

  it('keeps the SQL of nested calls in proportion', async () => {
    const high = highGraph(low);
    const nested = (x: Task) =>
      [...'abcdefghijkl'].reduce(
        (own, letter) => own.replaceAll(letter, 'z').slice(-9).padEnd(2),
        x.title,
      );
    high.query((root) => ({ found: idsOf(root.task.filter((x) => nested(x).eq('Az,z,'))) }));
    expect(await serve(high).execute('{ found }')).toEqual({ data: { found: [3] } });
    expect(db.statements.at(-1)?.length).toBeLessThan(40_000);
  });
});

it.each<[string, (self: Task) => any]>([
  ['and', (self) => and(self.id.gt(1) && self.id.lt(3), true)],
  ['cond', (self) => cond([self.id.gt(1) && self.id.lt(3), true], false)],
  ['match', (self) => match(self.status, { OPEN: !self.id.gt(1) }, false)],
  [
    'ifSome',
    (self) => ifSome([self.points, self.note], (_, note) => (note ? true : self.id.gt(1)), false),
  ],
])('finds a lost condition inside %s', (_, rule) => {
  const high = highGraph(low);
  const Task = high.node('Task', 'task');
  Task.rule(rule);
  Task.fields((self) => ({ id: self.id }));
  high.query((root) => ({ tasks: Task.from(root.task) }));
  expect(problemsOf(high)).toEqual([expect.stringContaining('Task.rule: JavaScript tests')]);
});
