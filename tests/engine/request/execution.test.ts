import { buildClientSchema, getIntrospectionQuery, printSchema } from 'graphql';
import { expect, it } from 'vitest';
import { high, setup } from '../../properties/query-library.ts';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

describeEachDatabase('execution', setup, (db) => {
  const open = () => agreeing(high, { database: db.client });
  const text = async (query: string, variables = {}) =>
    JSON.stringify(await open().execute({ query, variables }));

  it('gives one field under two aliases two results', async () => {
    expect(await text('{ author(n: 1) { a: books(n: 1) { id } b: books(n: 2) { id } } }')).toBe(
      '{"data":{"author":{"a":[{"id":1}],"b":[{"id":1},{"id":3}]}}}',
    );
  });

  it.each(['__proto__', 'constructor', 'toString', 'then', 'fields'])(
    'takes %s as an ordinary name',
    async (name) => {
      const query = `query ${name}($${name}: Int = 2) { ${name}: book(n: $${name}) { ...${name} } }
      fragment ${name} on Book { ${name}: id }`;
      expect(await text(query)).toBe(`{"data":{"${name}":{"${name}":2}}}`);
      expect(await text(query, { [name]: 4 })).toBe(`{"data":{"${name}":{"${name}":4}}}`);
    },
  );

  it('collects a link from several fragments in order, and loads it once', async () => {
    const query = `{ book(n: 3) { ...A id ... on Book { author { id name } } } }
      fragment A on Book { author { name __typename } note }`;
    expect(await text(query)).toBe(
      '{"data":{"book":{"author":{"name":"Ann \\"A\\"","__typename":"Author","id":1},"note":"note 2","id":3}}}',
    );
    expect(
      open()
        .service.explain({ query })
        .statements.join()
        .match(/"author"/g),
    ).toHaveLength(1);
  });

  it('decides each spread of one fragment by itself', async () => {
    const query = `query ($x: Boolean!) { book(n: 2) { ...F @skip(if: $x) note ...F @include(if: $x) } }
      fragment F on Book { id }`;
    expect(await text(query, { x: false })).toBe('{"data":{"book":{"id":2,"note":null}}}');
    expect(await text(query, { x: true })).toBe('{"data":{"book":{"note":null,"id":2}}}');
  });

  it('loads nothing for what is skipped', async () => {
    db.statements.length = 0;
    expect(await text('{ authors @skip(if: true) { id } }')).toBe('{"data":{}}');
    expect(db.statements).toEqual([]);
  });

  it.each(['a: sure b: sure', 'batched sure', 'sure batched', 'author { sure(n: 1) } sure'])(
    'nulls the nearest nullable parent for { %s }',
    async (failing) => {
      const { data, errors } = await open().execute(`{ book { id ${failing} } author { id } }`);
      expect(data).toEqual({ book: null, author: { id: 3 } });
      expect(errors?.at(-1)?.path?.[0]).toBe('book');
    },
  );

  it('fails one item of a list, or the list if its items cannot be null', async () => {
    expect(
      await open().execute('{ a: author(n: 1) { unsures } b: author(n: 1) { sures } }'),
    ).toMatchObject({
      data: { a: { unsures: [1, null, 6] }, b: null },
      errors: [{ path: ['a', 'unsures', 1] }, { path: ['b', 'sures', 1] }],
    });
  });

  it('is unaffected by an earlier request with bad variables', async () => {
    const { execute } = open();
    const query =
      'query ($n: Int = 1, $on: Boolean = true) { book(n: $n) { id @include(if: $on) } }';
    for (const bad of [{ n: 'x' }, { n: 2 ** 31 }, { n: null }, { on: null }, { on: 1 }]) {
      expect((await execute({ query, variables: bad })).errors).toHaveLength(1);
      expect(await execute({ query, variables: { n: 2 } })).toEqual({ data: { book: { id: 2 } } });
    }
  });

  it('keeps concurrent requests on one plan apart', async () => {
    const { execute } = open();
    const query = 'query ($n: Int!) { book(n: $n) { id next(n: 0) { id } } }';
    const ids = [1, 2, 3, 4, 5, 6];
    expect(await Promise.all(ids.map((n) => execute({ query, variables: { n } })))).toEqual(
      ids.map((id) => ({ data: { book: { id, next: { id: id + 1 } } } })),
    );
  });

  it('selects the operation by its name', async () => {
    const { execute } = open();
    const query = 'query A { book(n: 1) { id } } query B { book(n: 2) { id } }';
    expect(await execute({ query, operationName: 'B' })).toEqual({ data: { book: { id: 2 } } });
    expect(await execute({ query, operationName: 'A' })).toEqual({ data: { book: { id: 1 } } });
    expect(await execute({ query, operationName: 'C' })).toEqual({
      errors: [{ message: 'Unknown operation named "C".' }],
    });
    expect(await execute({ query })).toEqual({
      errors: [{ message: expect.stringContaining('Must provide operation name') }],
    });
  });

  it.each([
    [{ query: '{' }, 'Syntax Error'],
    [{ query: '{ autors { id } }' }, 'Did you mean "authors"'],
    [{ query: 'mutation { a }' }, 'mutation'],
    [{ query: 'subscription { a }' }, 'subscription'],
    [{ query: 'type A { a: Int }' }, 'not executable'],
    [{ query: '{ __typename }', variables: [] }, 'must be an object'],
    [{ query: 7 }, 'no query text'],
    [undefined, 'no query text'],
  ])('refuses %j', async (request, message) => {
    const { service, logged } = open();
    const { body, outcome } = await service.executeJson(request);
    expect(outcome).toBe('invalid');
    expect(JSON.parse(body)).toEqual({
      errors: [expect.objectContaining({ message: expect.stringContaining(message) })],
    });
    expect(logged).toEqual([]);
  });

  it.each([1500, 20_000])('refuses a query nested %i deep, and logs nothing', async (depth) => {
    const { service, logged } = open();
    const query = `{ author { ${'mentor { '.repeat(depth)} id ${'}'.repeat(depth)} } }`;
    const { outcome, body } = await service.executeJson({ query });
    const extensions = { code: 'LIMIT_EXCEEDED', limit: 'maxDepth', max: 20 };
    expect([outcome, JSON.parse(body)]).toEqual([
      'invalid',
      { errors: [{ message: expect.stringContaining('nested'), extensions }] },
    ]);
    expect(logged).toEqual([]);
  });

  it('introspects with variables and fragments, beside data', async () => {
    const { execute } = open();
    const query = `query ($name: String!, $more: Boolean!) {
        ...Root book { id } other: __type(name: "Int") { kind }
      }
      fragment Root on Query { __typename __type(name: $name) { name } __type(name: $name) { ...Fields @include(if: $more) } }
      fragment Fields on __Type { fields { name } }`;
    const rest = { __typename: 'Query', book: { id: 3 }, other: { kind: 'SCALAR' } };
    for (const [name, more, __type] of [
      ['Card', true, { name: 'Card', fields: [{ name: 'id' }, { name: 'twice' }] }],
      ['Book', false, { name: 'Book' }],
      ['None', true, null],
    ]) {
      expect(await execute({ query, variables: { name, more } })).toEqual({
        data: { ...rest, __type },
      });
    }
  });

  it('gives the whole schema to the standard introspection query', async () => {
    const { execute, service } = open();
    const { data } = await execute(getIntrospectionQuery());
    expect(printSchema(buildClientSchema(data))).toBe(printSchema(service.schema));
  });

  it('nulls an introspection field where graphql-js does', async () => {
    const query =
      'query ($on: Boolean = true) { __schema { queryType { fields { name @skip(if: $on) } } } book { id } }';
    expect(await open().execute({ query, variables: { on: null } })).toMatchObject({
      data: { __schema: { queryType: { fields: null } }, book: { id: 3 } },
      errors: [{ path: ['__schema', 'queryType', 'fields', 0] }],
    });
    const whole = 'query ($on: Boolean = true) { __schema { description @skip(if: $on) } }';
    expect(await open().execute({ query: whole, variables: { on: null } })).toMatchObject({
      data: null,
      errors: [{ path: ['__schema'] }],
    });
  });
});
