import { ClientError } from 'bilevel';
import { beforeEach, expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { WAYS } from '../serving.ts';
import { board, faultsOf, SCHEMA, using } from './board.ts';

const graph = board();
const { high, Card, Step, Refused, own } = graph;
const events = [];
let hook = (_) => {};
const after = (request) => hook(request);
const note = (event) => () => void events.push(event);

high.mutations({
  create: Card.create({ columns: ['title'], set: own, after, failures: [Refused] }),
  rename: Card.updateMany({ columns: ['title'], after }),
  drop: Step.delete({ after }),
  plan: Card.update({
    columns: [],
    links: { steps: { create: Step.create({ columns: ['name'], after }) } },
  }),
  custom: high.mutation({ run: after }),
});

describeEachDatabase('after and afterCommit', SCHEMA, (db) => {
  const { serve, values, everything } = using(db);
  const create = 'create(input: { title: "n" }) { __typename }';
  beforeEach(() => {
    events.length = 0;
  });

  for (const way of WAYS) {
    it(`run before the payload, and after the commit (${way})`, async () => {
      hook = async ({ db: own, keys: [{ id }], afterCommit }) => {
        await own.insertInto('step').values({ card_id: id, name: 'first', hours: 3 }).execute();
        afterCommit(async () => events.push(await values('select title from card where id = 4')));
      };
      const answer = await serve(
        graph,
        {},
        way,
      )('create(input: { title: "n" }) { ... on CreatePayload { card { hours } } }');
      expect(answer).toEqual({ data: { create: { card: { hours: 3 } } } });
      expect(events).toEqual([['n']]);
    });
  }

  it.each([
    [create, [[{ id: 4 }], [{ title: 'n' }]]],
    ['drop(input: { id: 2 }) { __typename }', [[{ id: 2 }], [{ id: 2 }]]],
    [
      'plan(input: { id: 2, patch: { steps: { create: [{ name: "a" }, { name: "b" }] } } }) { __typename }',
      [
        [{ id: 6 }, { id: 7 }],
        [{ name: 'a' }, { name: 'b' }],
      ],
    ],
    ['rename(input: { where: { votes: { eq: 9 } }, patch: { title: "n" } }) { count }', undefined],
  ])('gets the keys and inputs of %s', async (field, expected) => {
    hook = ({ keys, inputs }) => events.push([keys, inputs]);
    expect(faultsOf(await serve(graph)(field))).toEqual([]);
    expect(events).toEqual(expected ? [expected] : []);
  });

  it.each([
    ['throws', () => Promise.reject(new Error('secret')), ['INTERNAL_SERVER_ERROR']],
    ['refuses', () => Promise.reject(new ClientError('No.', { code: 'NO' })), ['NO']],
    ['fails', ({ fail }) => fail(Refused, { reason: 'No.' }), []],
    [
      'breaks a deferred constraint',
      ({ db: own }) => own.insertInto('audit').values({ card_id: 99, what: 'x' }).execute(),
      ['FOREIGN_KEY_VIOLATION'],
    ],
  ])('leave nothing, and run nothing, if after %s', async (_, fault, faults) => {
    const before = await everything();
    hook = (request) => {
      request.afterCommit(note('sent'));
      return fault(request);
    };
    const answer = await serve(graph)(create);
    expect(faultsOf(answer)).toEqual(faults);
    expect(answer.data.create?.__typename).not.toBe('CreatePayload');
    expect(JSON.stringify(answer)).not.toContain('secret');
    expect([events, await everything()]).toEqual([[], before]);
  });

  it('wait for the whole of an atomic request', async () => {
    const mutate = serve(graph, { atomicRequests: true });
    hook = ({ keys, afterCommit }) => {
      events.push('written');
      afterCommit(note(keys[0].id));
    };
    await mutate(`a: ${create} b: ${create}`);
    expect(events.splice(0)).toEqual(['written', 'written', 4, 5]);
    const answer = await mutate(`${create} drop(input: { id: 99 }) { __typename }`);
    expect(faultsOf(answer)).toEqual(['ROLLED_BACK', 'NOT_FOUND input.id']);
    expect(events).toEqual(['written']);
  });

  it('log a function that fails, and go on', async () => {
    const [early, late] = [new Error('early'), new Error('late')];
    hook = ({ db: own, afterCommit }) => {
      afterCommit(() => {
        throw early;
      });
      afterCommit(() => Promise.reject(late));
      afterCommit(() => own.selectFrom('card').selectAll().execute());
      afterCommit(note('sent'));
    };
    const mutate = serve(graph);
    expect(await mutate('custom')).toEqual({ data: { custom: true } });
    expect(events).toEqual(['sent']);
    expect(mutate.logged).toEqual([early, late, expect.any(Error)]);
  });

  it('answer though a function never ends', async () => {
    hook = ({ afterCommit }) => afterCommit(() => new Promise(() => {}));
    expect(await serve(graph)('custom')).toEqual({ data: { custom: true } });
  });

  it('drop what a savepoint that rolls back was given', async () => {
    hook = async ({ db: own, afterCommit }) => {
      const attempt = (event, isKept) =>
        own.transaction().execute(async () => {
          afterCommit(note(event));
          if (!isKept) throw new Error('undone');
        });
      await attempt('kept', true);
      await attempt('dropped', false).catch(() => {});
    };
    await serve(graph)('custom');
    expect(events).toEqual(['kept']);
  });

  it('refuse a function that comes too late', async () => {
    let kept = (_) => {};
    hook = ({ afterCommit }) => {
      kept = afterCommit;
    };
    await serve(graph)('custom');
    expect(() => kept(note('late'))).toThrow('This mutation has ended.');
  });
});
