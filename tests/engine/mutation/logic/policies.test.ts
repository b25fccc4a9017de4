import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { ROLE } from '../items.ts';
import { faultsOf, linkedBoard, SCHEMA, using } from './board.ts';

// The nodes' rules show step 2 and tag 2, so only a policy hides them.
const POLICIES = `
  grant all on all tables in schema public to ${ROLE};
  grant all on all sequences in schema public to ${ROLE};
  alter table step enable row level security;
  alter table tag enable row level security;
  create policy shown on step using (name <> current_setting('app.hidden'));
  create policy shown on tag using (name <> 'y');
  create policy kept on step as restrictive for update using (name <> 'four');`;

const session = () => ({ role: ROLE, settings: { 'app.hidden': 'two' } });
const graph = linkedBoard({ isolation: 'serializable', retries: 1 });
const update = (patch) =>
  `update(input: { id: 1, patch: { title: "n", ${patch} } }) { __typename }`;

describeEachDatabase('nested writes under row-level security', SCHEMA + POLICIES, (db) => {
  const { serve, values, everything } = using(db);

  it.each([
    ['steps: { update: [{ id: 2, patch: { hours: 3 } }] }', 'NOT_FOUND', 'steps.update[0].id'],
    ['steps: { delete: [{ id: 2 }] }', 'NOT_FOUND', 'steps.delete[0].id'],
    ['steps: { disconnect: [2] }', 'NOT_FOUND', 'steps.disconnect[0]'],
    ['steps: { connect: [4] }', 'NOT_FOUND', 'steps.connect[0]'],
    ['tags: { connect: [2] }', 'NOT_FOUND', 'tags.connect[0]'],
    ['tags: { create: [{ name: "w" }, { name: "y" }] }', 'FORBIDDEN', 'tags.create[1]'],
  ])('refuses %s', async (patch, code, place) => {
    const before = await everything();
    const answer = await serve(graph, { session })(update(patch));
    expect(faultsOf(answer)).toEqual([`${code} input.patch.${place}`]);
    const { rows } = await db.client.query(
      `select current_user = session_user as own, current_setting('app.hidden', true) as hidden`,
    );
    expect(rows).toEqual([{ own: true, hidden: '' }]);
    expect(await everything()).toEqual(before);
  });

  it('leaves linked what a policy hides', async () => {
    expect(faultsOf(await serve(graph, { session })(update('steps: { set: [] }')))).toEqual([]);
    expect(await values('select name from step where card_id = 1 order by id')).toEqual([
      'two',
      'secret',
    ]);
  });
});
