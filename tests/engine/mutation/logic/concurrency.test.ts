import { ifSome, t, text } from 'bilevel';
import { sql } from 'kysely';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { describePostgres } from '../../../support/databases.ts';
import { board, faultsOf, linkedBoard, SCHEMA, using } from './board.ts';

const times = (count, each) => Promise.all(Array.from({ length: count }, (_, at) => each(at)));

/** How many answers have each list of faults. */
function tally(answers) {
  const counts = {};
  for (const faults of answers.map(faultsOf)) counts[faults] = (counts[faults] ?? 0) + 1;
  return counts;
}

/** Gives a function whose first `count` calls wait for each other. */
function barrier(count) {
  let [open, waiting] = [undefined, 0];
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return () => {
    if (++waiting === count) open();
    return opened;
  };
}

// The pool has fewer connections than any of these has mutations.
describePostgres('concurrent writes', SCHEMA, (db) => {
  const { serve, values } = using(db);

  it('lose no increment', async () => {
    const graph = board();
    const { high, Card, Cover, Step } = graph;
    high.mutations({
      vote: Card.update({ columns: [], compute: (self) => ({ votes: self.votes.plus(1) }) }),
      paint: Cover.update({
        columns: [],
        compute: (self) => ({ colour: text`${self.colour}!` }),
      }),
      work: Step.updateMany({ columns: [], compute: (self) => ({ hours: self.hours.plus(1) }) }),
    });
    Step.filterable(['name']);
    const mutate = serve(graph);
    const answers = await times(100, () =>
      mutate(`
        vote(input: { id: 1 }) { card { votes } }
        paint(input: { cardId: 1 }) { __typename }
        work(input: { where: { name: { in: ["one", "two"] } } }) { count }`),
    );
    expect(tally(answers)).toEqual({ '': 100 });
    expect(new Set(answers.map(({ data }) => data.vote.card.votes)).size).toBe(100);
    expect(await values('select votes from card where id = 1')).toEqual(['100']);
    expect(await values('select length(colour) from cover')).toEqual(['103']);
    expect(await values('select hours from step where id < 3')).toEqual(['101', '101']);
  });

  it('let one edit of a version win', async () => {
    const graph = board();
    const compute = (self) => ({ version: self.version.plus(1) });
    graph.high.mutations({
      edit: graph.Card.update({ columns: ['title'], expect: ['version'], compute }),
    });
    const mutate = serve(graph);
    const answers = await times(20, (at) =>
      mutate(
        `edit(input: { id: 1, expected: { version: 1 }, patch: { title: "${at}" } }) { __typename }`,
      ),
    );
    expect(tally(answers)).toEqual({ '': 1, 'STALE input.expected.version': 19 });
    const winner = answers.findIndex(({ errors }) => !errors);
    expect(await values('select title, version from card where id = 1')).toEqual([`${winner} 2`]);
  });

  it("keep a parent's invariant on children that are written through it", async () => {
    const graph = linkedBoard();
    graph.Card.invariant({ message: 'Too many.' }, (self) => self.steps.count().lte(5));
    const mutate = serve(graph);
    const answers = await times(20, (at) =>
      mutate(
        `update(input: { id: 1, patch: { steps: { create: [{ name: "${at}" }] } } }) { __typename }`,
      ),
    );
    expect(tally(answers)).toEqual({ '': 2, CHECK_VIOLATION: 18 });
  });

  it('let two parents swap their children', async () => {
    const mutate = serve(linkedBoard());
    const set = (id, steps) =>
      mutate(`update(input: { id: ${id}, patch: { steps: { set: [${steps}] } } }) { __typename }`);
    for (let round = 0; round < 10; round++) {
      const [a, b] = round % 2 ? [[1, 2], [4]] : [[4], [1, 2]];
      expect(tally(await Promise.all([set(1, a), set(2, b)]))).toEqual({ '': 2 });
    }
  });

  it.each([
    ['read committed', 'repeatable read'],
    ['repeatable read', 'serializable'],
  ])("are not below the database's level beside one that is %s", async (isolation, level) => {
    const graph = board();
    const { high } = graph;
    const run = async ({ db: own }) =>
      (await sql`show transaction_isolation`.execute(own)).rows[0].transaction_isolation;
    high.mutations({
      low: high.mutation({ isolation, run }),
      level: high.mutation({ returns: t.string, run }),
    });
    const database = new pg.Pool({ connectionString: db.url });
    onTestFinished(() => database.end());
    await database.query(`set default_transaction_isolation = '${level}'`);
    expect(await serve(graph, { database, atomicRequests: true })('low level')).toEqual({
      data: { low: true, level },
    });
  });

  it('connect one row once', async () => {
    const mutate = serve(linkedBoard());
    const answers = await times(20, () =>
      mutate('update(input: { id: 2, patch: { tags: { connect: [1, 2] } } }) { __typename }'),
    );
    expect(tally(answers)).toEqual({ '': 20 });
    expect(await values('select count(*) from card_tag where card_id = 2')).toEqual(['2']);
  });

  // Each has checked the invariant before either commits.
  it.each([
    [{}, { '': 2 }, 3],
    [{ isolation: 'repeatable read' }, { '': 2 }, 3],
    [{ isolation: 'serializable' }, { '': 1, CONFLICT: 1 }, 2],
    [{ isolation: 'serializable', retries: 10 }, { '': 1, CHECK_VIOLATION: 1 }, 2],
  ])('keep an invariant on other rows only if serializable: %o', async (options, faults, steps) => {
    const graph = board();
    const { high, Step } = graph;
    Step.invariant({ message: 'Too many.' }, (self) =>
      ifSome(self.card, (card) => card.steps.count().lte(2), true),
    );
    const [meet, sent] = [barrier(2), []];
    const after = ({ keys, afterCommit }) => {
      afterCommit(() => sent.push(keys));
      return meet();
    };
    high.mutations({ add: Step.create({ columns: ['card_id', 'name'], after, ...options }) });
    const mutate = serve(graph);
    const answers = await times(2, (at) =>
      mutate(`add(input: { cardId: 2, name: "${at}" }) { __typename }`),
    );
    expect(tally(answers)).toEqual(faults);
    expect(await values('select count(*) from step where card_id = 2')).toEqual([`${steps}`]);
    expect(sent).toHaveLength(steps - 1);
  });

  it('run again a read and a write that met another, and the level ends with them', async () => {
    const graph = board();
    const { high, Card } = graph;
    const setVotes = Card.update({ columns: ['votes'] });
    high.mutations({
      vote: high.mutation({
        ...{ isolation: 'repeatable read', retries: 100 },
        async run({ read, write }) {
          const { votes } = await read((root) => root.card.find(1));
          await write(setVotes, { id: 1, patch: { votes: votes + 1 } }).catch(() => {});
        },
      }),
    });
    const mutate = serve(graph);
    expect(tally(await times(20, () => mutate('vote')))).toEqual({ '': 20 });
    expect(await values('select votes from card where id = 1')).toEqual(['20']);
    const levels = await times(4, () => db.client.query('show transaction_isolation'));
    expect(new Set(levels.map(({ rows }) => rows[0].transaction_isolation))).toEqual(
      new Set(['read committed']),
    );
  });

  it('stop after their retries', async () => {
    const graph = board();
    let runs = 0;
    const run = async ({ db: own, read, args }) => {
      // Each run has the arguments afresh.
      runs += args.steps.pop();
      await read((root) => root.card.count());
      await db.exec('update card set votes = votes + 1');
      await own.updateTable('card').set({ title: 'n' }).execute();
    };
    graph.high.mutations({
      lose: graph.high.mutation({
        args: { steps: t.list(t.int) },
        isolation: 'serializable',
        retries: 2,
        run,
      }),
    });
    expect([faultsOf(await serve(graph)('lose(steps: [1])')), runs]).toEqual([['CONFLICT'], 3]);
  });

  it('write nothing, and run nothing, once the client has left', async () => {
    const [leaving, sent] = [new AbortController(), []];
    const graph = linkedBoard({
      after({ afterCommit }) {
        afterCommit(() => sent.push('sent'));
        leaving.abort();
      },
    });
    const query =
      'mutation { create(input: { title: "n", tags: { connect: [1] } }) { __typename } }';
    const answer = await serve(graph).send({
      query,
      context: { teamId: 1 },
      signal: leaving.signal,
    });
    expect(faultsOf(answer)).toEqual(['CANCELLED']);
    // It waits for the transaction to end.
    await db.exec('begin; lock card; commit');
    expect([sent, await values('select count(*) from card')]).toEqual([[], ['3']]);
  });
});
