import { createService, highGraph, lowGraph, t, table } from 'bilevel';
import { autoGraph } from 'bilevel/auto';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { unused, warningsOf } from '../problems.ts';

const setup = `
  create table visit (
    id int primary key, row_id int, seen_at int, "seenAt" int, "2fa" int unique, "a.b" int, "通" int,
    client_mutation_id int, net_total int, "netTotal" int generated always as (id) stored);
  create table pair (a_b int, "aB" int, n int, primary key (a_b, "aB"));`;

describeEachDatabase('an input field', setup, (db) => {
  it('writes the column that the automatic field of its name reads', async () => {
    const { high, notices } = await autoGraph(db.client, { writable: true });
    const warnings = [];
    const logger = { error() {}, warn: (message) => warnings.push(message) };
    const service = createService(high, { database: db.client, logger });
    const names = ['seen_at', 'seenAt', '_2fa', 'aB', 'u901A'];
    const values = (from) => Object.fromEntries(names.map((name, at) => [name, from + at]));
    const created = await service.execute({
      query: `mutation ($input: CreateVisitInput!) {
        createVisit(input: $input) { clientMutationId visit { id ${names} } } }`,
      variables: { input: { id: 1, client_mutation_id: 7, clientMutationId: 'x', ...values(10) } },
    });
    const id = btoa('Visit:1');
    expect(created).toEqual({
      data: { createVisit: { clientMutationId: 'x', visit: { id, ...values(10) } } },
    });
    const updated = await service.execute({
      query: `mutation ($input: UpdateVisitInput!) { updateVisit(input: $input) { visit { ${names} } } }`,
      variables: { input: { id, patch: values(20) } },
    });
    expect(updated).toEqual({ data: { updateVisit: { visit: values(20) } } });
    expect(await db.rows('select seen_at, "seenAt", client_mutation_id from visit')).toEqual([
      { seen_at: 20, seenAt: 21, client_mutation_id: 7 },
    ]);
    const clash = await service.execute({
      query: 'mutation { createVisit(input: { id: 2, _2fa: 22 }) { __typename } }',
    });
    expect(clash.errors[0].extensions).toEqual({
      code: 'UNIQUE_VIOLATION',
      fields: ['input._2fa'],
    });
    // No other input wants these names, so their columns keep them, though the fields read others.
    const kept = await service.execute({
      query: `mutation { createVisit(input: { id: 3, rowId: 4, netTotal: 5 }) {
        visit { rowId row_id netTotal net_total } } }`,
    });
    expect(kept.data.createVisit.visit).toEqual({ rowId: 3, row_id: 4, netTotal: 3, net_total: 5 });
    expect(warnings).toContainEqual(
      expect.stringContaining('"rowId" is for the column row_id, but Visit.rowId reads id.'),
    );
    expect(notices.filter((notice) => notice.includes('cannot be written'))).toEqual([]);
  });

  it('has the name that names gives, for clients, errors, after and write', async () => {
    const columns = { id: t.int, '2fa': t.optional(t.int) };
    const high = highGraph(lowGraph({ tables: { visit: table('visit', columns, { key: 'id' }) } }));
    const Visit = high.node('Visit', 'visit');
    Visit.fields((self) => ({ id: self.id, code: self['2fa'] }));
    high.query((root) => ({ visits: Visit.from(root.visit) }));
    const seen = [];
    const names = { '2fa': 'pin' };
    const add = Visit.create({
      columns: ['id', '2fa'],
      names,
      after: ({ inputs }) => seen.push(...inputs),
    });
    high.mutations({
      add,
      change: Visit.update({ columns: ['2fa'], names, expect: ['2fa'] }),
      own: high.mutation({ run: ({ write }) => write(add, { id: 51, pin: 61 }) }),
    });
    const query = `mutation { add(input: { id: 50, pin: 60 }) { __typename } own
      change(input: { id: 50, expected: { pin: 60 }, patch: { pin: 61 } }) { __typename } }`;
    const { errors } = await createService(high, { database: db.client }).execute({ query });
    expect(errors.map(({ extensions }) => extensions)).toEqual([
      { code: 'UNIQUE_VIOLATION', fields: ['input.patch.pin'] },
    ]);
    expect(seen).toEqual([
      { id: 50, pin: 60 },
      { id: 51, pin: 61 },
    ]);
  });

  it('names a key as the fields do, in an upsert, an update and a delete', async () => {
    const pair = table('pair', { a_b: t.int, aB: t.int, n: t.int }, { key: ['a_b', 'aB'] });
    const high = highGraph(lowGraph({ tables: { pair } }));
    const Pair = high.node('Pair', 'pair');
    Pair.fields((self) => ({ left: self.a_b, aB: self.aB, n: self.n }));
    high.query((root) => ({ pairs: Pair.from(root.pair) }));
    high.mutations({
      put: Pair.upsert({ columns: ['a_b', 'aB', 'n'] }),
      change: Pair.update({ columns: ['n'] }),
      drop: Pair.delete(),
    });
    const query = `mutation {
      put(input: { left: 1, aB: 2, n: 3 }) { pair { left aB n } }
      change(input: { left: 1, aB: 2, patch: { n: 4 } }) { pair { left aB n } }
      drop(input: { left: 1, aB: 2 }) { deletedId { left aB } } }`;
    expect(await createService(high, { database: db.client }).execute({ query })).toEqual({
      data: {
        put: { pair: { left: 1, aB: 2, n: 3 } },
        change: { pair: { left: 1, aB: 2, n: 4 } },
        drop: { deletedId: { left: 1, aB: 2 } },
      },
    });
  });
});

function people(fields, options = {}) {
  const columns = { id: t.int, name: t.string, display_name: t.string };
  const high = highGraph(lowGraph({ tables: { person: table('person', columns, { key: 'id' }) } }));
  const Person = high.node('Person', 'person');
  Person.fields(fields);
  high.query((root) => ({ people: Person.from(root.person) }));
  high.mutations({ edit: Person.update({ columns: ['name', 'display_name'], ...options }) });
  return high;
}

it.each([
  [{ names: ['name'] }, /names is an object/],
  [{ names: { nam: 'title' } }, /"nam", which is not in columns. Did you mean "name"/],
  [{ names: { name: 'a b' } }, /names.name must be a name that GraphQL allows/],
  [{ names: { name: 'displayName' } }, /"displayName" twice, from names.name/],
  [{ alias: { name: 'title' } }, /no option "alias"/],
])('refuses %j', (options, message) => {
  const fields = (self) => ({ id: self.id });
  expect(() => createService(people(fields, options), { database: unused })).toThrow(message);
});

it.each([
  [(self) => ({ login: self.name, label: self.display_name }), []],
  [(self) => ({ name: self.display_name.upper() }), []],
  [
    (self) => ({ name: self.display_name }),
    ['"name" is for the column name, but Person.name reads display_name.'],
  ],
  [
    (self) => ({ login: self.name, name: self.display_name }),
    ['"name" is for the column name, but Person.name reads display_name.'],
  ],
  [
    (self) => ({ displayName: self.name.as(t.id()) }),
    ['"displayName" is for the column display_name, but Person.displayName reads name.'],
  ],
])('keeps a camel-cased name, and warns if its field reads another column: %s', (fields, said) => {
  const logger = { error() {}, warn() {} };
  const { schema } = createService(people(fields), { database: unused, logger });
  expect(Object.keys(schema.getType('EditPatch').getFields())).toEqual(['name', 'displayName']);
  expect(warningsOf(people(fields))).toEqual(
    said.map((text) => expect.stringContaining(`Mutation.edit: Its input field ${text}`)),
  );
});
