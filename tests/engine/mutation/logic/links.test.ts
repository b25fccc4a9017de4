import { field } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { WAYS } from '../serving.ts';
import { board, faultsOf, linkedBoard, SCHEMA, using } from './board.ts';

const graph = linkedBoard();
const update = (patch, id = 1) =>
  `update(input: { id: ${id}, patch: { ${patch} } }) { __typename }`;
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at)).join();

const STEPS = "select string_agg(name, ' ' order by name) from step where card_id = 1";
const TAGS =
  "select string_agg(name, ' ' order by name) from card_tag join tag on id = tag_id where card_id = 1";
const OWNER =
  'select name, (select count(*) from owner) from card left join owner on owner.id = owner_id where card.id = 1';
const COVER = "select string_agg(card_id || colour, ' ') from cover";

describeEachDatabase('nested writes', SCHEMA, (db) => {
  const { serve, values, everything } = using(db);
  let shared: ReturnType<typeof serve>;
  const mutate = (fields) => {
    shared ??= serve(graph);
    return shared(fields);
  };

  for (const way of WAYS) {
    it(`creates a row with one of each link, and shows them in the payload (${way})`, async () => {
      const answer = await serve(
        graph,
        {},
        way,
      )(`create(input: {
        title: "n"
        owner: { create: { name: "cy" } }
        cover: { create: { colour: "blue" } }
        tags: { connect: [2], create: [{ name: "w" }] }
        steps: { connect: [4], create: [
          { name: "p", hours: 5, remarks: { create: [{ body: "p1" }, { body: "p2" }] } }
          { name: "q", remarks: { create: [{ body: "q1" }] } }
        ] }
      }) { card { hours owner { name } tags { name } } }`);
      const card = { hours: 7, owner: { name: 'cy' }, tags: [{ name: 'y' }, { name: 'w' }] };
      expect(answer).toEqual({ data: { create: { card } } });
      expect(
        await values(
          'select card_id, name, body from remark join step on step.id = step_id order by 3',
        ),
      ).toEqual(['4 p p1', '4 p p2', '4 q q1']);
      expect(await values('select colour from cover where card_id = 4')).toEqual(['blue']);
    });
  }

  it.each([
    ['steps: { create: [{ name: "new" }] }', STEPS, 'new one secret two'],
    ['steps: { update: [{ id: 2, patch: { name: "2" } }] }', STEPS, '2 one secret'],
    ['steps: { delete: [{ id: 1 }], create: [{ name: "one" }] }', STEPS, 'one secret two'],
    ['steps: { connect: [1, 4, 4] }', STEPS, 'four one secret two'],
    ['steps: { disconnect: [1, 4] }', STEPS, 'secret two'],
    ['steps: { update: [{ id: 1, patch: { name: "n" } }], disconnect: [1] }', STEPS, 'secret two'],
    ['steps: { set: [2, 4] }', STEPS, 'four secret two'],
    ['steps: { set: [] }', STEPS, 'secret'],
    ['steps: { set: null, create: [] }, tags: null, owner: {}', STEPS, 'one secret two'],
    ['tags: { connect: [1, 2] }', TAGS, 'x y z'],
    ['tags: { disconnect: [1, 2] }', TAGS, 'z'],
    ['tags: { set: [2], create: [{ name: "w" }] }', TAGS, 'w y z'],
    ['tags: { update: [{ id: 1, patch: { name: "v" } }] }', TAGS, 'v z'],
    ['tags: { delete: [{ id: 1 }] }', TAGS, 'z'],
    ['owner: { connect: 2 }', OWNER, 'bob 3'],
    ['owner: { create: { name: "cy" } }', OWNER, 'cy 4'],
    ['owner: { update: { patch: { name: "anne" } } }', OWNER, 'anne 3'],
    ['owner: { disconnect: true }', OWNER, ' 3'],
    ['owner: { disconnect: false }', OWNER, 'ann 3'],
    ['owner: { disconnect: true, connect: 1 }', OWNER, 'ann 3'],
    ['owner: { set: null }', OWNER, ' 3'],
    ['owner: { delete: true, connect: 2 }', OWNER, 'bob 2'],
    ['cover: { update: { patch: { colour: "tan" } } }', COVER, '1tan'],
    ['cover: { delete: true, create: { colour: "blue" } }', COVER, '1blue'],
    ['cover: { delete: true }', COVER, ''],
  ])('writes %s', async (patch, sql, expected) => {
    expect(faultsOf(await mutate(update(patch)))).toEqual([]);
    expect(await values(sql)).toEqual([expected]);
  });

  it.each([
    ['steps: { connect: [4, 5] }', 'NOT_FOUND @steps.connect[1]'],
    ['steps: { connect: [3] }', 'NOT_FOUND @steps.connect[0]'],
    ['steps: { disconnect: [3] }', 'NOT_FOUND @steps.disconnect[0]'],
    ['steps: { update: [{ id: 4, patch: {} }] }', 'NOT_FOUND @steps.update[0].id'],
    ['steps: { delete: [{ id: 1 }, { id: 4 }] }', 'NOT_FOUND @steps.delete[1].id'],
    ['steps: { delete: [{ id: 3 }] }', 'NOT_FOUND @steps.delete[0].id'],
    ['tags: { set: [3] }', 'NOT_FOUND @tags.set[0]'],
    ['tags: { delete: [{ id: 2 }] }', 'NOT_FOUND @tags.delete[0].id'],
    ['owner: { connect: 3 }', 'NOT_FOUND @owner.connect'],
    [
      'steps: { create: [{ name: "a" }, { name: "b", isHidden: true }] }',
      'FORBIDDEN @steps.create[1]',
    ],
    [
      'steps: { create: [{ name: "a" }, { name: "b" }, { name: "a" }] }',
      'UNIQUE_VIOLATION @steps.create[2].name',
    ],
    [
      'steps: { create: [{ name: "a" }, { name: "b", hours: -1 }] }',
      'CHECK_VIOLATION @steps.create[1].hours',
    ],
    [
      'steps: { create: [{ name: "a" }, { name: "far too long" }] }',
      'VALUE_TOO_LONG @steps.create[1].name',
    ],
    [
      'steps: { update: [{ id: 1, patch: { name: null } }] }',
      'NOT_NULL_VIOLATION @steps.update[0].patch.name',
    ],
    ['cover: { create: { colour: "blue" } }', 'UNIQUE_VIOLATION @cover.create'],
    ['owner: { delete: true, connect: 1 }', 'BAD_USER_INPUT @owner.delete @owner.connect'],
    ['tags: { delete: [{ id: 1 }], set: [1] }', 'BAD_USER_INPUT @tags.delete[0] @tags.set[0]'],
    [
      'tags: { delete: [{ id: 1 }], update: [{ id: 1, patch: {} }] }',
      'BAD_USER_INPUT @tags.delete[0] @tags.update[0]',
    ],
    ['owner: null', 'BAD_USER_INPUT @owner'],
    ['steps: { set: [], connect: [4] }', 'BAD_USER_INPUT @steps'],
    ['owner: { connect: 2, create: { name: "cy" } }', 'BAD_USER_INPUT @owner'],
    [
      'steps: { connect: [1], disconnect: [1] }',
      'BAD_USER_INPUT @steps.connect[0] @steps.disconnect[0]',
    ],
    [
      'steps: { delete: [{ id: 1 }, { id: 1 }] }',
      'BAD_USER_INPUT @steps.delete[0] @steps.delete[1]',
    ],
  ])('refuses %s, and leaves nothing', async (patch, fault) => {
    const before = await everything();
    const answer = await mutate(update(`title: "changed", ${patch}`));
    expect(faultsOf(answer)).toEqual([fault.replaceAll('@', 'input.patch.')]);
    expect(await everything()).toEqual(before);
  });

  it('refuses one child for two parents, though one has it already', async () => {
    const patch = '{ steps: { connect: [1] } }';
    const answer = await mutate(
      `updateMany(input: { where: { votes: { eq: 0 } }, patch: ${patch} }) { count }`,
    );
    expect(faultsOf(answer)).toEqual(['BAD_USER_INPUT input.patch.steps.connect[0]']);
  });

  it('writes a row through one link only, and moves one between two parents', async () => {
    const own = board();
    const { high, Card, Owner, Step } = own;
    const steps = { connect: Step, disconnect: Step };
    const cards = { update: Card.update({ columns: ['title'], links: { steps } }) };
    const owner = { update: Owner.update({ columns: [], links: { cards } }) };
    high.mutations({
      update: Card.update({ columns: ['title'], links: { owner, steps } }),
      deal: owner.update,
    });
    await db.exec('update card set owner_id = 1 where id = 2');
    const send = serve(own);
    const through = (edit) => `owner: { update: { patch: { cards: { update: [${edit}] } } } }`;
    const inner = 'input.patch.owner.update.patch.cards.update[0]';
    const take = '{ id: 2, patch: { steps: { connect: [1] } } }';
    expect(faultsOf(await send(update(through('{ id: 1, patch: {} }'))))).toEqual([
      `BAD_USER_INPUT input ${inner}`,
    ]);
    // The link that takes the step comes before the one that gives it up.
    expect(faultsOf(await send(update(`${through(take)}, steps: { disconnect: [1] }`)))).toEqual(
      [],
    );
    expect(await values('select card_id from step where id = 1')).toEqual(['2']);
    await db.exec('update step set card_id = 1 where id = 1');
    const edits = `[${take}, { id: 1, patch: { steps: { disconnect: [1] } } }]`;
    await send(`deal(input: { id: 1, patch: { cards: { update: ${edits} } } }) { __typename }`);
    expect(await values('select card_id from step where id = 1')).toEqual(['2']);
  });

  it('refuses a column that differs from its link, and a link that a field hides', async () => {
    const own = board();
    const { high, Card, Owner, Step } = own;
    Step.fields((self) => ({ card: field({ rule: self.hours.gt(9) }, Card.from(self.card)) }));
    const links = { owner: { connect: Owner }, steps: { connect: Step } };
    high.mutations({ update: Card.update({ columns: ['owner_id'], links }) });
    const answer = await serve(own)(
      `a: ${update('ownerId: 2, owner: { connect: 1 }')} b: ${update('steps: { connect: [4] }')}`,
    );
    expect(faultsOf(answer)).toEqual([
      'FOREIGN_KEY_VIOLATION input.patch.owner.connect',
      'FORBIDDEN input.patch.steps.connect[0]',
    ]);
  });

  it('stops a list before it is spread over the rows of a bulk update', async () => {
    await db.exec(`insert into card (team_id, title) select 1, 'n' from generate_series(1, 5000)`);
    // All 500 million would not fit in memory.
    const { errors } = await serve(graph).send({
      query: `mutation ($ids: [Int!]) {
        updateMany(input: { where: { votes: { eq: 0 } }, patch: { tags: { connect: $ids } } }) { count }
      }`,
      variables: { ids: Array(100_000).fill(1) },
      context: { teamId: 1 },
    });
    expect(errors[0].extensions.limit).toBe('maxWrittenRows');
  });

  it('answers for a hidden row as for one that is absent', async () => {
    for (const patch of ['tags: { connect: [?] }', 'steps: { set: [?] }', 'owner: { set: ? }']) {
      const [hidden, absent] = [patch.replace('?', '3'), patch.replace('?', '9')];
      expect(await mutate(update(hidden))).toEqual(await mutate(update(absent)));
    }
  });

  it('gives each row of a bulk form its own children', async () => {
    const item = (name) => `{ title: "${name}", steps: { create: [{ name: "${name}1" }] } }`;
    const { data } = await mutate(`
      createMany(input: { items: [${item('p')}, { title: "q" }, ${item('r')}] }) { nodes { steps { name } } }
      updateMany(input: { where: { title: { in: ["b", "c", "q"] } }, patch: { tags: { connect: [2] } } }) { count }`);
    expect(data.createMany.nodes).toEqual([
      { steps: [{ name: 'p1' }] },
      { steps: [] },
      { steps: [{ name: 'r1' }] },
    ]);
    expect(await values('select card_id from card_tag where tag_id = 2 order by 1')).toEqual([
      '2',
      '5',
    ]);
  });

  it('writes under the row that an upsert inserts or finds', async () => {
    const links = 'steps: { set: [1], create: [{ name: "new" }] }, owner: { connect: 2 }';
    const selection = '{ card { owner { name } steps { name } } }';
    const card = { owner: { name: 'bob' }, steps: [{ name: 'one' }, { name: 'new' }] };
    expect(
      await mutate(`
        a: upsert(input: { id: 1, title: "a", ${links} }) ${selection}
        b: upsert(input: { title: "n", ${links} }) ${selection}`),
    ).toEqual({ data: { a: { card }, b: { card } } });
  });

  it('takes as many statements for 1,000 children as for one', async () => {
    const counts = [];
    for (const size of [1, 1, 1000]) {
      const steps = times(size, (at) => `{ name: "s${at}", remarks: { create: [{ body: "r" }] } }`);
      const tags = times(size, (at) => `{ name: "t${at}" }`);
      const send = serve(graph, { limits: { maxWrittenRows: 5000, maxTokens: 100_000 } }).send;
      const run = (fields) => send({ query: `mutation { ${fields} }`, context: { teamId: 1 } });
      db.statements.length = 0;
      const { data, errors } = await run(
        `create(input: { title: "n", steps: { create: [${steps}] }, tags: { create: [${tags}] } }) { card { id hours } }`,
      );
      expect(errors).toBeUndefined();
      const { id, hours } = data.create.card;
      expect(hours).toBe(size);
      const ids = await values(`select id from step where card_id = ${id}`);
      const edits = ids.map((own, at) => `{ id: ${own}, patch: { hours: ${at} } }`);
      const answer = await run(update(`steps: { update: [${edits}] }, tags: { set: [1] }`, id));
      expect(faultsOf(answer)).toEqual([]);
      counts.push(db.statements.length);
    }
    expect(counts[2]).toBe(counts[1]);
  });

  it('counts every row against maxWrittenRows', async () => {
    const limited = serve(graph, { limits: { maxWrittenRows: 4 } });
    const step = (name) => `{ name: "${name}", remarks: { create: [{ body: "r" }] } }`;
    expect(
      faultsOf(await limited(update(`steps: { create: [${step('a')}] }, tags: { connect: [2] }`))),
    ).toEqual([]);
    const before = await everything();
    const { errors } = await limited(update(`steps: { create: [${step('b')}, ${step('c')}] }`));
    expect(errors[0].message).toContain('maxWrittenRows');
    expect(await everything()).toEqual(before);
  });
});
