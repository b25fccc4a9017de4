import { highGraph, lowGraph, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { ROLE, trigger } from './items.ts';
import { serving } from './serving.ts';

const BOX = `create table box (id int primary key, a int, b int default 7, s text, note text);
  insert into box values (1, 1, 5, '1', 'n'), (2, 2, 6, '2', 'n');`;

const [int, text] = [t.optional(t.int), t.optional(t.string)];
const columnTypes = { id: t.int, a: int, b: int, s: text, note: text };
const high = highGraph(
  lowGraph({ tables: { box: table('box', columnTypes, { key: 'id', defaults: ['b'] }) } }),
);
const Box = high.node('Box', 'box');
Box.fields((self) => ({ id: self.id }));
Box.filterable(['id']);
high.query((root) => ({ boxes: Box.from(root.box) }));

const columns = ['a', 'b', 's', 'note'];
const violations = [];
const onViolation = (own) => void violations.push(own);
high.mutations({
  create: Box.create({ columns: ['id', ...columns], onViolation }),
  createMany: Box.createMany({ columns: ['id', ...columns] }),
  update: Box.update({ columns }),
  updateMany: Box.updateMany({ columns }),
  upsertMany: Box.upsertMany({ columns: ['id', ...columns] }),
  delete: Box.delete(),
  stamp: Box.update({ columns: ['b'], set: { a: () => 0 } }),
  custom: high.mutation({
    args: { to: t.int },
    async run({ db, args }) {
      await db.updateTable('box').set({ a: args.to }).where('id', '=', 1).execute();
    },
  }),
});

describeEachDatabase('the blame for a failed write', '', (db) => {
  /** Replaces the schema, and gives a function from a mutation to its error and the log. */
  async function failing(schema, options = {}) {
    await db.exec(
      `drop schema public cascade; create schema public; grant usage on schema public to public; ${schema}`,
    );
    const send = serving(high, db, 'folded', options);
    const stored = await db.rows('select * from box order by id');
    return async (field) => {
      const selection = field.startsWith('custom') ? '' : '{ __typename }';
      const { errors } = await send({ query: `mutation { ${field} ${selection} }` });
      expect(await db.rows('select * from box order by id')).toEqual(stored);
      const logged = send.logged.splice(0).map(({ message }) => message);
      return { ...errors?.[0].extensions, message: errors?.[0].message, logged };
    };
  }

  const notAllowed = (...fields) => ({
    code: 'CHECK_VIOLATION',
    fields,
    message: `The value of ${fields.join(' with ') || 'the input'} is not allowed.`,
    logged: [],
  });
  const masked = (reason) => ({
    code: 'INTERNAL_SERVER_ERROR',
    message: 'Internal server error.',
    logged: [expect.stringContaining(reason)],
  });
  const alter = (change) => `${BOX} alter table box ${change};`;
  const generated = (expression) => alter(`add g int generated always as (${expression}) stored`);

  it.each([
    ['a generated column', generated('100 / a'), 'a', '0'],
    ['one that also reads a column with no input', generated('b / a'), 'a', '0'],
    ["a check's cast", alter('add check (s::int > 0)'), 's', '"x"'],
    [
      'a check of a generated column',
      `${generated('a - 3')} alter table box add check (9 / g <> 0)`,
      'a',
      '3',
    ],
    ["an index's expression", `${BOX} create index on box (id, (s::jsonb))`, 's', '"{"'],
    ["an index's predicate", `${BOX} create index on box (id) where s::int > 0`, 's', '"x"'],
    [
      'a check under a view',
      `${alter('add check (s::int > 0)')} alter table box rename to stored; create view box as table stored`,
      's',
      '"x"',
    ],
  ])('goes to the input that breaks %s', async (_, schema, name, value) => {
    const fail = await failing(schema);
    const given = `note: "m", ${name}: ${value}`;
    for (const [field, path] of [
      [`create(input: { id: 3, ${given} })`, 'input'],
      [`createMany(input: { items: [{ id: 3 }, { id: 4, ${given} }] })`, 'input.items'],
      [`update(input: { id: 1, patch: { ${given} } })`, 'input.patch'],
      [`updateMany(input: { where: { id: { eq: 1 } }, patch: { ${given} } })`, 'input.patch'],
      [`upsertMany(input: { items: [{ id: 3 }, { id: 1, ${given} }] })`, 'input.items'],
    ]) {
      expect(await fail(field), field).toEqual(notAllowed(`${path}.${name}`));
    }
  });

  it('goes to each input that the expression reads, with stored values for the rest', async () => {
    const fail = await failing(alter('add constraint apart check (100 / (a - b) <> 0)'));
    expect(await fail('create(input: { id: 3, a: 4, b: 4 })')).toEqual(
      notAllowed('input.a', 'input.b'),
    );
    expect(violations.at(-1).constraint).toBe('apart');
    expect(await fail('create(input: { id: 3, a: 7 })')).toEqual(notAllowed('input.a'));
    expect(await fail('update(input: { id: 2, patch: { a: 6 } })')).toEqual(
      notAllowed('input.patch.a'),
    );
    expect(await fail('custom(to: 5)')).toEqual(notAllowed('to'));
  });

  it('goes to a number that overflows a generated column', async () => {
    const fail = await failing(generated('a * 1000'));
    expect(await fail('create(input: { id: 3, a: 2000000000 })')).toMatchObject({
      code: 'VALUE_OUT_OF_RANGE',
      fields: ['input.a'],
    });
  });

  it("stays the server's where a value or a trigger of its own raises the same error", async () => {
    const fail = await failing(
      generated('b / a') + trigger('before insert', 'perform 1 / (new.a - 1); return new;', 'box'),
    );
    expect(await fail('stamp(input: { id: 1, patch: { b: 2 } })')).toEqual(masked('by zero'));
    expect(await fail('create(input: { id: 3, a: 1 })')).toEqual(masked('by zero'));
  });

  it.each([
    ['', masked('secret')],
    ["using errcode = '22023'", masked('secret')],
    ["using errcode = 'check_violation'", notAllowed()],
    ["using errcode = 'check_violation', column = 's'", notAllowed('input.s')],
    [
      "using errcode = 'insufficient_privilege'",
      { code: 'FORBIDDEN', fields: [], message: 'You may not make this change.', logged: [] },
    ],
  ])("never shows the message of a trigger's raise %s", async (options, expected) => {
    const fail = await failing(BOX + trigger('before insert', `raise 'secret' ${options};`, 'box'));
    expect(await fail('create(input: { id: 3, s: "x" })')).toEqual(expected);
  });

  it('is FORBIDDEN, and logged, where the role lacks a grant', async () => {
    const schema = `${BOX} grant select, update (s) on box to ${ROLE}`;
    const fail = await failing(schema, { session: () => ({ role: ROLE }) });
    for (const field of [
      'create(input: { id: 3 })',
      'update(input: { id: 1, patch: { a: 3 } })',
      'updateMany(input: { where: { id: { eq: 1 } }, patch: { a: 3 } })',
      'upsertMany(input: { items: [{ id: 3 }] })',
      'delete(input: { id: 1 })',
      'custom(to: 3)',
    ]) {
      expect(await fail(field), field).toMatchObject({
        code: 'FORBIDDEN',
        message: 'You may not make this change.',
        logged: ['permission denied for table box'],
      });
    }
  });

  const referring = (column) =>
    `${alter('add unique (a)')} create table lid (b int ${column}); insert into lid values (1);`;

  it('says that a row is referred to, if the reference cannot be set to null', async () => {
    const fail = await failing(referring('not null references box on delete set null'));
    expect(await fail('delete(input: { id: 1 })')).toMatchObject({
      code: 'FOREIGN_KEY_VIOLATION',
      message: 'Something still refers to what input.id finds, so it was not deleted.',
    });
  });

  it.each([
    ['references box (a)', 'FOREIGN_KEY_VIOLATION', ['input.patch.a']],
    ['not null references box (a) on update set null', 'FOREIGN_KEY_VIOLATION', []],
    ['check (b < 9) references box (a) on update cascade', 'CHECK_VIOLATION', []],
  ])("passes over the namesake of another table's column: %s", async (column, code, fields) => {
    const fail = await failing(referring(column));
    expect(await fail('update(input: { id: 1, patch: { a: 9, b: 9 } })')).toMatchObject({
      code,
      fields,
    });
  });

  it.each([
    ['s text not null', masked('not-null')],
    ['s text check (s is not null)', notAllowed()],
  ])('goes to no input if a trigger breaks another table: %s', async (column, expected) => {
    const log = trigger('after update or delete', 'insert into log values (null);', 'box');
    const fail = await failing(`${BOX} create table log (${column}); ${log}`);
    expect(await fail('update(input: { id: 1, patch: { s: "x" } })')).toEqual(expected);
    expect(await fail('delete(input: { id: 1 })')).toEqual(expected);
  });

  it('still goes to the input if a trigger routes the row to a child table', async () => {
    const route = trigger('before insert', 'insert into child select new.*; return null;', 'box');
    const fail = await failing(
      `${BOX} create table child (check (a > 0)) inherits (box); ${route}`,
    );
    expect(await fail('create(input: { id: 3, a: 0 })')).toEqual(notAllowed('input.a'));
  });
});
