import { ClientError } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { board, faultsOf, SCHEMA, using } from './board.ts';

const TRIGGERS = `
  create function refuse() returns trigger language plpgsql as $$
  begin
    if new.name ~ '^U' then
      raise exception 'Not %.', new.name using errcode = new.name, hint = 'Try another.';
    end if;
    return new;
  end $$;
  create trigger refuse before insert on step for each row execute function refuse();
  create constraint trigger refuse after insert on tag deferrable initially deferred
    for each row execute function refuse();`;

const graph = board();
const { high, Card, Step, Tag, Refused, own } = graph;
const failing = {
  failures: [Refused],
  onRaise: {
    U0001: ({ message, hint }, { fail }) => fail(Refused, { reason: `${message} ${hint}` }),
    U0002: ({ message }) => Promise.reject(new ClientError(message, { code: 'MINE' })),
    U0003: () => {},
  },
};
const addStep = Step.create({ columns: ['name'], ...failing });
const addTag = Tag.create({ columns: ['name'], set: own, ...failing });
const outer = ({ sqlState }) => Promise.reject(new ClientError('Outer.', { code: sqlState }));
high.mutations({
  addStep,
  addTag,
  label: Card.update({ columns: [], links: { tags: { create: addTag } } }),
  call: high.mutation({ run: ({ write }) => write(addTag, { name: 'U0002' }) }),
  undo: high.mutation({
    async run({ db, write }) {
      const attempt = await db.startTransaction().execute();
      await write(addTag, { name: 'undone' });
      await attempt.rollback().execute();
      await db.insertInto('tag').values({ team_id: 1, name: 'U0002' }).execute();
    },
  }),
  plan: Card.update({
    columns: [],
    links: { steps: { create: addStep } },
    onRaise: { U0001: outer, U0003: outer },
  }),
  custom: high.mutation({
    onRaise: failing.onRaise,
    run: ({ db }) => db.insertInto('step').values({ name: 'U0002' }).execute(),
  }),
});

describeEachDatabase("a trigger's errors", SCHEMA + TRIGGERS, (db) => {
  const { serve } = using(db);
  const reason = '{ ... on Refused { reason } }';
  const plan = (name) =>
    `plan(input: { id: 1, patch: { steps: { create: [{ name: "a" }, { name: "${name}" }] } } }) ${reason}`;

  for (const field of ['addStep', 'addTag']) {
    const add = (name) => `${field}(input: { name: "${name}" }) ${reason}`;

    it(`become a failure or a client's error in ${field}`, async () => {
      expect(await serve(graph)(add('U0001'))).toEqual({
        data: { [field]: { reason: 'Not U0001. Try another.' } },
      });
      const { errors } = await serve(graph)(add('U0002'));
      expect(errors).toMatchObject([{ message: 'Not U0002.', extensions: { code: 'MINE' } }]);
    });

    it.each(['U0003', 'U0004'])(`stay masked in ${field} for %s`, async (name) => {
      const mutate = serve(graph);
      const answer = await mutate(add(name));
      expect(faultsOf(answer)).toEqual(['INTERNAL_SERVER_ERROR']);
      expect(JSON.stringify(answer)).not.toContain(name);
      expect(mutate.logged).toMatchObject([{ message: `Not ${name}.` }]);
    });
  }

  it('reach the innermost mutation first', async () => {
    expect(await serve(graph)(plan('U0001'))).toEqual({
      data: { plan: { reason: 'Not U0001. Try another.' } },
    });
    expect(faultsOf(await serve(graph)(plan('U0003')))).toEqual(['U0003']);
  });

  it('reach the mutations that have run, if they come at the commit', async () => {
    const label = `label(input: { id: 1, patch: { tags: { create: [{ name: "U0001" }] } } }) ${reason}`;
    expect(await serve(graph)(label)).toEqual({
      data: { label: { reason: 'Not U0001. Try another.' } },
    });
    expect(faultsOf(await serve(graph)('call'))).toEqual(['MINE']);
  });

  it('do not reach a write that was rolled back', async () => {
    const mutate = serve(graph);
    expect(faultsOf(await mutate('undo'))).toEqual(['INTERNAL_SERVER_ERROR']);
    expect(mutate.logged).toMatchObject([{ message: 'Not U0002.' }]);
  });

  it('reach a custom mutation', async () => {
    expect(faultsOf(await serve(graph)('custom'))).toEqual(['MINE']);
  });
});
