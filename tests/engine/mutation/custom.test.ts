import { ClientError, define, highGraph, lowGraph, many, t, table } from 'bilevel';
import { graphql } from 'graphql';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { Plans } from '../../../src/engine/plan/plan.ts';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';
import { codesOf, serving, WAYS } from './serving.ts';

const SCHEMA = `
  create table purse (id int primary key, name text not null);
  create unique index purse_name on purse (lower(name));
  create table entry (
    id serial primary key,
    purse_id int not null references purse deferrable initially deferred,
    amount numeric(8, 2) not null check (amount <> 0),
    memo varchar(5)
  );`;

const purse = table('purse', { id: t.int, name: t.string }, { key: 'id' });
const entry = table(
  'entry',
  { id: t.int, purse_id: t.int, amount: t.decimal, memo: t.optional(t.string) },
  { key: 'id', defaults: ['id'] },
);
const links = { purse: { entries: many('entry', { id: 'purse_id' }) } };
const high = highGraph(lowGraph({ tables: { purse, entry }, links }), {
  context: { isGuest: t.optional(t.boolean) },
});

const broken = define({
  name: 'broken',
  params: [t.int],
  returns: t.int,
  run() {
    throw new ClientError('Broken.', { code: 'BROKEN' });
  },
});

const Purse = high.node('Purse', 'purse');
Purse.fields((self) => ({
  name: self.name,
  balance: self.entries.sum((each) => each.amount),
  broken: broken(self.id),
  maybeBroken: broken(self.id).div(1),
}));
const Refused = high.node('Refused', t.record({ reason: t.string }));
Refused.fields((self) => ({ reason: self.reason, entries: high.root.entry.count() }));
const Result = high.union('Result', [Purse, Refused]);
high.query((root) => ({ purses: Purse.from(root.purse) }));

let kept: { selectFrom(table: 'purse'): { execute(): Promise<unknown> } } | undefined;

high.mutations({
  pay: high.mutation({
    args: { purseId: t.int, amount: t.decimal, memo: t.optional(t.string) },
    rule: high.context.isGuest.isNull(),
    failures: [Refused],
    async run({ db, args: { purseId, amount, memo }, fail }) {
      kept = db;
      await db.insertInto('entry').values({ purse_id: purseId, amount, memo }).execute();
      if (memo === 'fail') fail(Refused, { reason: 'Asked to.' });
      if (memo === 'throw') throw new ClientError('No.', { code: 'NO' });
      if (memo === 'bug') throw new Error('secret');
      // The statement's error is swallowed, and the transaction is lost all the same.
      if (memo === 'hide')
        await db
          .deleteFrom('entry')
          .where('id', '=', 2 ** 40)
          .execute()
          .catch(() => {});
    },
    result: (_, { purseId }) => Result.from(Purse.from(high.root.purse.find(purseId))),
  }),
  open: high.mutation({
    args: { input: t.input('OpenInput', { id: t.int, name: t.optional(t.string) }) },
    returns: t.record({ id: t.int }),
    failures: [Refused],
    run: ({ db, args: { input } }) =>
      db
        .insertInto('purse')
        .values({ id: input.id, name: input.name as string })
        .returning('id')
        .executeTakeFirstOrThrow(),
    onViolation({ constraint, fields }, { fail }) {
      if (constraint === 'purse_pkey') fail(Refused, { reason: `Taken: ${fields}` });
    },
    result: ({ id }) => Result.from(Purse.from(high.root.purse.find(id))),
  }),
  clear: high.mutation({
    args: { isBroken: t.boolean },
    returns: t.int,
    async run({ db, args }) {
      const { numDeletedRows } = await db.deleteFrom('entry').executeTakeFirstOrThrow();
      return args.isBroken ? 0.5 : Number(numDeletedRows);
    },
  }),
});

const pay = (rest: string, fields = 'balance') =>
  `pay(purseId: 1, ${rest}) { ... on Purse { ${fields} } ... on Refused { reason entries } }`;

describeEachDatabase('a custom mutation', SCHEMA, (db) => {
  beforeEach(() => db.exec("truncate purse, entry; insert into purse values (1, 'Main')"));
  const amounts = async () =>
    (await db.rows('select amount::text from entry order by id')).map(({ amount }) => amount);

  describe.each(WAYS)('run by %s', (way) => {
    const send = (query: string, context = {}) => serving(high, db, way)({ query, context });
    const atomically = (query: string) =>
      serving(high, db, way, { atomicRequests: true })({ query });

    it('runs in collected order, and each payload sees its own write', async () => {
      const response = await send(`
        mutation { ...F __typename c: ${pay('amount: 4')} a: ${pay('amount: 1')} }
        fragment F on Mutation {
          a: ${pay('amount: 1')}
          ... { b: ${pay('amount: 2')} }
          ... @skip(if: true) { d: ${pay('amount: 8')} }
        }`);
      expect(JSON.stringify(response)).toBe(
        '{"data":{"a":{"balance":"1.00"},"b":{"balance":"3.00"},"__typename":"Mutation","c":{"balance":"7.00"}}}',
      );
      expect(await amounts()).toEqual(['1.00', '2.00', '4.00']);
    });

    it('rolls back for a failure, which is read after that', async () => {
      expect(await send(`mutation { ${pay('amount: 1, memo: "fail"')} }`)).toEqual({
        data: { pay: { reason: 'Asked to.', entries: 0 } },
      });
      expect(await amounts()).toEqual([]);
    });

    it.each([
      ['throw', 'NO'],
      ['bug', 'INTERNAL_SERVER_ERROR'],
      ['hide', 'INTERNAL_SERVER_ERROR'],
    ])('keeps the others when the second of three fails by %s', async (memo, code) => {
      const second = pay(`amount: 2, memo: "${memo}"`);
      const response = await send(
        `mutation { a: ${pay('amount: 1')} b: ${second} c: ${pay('amount: 4')} }`,
      );
      expect(response.data).toEqual({ a: { balance: '1.00' }, b: null, c: { balance: '5.00' } });
      expect(codesOf(response)).toEqual({ b: code });
      expect(JSON.stringify(response)).not.toContain('secret');
      expect(await amounts()).toEqual(['1.00', '4.00']);
    });

    it('runs nothing after a mutation that cannot be null has failed', async () => {
      await db.exec('insert into entry (purse_id, amount) values (1, 9)');
      const response = await send(`mutation { clear(isBroken: true) ${pay('amount: 1')} }`);
      expect(response.data).toBeNull();
      expect(await amounts()).toEqual(['9.00']);
      expect(await send('mutation { clear(isBroken: false) }')).toEqual({ data: { clear: 1 } });
    });

    it('rolls back if an error in the payload nulls it, and not for one that stays inside', async () => {
      const response = await send(
        `mutation { a: ${pay('amount: 1', 'broken')} b: ${pay('amount: 2', 'maybeBroken')} }`,
      );
      expect(response.data).toEqual({ a: null, b: { maybeBroken: null } });
      expect(codesOf(response)).toEqual({ 'a.broken': 'BROKEN', 'b.maybeBroken': 'BROKEN' });
      expect(await amounts()).toEqual(['2.00']);
    });

    it.each([
      ['pay(purseId: 7, amount: 1)', 'FOREIGN_KEY_VIOLATION', 'purseId'],
      ['pay(purseId: 1, amount: 0)', 'CHECK_VIOLATION', 'amount'],
      ['pay(purseId: 1, amount: 1, memo: "too long")', 'VALUE_TOO_LONG', 'memo'],
      ['open(input: { id: 2, name: "MAIN" })', 'UNIQUE_VIOLATION', 'input.name'],
      ['open(input: { id: 2 })', 'NOT_NULL_VIOLATION', 'input.name'],
    ])('answers %s with %s', async (field, code, name) => {
      const { data, errors } = await send(`mutation { it: ${field} { __typename } }`);
      expect(data).toEqual({ it: null });
      expect(errors).toMatchObject([{ path: ['it'], extensions: { code, fields: [name] } }]);
      expect(errors?.[0]?.message).toContain(name);
      expect(JSON.stringify(errors)).not.toMatch(/main|purse_|entry|insert/i);
      expect(await amounts()).toEqual([]);
    });

    it('maps a violation to a member of the union', async () => {
      expect(
        await send('mutation { open(input: { id: 1, name: "B" }) { ... on Refused { reason } } }'),
      ).toEqual({ data: { open: { reason: 'Taken: input.id' } } });
    });

    it('writes nothing where its rule or an argument is refused', async () => {
      const guest = await send(`mutation { ${pay('amount: 1')} }`, { isGuest: true });
      expect(codesOf(guest)).toEqual({ pay: 'FORBIDDEN' });
      const nul = await send(`mutation { ${pay('amount: 1, memo: "\\u0000"')} }`);
      expect(codesOf(nul)).toEqual({ pay: 'BAD_USER_INPUT' });
      expect(await amounts()).toEqual([]);
    });

    it('commits an atomic request whole, with each payload as of its own write', async () => {
      expect(
        await atomically(`mutation { a: ${pay('amount: 1')} b: ${pay('amount: 2')} }`),
      ).toEqual({
        data: { a: { balance: '1.00' }, b: { balance: '3.00' } },
      });
      expect(await amounts()).toEqual(['1.00', '2.00']);
    });

    it.each([
      ['throw', null, { b: 'NO' }],
      ['fail', { reason: 'Asked to.', entries: 0 }, {}],
    ])('reports no success in an atomic request that ends by %s', async (memo, b, codes) => {
      const second = pay(`amount: 2, memo: "${memo}"`);
      const response = await atomically(
        `mutation { a: ${pay('amount: 1')} b: ${second} c: ${pay('amount: 4')} }`,
      );
      expect(response.data).toEqual({ a: null, b, c: null });
      expect(codesOf(response)).toEqual({ a: 'ROLLED_BACK', ...codes, c: 'ROLLED_BACK' });
      expect(await amounts()).toEqual([]);
    });

    it('reports no success in an atomic request that fails at its commit', async () => {
      const response = await atomically(
        `mutation { a: pay(purseId: 7, amount: 1) { __typename } b: ${pay('amount: 1')} }`,
      );
      expect(response.data).toEqual({ a: null, b: null });
      expect(codesOf(response)).toEqual({ a: 'FOREIGN_KEY_VIOLATION', b: 'FOREIGN_KEY_VIOLATION' });
      expect(await amounts()).toEqual([]);
    });

    it('plans once for all values', async () => {
      const execute = serving(high, db, way);
      const query = `mutation ($n: Decimal!) { ${pay('amount: $n')} }`;
      const make = vi.spyOn(Plans.prototype, 'make');
      for (const n of ['1', '2']) await execute({ query, variables: { n } });
      expect(make).toHaveBeenCalledTimes(1);
      make.mockRestore();
      expect(await amounts()).toEqual(['1.00', '2.00']);
    });
  });

  it('has a db that is dead once it has ended', async () => {
    await serving(high, db)({ query: `mutation { ${pay('amount: 1')} }` });
    await expect(kept?.selectFrom('purse').execute()).rejects.toThrow('transaction has ended');
  });

  it('is explained, and refused as a GET, with nothing run', async () => {
    const { service } = serving(high, db);
    const query = `mutation { ${pay('amount: 1')} }`;
    db.statements.length = 0;
    expect(service.explain({ query }).statements.join()).toContain('sum(');
    expect((await service.executeJson({ query, readOnly: true })).outcome).toBe('readOnly');
    expect(db.statements).toEqual([]);
  });
});

describePostgres('more mutations than connections', SCHEMA, (db) => {
  it('all finish, whether they commit or not', async () => {
    await db.exec("insert into purse values (1, 'Main')");
    const execute = serving(high, db);
    const kinds = ['amount: 1', 'amount: 0', 'amount: 1, memo: "fail"'];
    await Promise.all(
      Array.from({ length: 60 }, (_, n) =>
        execute({ query: `mutation { ${pay(kinds[n % 3] as string)} }` }),
      ),
    );
    expect(await db.rows('select count(*)::int from entry')).toEqual([{ count: 20 }]);
  });
});

it('runs in a graph with no database, and tells what was left out from null', async () => {
  const plain = highGraph(lowGraph({ tables: {} }));
  plain.query(() => ({ one: 1 }));
  const Patch = t.input('Patch', { a: t.optional(t.int), b: t.optional(t.int) });
  plain.mutations({
    echo: plain.mutation({
      args: { patches: t.list(Patch), other: t.optional(t.int) },
      returns: t.json,
      run: ({ args }) => args,
    }),
  });
  const source = 'mutation ($unset: Int) { echo(patches: [{ a: null, b: $unset }, { b: 1 }]) }';
  const { service } = serving(plain, undefined);
  const expected = { data: { echo: { patches: [{ a: null }, { b: 1 }] } } };
  expect(await service.execute({ query: source })).toEqual(expected);
  expect(await graphql({ schema: service.schema, source })).toEqual(expected);
});
