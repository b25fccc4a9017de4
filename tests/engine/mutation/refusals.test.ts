import { randomBytes } from 'node:crypto';
import { highGraph, lowGraph, one, t, table } from 'bilevel';
import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { serving } from './serving.ts';

const schema = `
  create type mood as enum ('sad');
  create domain positive as int check (value > 0);
  create domain present as text not null;
  create table network (address inet primary key, is_open boolean);
  create table host (
    id int primary key, address inet references network, name varchar(3), other varchar(3), mask bit(3),
    price numeric(3, 1), port int2, mood mood, size positive, sizes positive[], tags varchar(2)[],
    words tsvector, label text unique);
  insert into host (id) values (1);
  create table sign (id int primary key, text present);
  create table part (id int primary key, port int) partition by range (id);
  create table part_low partition of part for values from (0) to (10);
  create view low_host as select id, port, name from host where port < 10 with check option;
  create table wide (id int primary key, words tsvector, a int, b int, c int, d int, e int, f int, g int);`;

const optional = (columns) =>
  Object.fromEntries(Object.entries(columns).map(([name, type]) => [name, t.optional(type)]));
const hostColumns = optional({
  address: t.native('inet'),
  name: t.string,
  other: t.string,
  mask: t.native('bit'),
  price: t.decimal,
  port: t.int,
  mood: t.string,
  size: t.int,
  sizes: t.list(t.int),
  tags: t.list(t.string),
  words: t.native('tsvector'),
  label: t.string,
});
const letters = [...'abcdefg'];
const tableOf = (name, columns) => table(name, { id: t.int, ...columns }, { key: 'id' });
const tables = {
  network: table('network', { address: t.native('inet'), is_open: t.boolean }, { key: 'address' }),
  host: tableOf('host', hostColumns),
  sign: tableOf('sign', optional({ text: t.string })),
  part: tableOf('part', optional({ port: t.int })),
  low_host: tableOf('low_host', optional({ port: t.int, name: t.string })),
  wide: tableOf('wide', {
    words: t.native('tsvector'),
    ...Object.fromEntries(letters.map((name) => [name, t.int])),
  }),
};
const links = { host: { network: one('network', { address: 'address' }) } };
const high = highGraph(lowGraph({ tables, links }));
const [Network, Host, Sign, Part, LowHost, Wide] = Object.keys(tables).map((name) => {
  const node = high.node(`A_${name}`, name);
  node.fields(() => ({ one: 1 }));
  high.query((root) => ({ [name]: node.from(root[name]) }));
  return node;
});
Network.rule((self) => self.is_open);
Host.fields((self) => ({ id: self.id }));
Host.filterable(['id']);

const columns = Object.keys(hostColumns);
const local = columns.filter((name) => name !== 'address');
const violations = [];
const custom = (args, run) => high.mutation({ args, run: async (own) => void (await run(own)) });
high.mutations({
  create: Host.create({ columns: ['id', ...local] }),
  createMany: Host.createMany({ columns: ['id', ...columns] }),
  update: Host.update({ columns: local, onViolation: (own) => void violations.push(own) }),
  updateMany: Host.updateMany({ columns }),
  upsertMany: Host.upsertMany({ columns: ['id', ...columns] }),
  close: Network.delete(),
  sign: Sign.create({ columns: ['id', 'text'] }),
  part: Part.create({ columns: ['id', 'port'] }),
  low: LowHost.create({ columns: ['id', 'port', 'name'] }),
  wide: Wide.createMany({ columns: ['id', 'words', ...letters] }),
  stamp: Host.update({ columns: ['name'], set: { words: () => "'open" } }),
  move: custom({ to: t.string, note: t.string }, ({ db, args }) =>
    db.updateTable('host').set({ address: args.to, label: args.note }).execute(),
  ),
  mask: custom({ bits: t.string }, ({ db, args }) =>
    db.updateTable('host').set({ mask: args.bits }).execute(),
  ),
  resize: custom({ to: t.int }, ({ db, args }) =>
    db.updateTable('host').set({ size: args.to }).execute(),
  ),
  find: custom({ among: t.list(t.string) }, ({ db, args }) =>
    db.deleteFrom('host').where('address', 'in', args.among).execute(),
  ),
  raw: custom({ to: t.string }, ({ db, args }) =>
    sql`update host set address = ${args.to}`.execute(db),
  ),
  slip: custom({ note: t.string }, ({ db, args }) =>
    db.updateTable('host').set({ address: 'mine', label: args.note }).execute(),
  ),
});

describeEachDatabase("a value that its column's type refuses", schema, (db) => {
  const generated = (field) => `${field} { __typename }`;

  async function refusal(field) {
    const send = serving(high, db);
    const { errors } = await send({ query: `mutation { ${field} }` });
    expect(await db.rows('select id, num_nonnulls(address, name, label) as n from host')).toEqual([
      { id: 1, n: 0 },
    ]);
    return { ...errors?.[0].extensions, message: errors?.[0].message, logged: send.logged.length };
  }

  const naming = (code, ...fields) => ({
    code,
    fields,
    message: expect.stringContaining(fields[0]),
    logged: 0,
  });

  it.each([
    ['name', '"long"', 'VALUE_TOO_LONG'],
    ['tags', '["ab", "abc"]', 'VALUE_TOO_LONG'],
    ['label', `"${randomBytes(2500).toString('hex')}"`, 'VALUE_TOO_LONG'],
    ['mask', '"10"', 'BAD_USER_INPUT'],
    ['mask', '"102"', 'BAD_USER_INPUT'],
    ['price', '"100"', 'VALUE_OUT_OF_RANGE'],
    ['port', '40000', 'VALUE_OUT_OF_RANGE'],
    ['mood', '"glad"', 'BAD_USER_INPUT'],
    ['size', '0', 'CHECK_VIOLATION'],
    ['sizes', '[1, 0]', 'CHECK_VIOLATION'],
    ['words', `"'open"`, 'BAD_USER_INPUT'],
  ])('names %s, under every verb (%#)', async (name, value, code) => {
    const given = `other: "abc", ${name}: ${value}`;
    for (const [field, path] of [
      [`create(input: { id: 2, ${given} })`, 'input'],
      [`createMany(input: { items: [{ id: 2 }, { id: 3, ${given} }] })`, 'input.items'],
      [`update(input: { id: 1, patch: { ${given} } })`, 'input.patch'],
      [`updateMany(input: { where: { id: { eq: 1 } }, patch: { ${given} } })`, 'input.patch'],
      [`upsertMany(input: { items: [{ id: 2 }, { id: 1, ${given} }] })`, 'input.items'],
    ]) {
      expect(await refusal(generated(field))).toEqual(naming(code, `${path}.${name}`));
    }
  });

  it.each([
    ['close(input: { address: "nope" })', 'BAD_USER_INPUT', ['input.address']],
    [
      'createMany(input: { items: [{ id: 2, address: "::1" }, { id: 3, address: "nope" }] })',
      'BAD_USER_INPUT',
      ['input.items.address'],
    ],
    ['sign(input: { id: 1, text: null })', 'NOT_NULL_VIOLATION', ['input.text']],
    ['sign(input: { id: 1 })', 'NOT_NULL_VIOLATION', ['input.text']],
    ['low(input: { id: 2, port: 10 })', 'CHECK_VIOLATION', ['input.id', 'input.port']],
    ['part(input: { id: 10 })', 'CHECK_VIOLATION', ['input.id']],
    [
      'create(input: { id: 2, name: "long", other: "long" })',
      'VALUE_TOO_LONG',
      ['input.name', 'input.other'],
    ],
  ])('answers %s with %s', async (field, code, fields) => {
    expect(await refusal(generated(field))).toEqual(naming(code, ...fields));
  });

  it.each([
    ['name: "a\\u0000"', 'name'],
    ['tags: ["\\u0000"]', 'tags'],
  ])('refuses the NUL in %s', async (given, name) => {
    expect(await refusal(generated(`create(input: { id: 2, ${given} })`))).toMatchObject({
      code: 'BAD_USER_INPUT',
      message: expect.stringContaining(name),
      logged: 0,
    });
  });

  it('says what was expected, and not what was sent', async () => {
    const { message } = await refusal(generated('create(input: { id: 2, mask: "10" })'));
    expect(message).toBe('The value of input.mask is invalid. Expected a valid bit(3).');
  });

  it("gives a domain's constraint to onViolation", async () => {
    await refusal(generated('update(input: { id: 1, patch: { size: 0 } })'));
    expect(violations.at(-1)).toEqual({
      code: 'CHECK_VIOLATION',
      constraint: 'positive_check',
      fields: ['input.patch.size'],
    });
  });

  it('is named past the last parameter that a statement can have', async () => {
    const numbers = Object.fromEntries(letters.map((name) => [name, 0]));
    const items = Array.from({ length: 4000 }, (_, id) => ({ id, words: 'a', ...numbers }));
    items.at(-1).words = "'open";
    const send = serving(high, db, 'folded', { limits: { maxWrittenRows: 4000 } });
    const query = 'mutation ($input: WideInput!) { wide(input: $input) { count } }';
    const { errors } = await send({ query, variables: { input: { items } } });
    expect(errors).toMatchObject([{ extensions: { fields: ['input.items.words'] } }]);
  });

  it.each([
    ['move(to: "nope", note: "a")', 'BAD_USER_INPUT', 'to'],
    ['mask(bits: "10")', 'BAD_USER_INPUT', 'bits'],
    ['resize(to: 0)', 'CHECK_VIOLATION', 'to'],
    ['find(among: ["::1", "nope"])', 'BAD_USER_INPUT', 'among'],
    ['raw(to: "nope")', 'BAD_USER_INPUT', 'to'],
  ])('names the argument that db was given in %s', async (field, code, name) => {
    expect(await refusal(field)).toEqual(naming(code, name));
  });

  it.each([generated('stamp(input: { id: 1, patch: { name: "a" } })'), 'slip(note: "a")'])(
    "stays the server's fault in %s, where the value is its own",
    async (field) => {
      expect(await refusal(field)).toMatchObject({ code: 'INTERNAL_SERVER_ERROR', logged: 1 });
    },
  );
});
