import { desc, each, field, if_, t, walk } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { answerOf, expectEverywhere, plain, servicesOf, setup } from './world.ts';

const reached = (steps) => each(steps, (step) => ({ id: step.row.id, depth: step.depth }));

/** Every path with no row twice, and then the shortest to each row. `edges` has `a` and `b`. */
const shortest = (edges, maxDepth = 99) => `
  select coalesce((
    with recursive paths(id, path) as (
      select start.id, array[start.id]
      union all
      select b, path || b from paths join (${edges}) edges on a = id and b <> all(path)
    )
    select json_agg(json_build_object('id', id, 'depth', depth) order by depth, id)
    from (select id, min(cardinality(path)) - 1 as depth from paths group by id) found
    where depth between 1 and ${maxDepth}
  ), '[]') as steps
  from task start order by id`;

const DOWN = 'select parent_id as a, id as b from task';
const UP = 'select id as a, parent_id as b from task where parent_id is not null';
const ALONG = 'select from_id as a, to_id as b from edge';

describeEachDatabase('walk', setup, (db) => {
  it.each([
    ['down a tree with cycles', (x, own) => own(x.children), DOWN],
    ['up an optional link', (x) => x.parent, UP],
    ['through a join table', (x, own) => own(x.targets), ALONG],
    [
      'along filtered edges',
      (x, own) =>
        each(
          own(x.edges).filter((e) => e.weight.lt(5)),
          (e) => e.target,
        ),
      `${ALONG} where weight < 5`,
    ],
    [
      'to filtered children',
      (x, own) => own(x.children).filter((y) => y.hours.ne(5)),
      `${DOWN} where hours <> 5`,
    ],
    [
      'both ways',
      (x, own) => own(x.children).concat(each([x.parent], (y) => y)),
      `${DOWN} union ${UP}`,
    ],
    [
      'by a choice',
      (x, own) => if_(x.state.eq('OPEN'), own(x.targets), x.children),
      `${ALONG} join task on task.id = from_id where state = 'open' union
       select p.id, c.id from task p join task c on c.parent_id = p.id where p.state <> 'open'`,
    ],
    [
      'to the longest child',
      (x, own) =>
        own(x.children)
          .orderBy((y) => desc(y.hours))
          .first(),
      'select distinct on (parent_id) parent_id as a, id as b from task order by parent_id, hours desc, id',
    ],
    [
      'by a union within a union',
      (x, own) => own(x.children).concat(x.targets).take(99).concat(x.children),
      `${DOWN} union ${ALONG}`,
    ],
    ['to itself', (x) => x, 'select id as a, id as b from task'],
  ])('goes %s', async (_, step, edges) => {
    for (const maxDepth of [undefined, 2]) {
      const statements = await expectEverywhere(
        db,
        (root, own) =>
          each(root.task, (task) => {
            const steps = reached(walk(task, (x) => step(x, own), { maxDepth }));
            return { steps: each(steps, ({ id, depth }) => id.times(100).plus(depth)) };
          }),
        (await plain(db, shortest(edges, maxDepth))).map(({ steps }) => ({
          steps: steps.map(({ id, depth }) => id * 100 + depth),
        })),
      );
      expect(statements).toHaveLength(1);
    }
  });

  it('reads columns of any type, links and further walks from the rows', async () => {
    await expectEverywhere(
      db,
      (root, own) =>
        root.task
          .filter((x) => x.id.eq(7))
          .flatMap((task) =>
            each(walk(task, (x) => own(x.targets)).take(3), ({ row }) => ({
              tags: row.tags,
              notes: row.notes.count(),
              state: row.state,
              team: row.team.name,
              below: walk(row, (x) => x.children).sum((step) => step.row.cost),
            })),
          ),
      [
        { tags: ['z'], notes: 3, state: 'OPEN', team: 'red', below: '27.43' },
        { tags: ['a'], notes: 0, state: 'OPEN', team: 'red', below: '0' },
        { tags: ['b', 'a'], notes: 0, state: 'DONE', team: 'red', below: '4.00' },
      ],
    );
  });

  it('is a filter, an order, a rule and a connection', async () => {
    const services = await servicesOf(db, (high, own) => {
      const below = (task, options?) => walk(task, (x) => x.children, options);
      const Task = high.node('Task', 'task');
      const Tasks = high.connection(Task);
      Task.rule((self) => walk(self, (x) => x.parent).every((step) => step.row.hours.ne(5)));
      Task.fields((self) => ({
        id: self.id,
        done: below(self)
          .filter((step) => step.row.state.eq('DONE'))
          .count(),
        linked: Tasks.from(
          each(
            walk(self, (x) => own(x.targets)),
            (step) => step.row,
          ),
        ),
        near: field({ args: { depth: t.int } }, ({ depth }) =>
          below(self, { maxDepth: depth }).count(),
        ),
      }));
      Task.sortable(['done']);
      Task.filterable(['done']);
      high.query((root) => ({
        tasks: Tasks.from(own(root.task)),
        first: Task.from(root.task.find(1)),
      }));
    });
    for (const [way, service] of Object.entries(services)) {
      const all = async (query, pick) => {
        const found = [];
        for (let at = null, more = true; more; ) {
          const page = 'nodes { id } pageInfo { more: hasNextPage at: endCursor }';
          const own = pick(
            await answerOf(service, `query ($at: String) ${query.replace('PAGE', page)}`, { at }),
          );
          found.push(...own.nodes.map(({ id }) => id));
          ({ at, more } = own.pageInfo);
        }
        return found;
      };
      const sorted =
        '{ tasks(first: 2, after: $at, where: { done: { gt: 0 } }, orderBy: [{ field: DONE, direction: DESC }]) { PAGE } }';
      expect(await all(sorted, (data) => data.tasks), way).toEqual([1, 3, 7, 9]);
      const linked = '{ first { linked(first: 2, after: $at) { PAGE } } }';
      expect(await all(linked, (data) => data.first.linked), way).toEqual([2, 3, 6, 7, 5]);
      const near = '{ first { a: near(depth: 0) b: near(depth: 1) c: near(depth: 2000000000) } }';
      expect(await answerOf(service, near), way).toEqual({ first: { a: 0, b: 2, c: 4 } });
      const { errors } = await service.execute({ query: '{ first { near(depth: -1) } }' });
      expect(errors, way).toMatchObject([{ extensions: { code: 'BAD_USER_INPUT' } }]);
    }
  });
});
