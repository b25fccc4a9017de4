import fc from 'fast-check';
import { expect, it } from 'vitest';
import { serving } from '../engine/mutation/serving.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { graphOf, hasChild, isShown, ROLE, schemaOf, storedIn, worlds } from './mutation-world.ts';

const seed = Number(process.env.PROPERTY_SEED ?? 1);
const numRuns = Number(process.env.PROPERTY_RUNS ?? 40);

const row = fc.record({
  slug: fc.constantFrom('a', 'A', 'b', 'c', 'd', 'e', 'x', 'Y', 'z'),
  n: fc.nat(9),
});
const writes = fc.record({
  verb: fc.constantFrom('create', 'update', 'upsert', 'delete'),
  isBulk: fc.boolean(),
  items: fc.uniqueArray(row, {
    minLength: 1,
    maxLength: 3,
    selector: ({ slug }) => slug.toLowerCase(),
  }),
  id: fc.integer({ min: 1, max: 6 }),
  below: fc.nat(9),
  n: fc.nat(9),
});

/** Whether ON CONFLICT sees every row. Elsewhere an upsert is an update, or else an insert. */
const hasArbiter = (world) =>
  !hasChild(world) &&
  (world.shape === 'table'
    ? world.index !== 'deferrable'
    : world.shape === 'view' && world.index === 'plain');

const ignoresCase = (world) => world.index === 'expression' && storedIn(world) === 'item';

const ARBITERS = { plain: '(slug)', partial: '(slug) where not gone', expression: '(lower(slug))' };

/** The same write as a mutation's input and as plain SQL. */
function bothForms(world, { verb, isBulk, items: all, id, below, n }) {
  const items = all
    .slice(0, isBulk ? undefined : 1)
    .map((own) =>
      verb === 'upsert' && !hasArbiter(world) ? { ...own, slug: own.slug.toLowerCase() } : own,
    );
  const literals = items.map((own) => `slug: "${own.slug}", n: ${own.n}`);
  const tuples = items.map((own) => `('${own.slug}', ${own.n})`);
  const given = isBulk ? `items: [${literals.map((own) => `{ ${own} }`)}]` : literals[0];
  const [chosen, where] = isBulk
    ? [`where: { n: { lt: ${below} } }`, `n < ${below}`]
    : [`id: ${id}`, `id = ${id}`];
  const insert = `insert into item (slug, n) values`;
  if (verb === 'create') return { input: given, sql: `${insert} ${tuples}` };
  if (verb === 'delete') return { input: chosen, sql: `delete from item where ${where}` };
  if (verb === 'update')
    return {
      input: `${chosen}, patch: { n: ${n} }`,
      sql: `update item set n = ${n} where ${where}`,
    };
  const live = world.index === 'partial' && storedIn(world) === 'item' ? ' and not gone' : '';
  const sought = ignoresCase(world) ? 'lower(slug)' : 'slug';
  // ON CONFLICT refuses a deferrable index only once a row has passed the triggers.
  const isAllSkipped =
    world.shape === 'view' &&
    world.index === 'deferrable' &&
    world.onInsert === 'skip' &&
    items.every(({ n }) => n % 3 === 0);
  const steps = items.map(({ slug, n }, at) =>
    hasArbiter(world) || isAllSkipped
      ? `${insert} ${tuples[at]} on conflict ${ARBITERS[world.index] ?? '(slug)'} do update set n = ${n};`
      : `if exists (select from item where ${sought} = '${slug}'${live})
          then update item set n = ${n} where ${sought} = '${slug}'${live}; else ${insert} ${tuples[at]}; end if;`,
  );
  return { input: given, sql: `do $$ begin ${steps.join(' ')} end $$` };
}

describeEachDatabase('random mutations', '', (db) => {
  const stored = (world) =>
    db.rows(
      `select id, slug, n, gone, concat(tableoid, ' ', xmin, ctid) as version from ${storedIn(world)} order by slug, id`,
    );
  const contents = (rows) => rows.map(({ slug, n, gone }) => `${slug} ${n} ${gone}`).sort();

  /** The rows that plain SQL leaves, or undefined if it is refused. It is undone. */
  async function afterPlainSql(world, sql: string) {
    await db.exec(`begin; set local role ${ROLE}`);
    try {
      await db.exec(`${sql}; set constraints all immediate; reset role`);
      return await stored(world);
    } catch {
      return undefined;
    } finally {
      await db.exec('rollback');
    }
  }

  async function check(world, send, write, seen: Set<string>) {
    const { verb, isBulk } = write;
    const { input, sql } = bothForms(world, write);
    const before = await stored(world);
    const plain = await afterPlainSql(world, sql);
    const mayRead = world.grants !== 'insert';
    const nodes = `${isBulk ? 'nodes' : 'item'} { id slug n }`;
    const shown = verb === 'delete' ? (isBulk ? 'deletedIds' : 'deletedId') : mayRead ? nodes : '';
    const query = `mutation { it: ${verb}${isBulk ? 'Many' : ''}(input: { ${input} }) { __typename ${isBulk ? 'count' : ''} ${shown} } }`;
    const { data, errors } = await send({ query });
    const after = await stored(world);
    const code = errors?.[0].extensions?.code;
    const about = `${query}\n${sql}\n${JSON.stringify({ data, errors })}\n${send.logged.at(-1)}`;
    const differing = (rows, others) =>
      rows.filter((own) => !others.some(({ version }) => version === own.version));
    const [fresh, old] = [differing(after, before), differing(before, after)];
    seen.add(`${verb} ${errors ? 'refused' : fresh.length + old.length > 0 ? 'written' : 'idle'}`);

    if (errors) expect(after, about).toEqual(before);
    if (world.hasRule)
      expect(
        [...fresh, ...old].filter((own) => !isShown(own)),
        about,
      ).toEqual([]);
    if (!errors) {
      const { count, item, nodes = [item], deletedId, deletedIds } = data.it;
      for (const node of nodes.filter(Boolean))
        expect(after, about).toContainEqual(expect.objectContaining(node));
      // Where a trigger writes out of the role's sight, fewer rows may be reported, as plain SQL does.
      const isInSight =
        verb === 'create'
          ? !['instead', 'rules'].includes(world.shape) || world.onInsert !== 'route'
          : (storedIn(world) === 'item' && !world.grants.includes('(id')) ||
            (verb === 'delete' && world.onDelete !== 'soften');
      const written = verb === 'delete' ? old : fresh;
      const isRoutedAway = verb === 'upsert' && world.onInsert === 'route' && world.policies;
      if (isBulk && isInSight && !isRoutedAway) expect(count, about).toBe(written.length);
      if (isBulk && verb === 'delete')
        expect(
          old.map(({ id }) => id),
          about,
        ).toEqual(expect.arrayContaining(deletedIds));
      else if (verb === 'delete') expect(deletedId, about).toBe(write.id);
    }

    const touched = plain && [...differing(plain, before), ...differing(before, plain)];
    // As ON CONFLICT does, an upsert refuses a row that policies keep it from updating.
    if (verb === 'upsert' && !hasArbiter(world) && world.policies && code === 'FORBIDDEN') return;
    // ON CONFLICT needs the grant to insert even where it updates, and the reference here does not.
    if (verb === 'upsert' && errors && !/all|insert/.test(world.grants)) return;
    // It needs no grant to update where it only inserts, and refuses to update two rows for one item.
    if (verb === 'upsert' && !plain && world.grants === 'select, insert' && old.length === 0)
      return;
    const isTwice = ({ slug }) =>
      before.filter(
        (own) => (ignoresCase(world) ? own.slug.toLowerCase() : own.slug) === slug.toLowerCase(),
      ).length > 1;
    if (verb === 'upsert' && errors && !hasArbiter(world) && write.items.some(isTwice)) return;
    if (world.hasRule && (errors || !touched?.every(isShown))) return;
    expect(contents(after), about).toEqual(contents(plain ?? before));
    const isRefusable = world.policies || !before.some(({ id }) => id === write.id);
    if (plain && !(code === 'NOT_FOUND' && isRefusable && touched.length === 0))
      expect(errors, about).toBeUndefined();
  }

  it('agree with what is stored, and with plain SQL, under any triggers, policies and grants', async () => {
    const seen = new Set<string>();
    const property = fc.asyncProperty(
      worlds,
      fc.array(writes, { minLength: 4, maxLength: 6 }),
      async (world, all) => {
        await db.exec(`${schemaOf(world)}; select setval('ids', 10)`);
        const send = serving(graphOf(world), db, 'folded', { session: () => ({ role: ROLE }) });
        for (const write of all) await check(world, send, write, seen);
      },
    );
    await fc.assert(property, { seed, numRuns, endOnFailure: true });
    for (const verb of ['create', 'update', 'upsert', 'delete']) {
      expect([...seen]).toEqual(expect.arrayContaining([`${verb} written`, `${verb} refused`]));
    }
  }, 600_000);
});
