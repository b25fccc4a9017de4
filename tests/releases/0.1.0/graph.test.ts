import { createService, GraphError, highGraph, literal, lowGraph, t, table } from 'bilevel';
import { evaluate, evaluateAsync, needs } from 'bilevel/testing';
import { describe, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { schemaBreaks } from '../schema-breaks.ts';
import { Author, Book, high } from './program/graph.ts';
import { type Context, openShop } from './program/service.ts';
import { stockService } from './program/subgraph.ts';
import { stored } from './stored.ts';

const id = (text: string) => btoa(text);
const ada: Context = { userId: 1 };
const editor: Context = { userId: 2, isEditor: true };

describeEachDatabase('0.1.0: the bookshop', stored('program/schema.sql'), (db) => {
  let shop: ReturnType<typeof openShop> | undefined;
  const execute = (query: string, context: Context = {}) => {
    shop ??= openShop(db.client);
    return shop.execute({ query, context });
  };
  async function data(query: string, context?: Context) {
    const response = await execute(query, context);
    expect(response.errors).toBeUndefined();
    return response.data;
  }
  const codes = async (query: string, context?: Context) =>
    (await execute(query, context)).errors?.map(({ extensions }) => extensions?.code);

  it('serves a schema that has only grown', () => {
    expect(schemaBreaks(stored('schemas/bookshop.graphql'), openShop(db.client).sdl())).toEqual([]);
  });

  it('follows links, sources and a second database', async () => {
    const query = `{
      book(by: { code: "B1" }) {
        id code number title initial price binding length details { pages isbn }
        author { name caption } tags { caption } sold rating { stars asked } reviews
        taggings { edges { weight node { name } } }
      }
      moss: book(by: { title: "Moss" }) { length rating { stars } author { mentorId mentor { name } } }
      weight(book: 1, tag: "sea") reviewCount signedIn
    }`;
    expect(await data(query)).toEqual({
      book: {
        id: id('Book:1'),
        code: 'B1',
        number: '1',
        title: 'Tides',
        initial: 'T',
        price: '12.50',
        binding: 'HARD',
        length: 'LONG',
        details: { pages: 320, isbn: '0-1' },
        author: { name: 'Ada', caption: 'Writes at sea.' },
        tags: [{ caption: '#nature' }, { caption: '#sea' }],
        sold: 5,
        rating: { stars: 4, asked: 'true' },
        reviews: ['Salty.'],
        taggings: {
          edges: [
            { weight: 1, node: { name: 'nature' } },
            { weight: 5, node: { name: 'sea' } },
          ],
        },
      },
      moss: {
        length: 'SHORT',
        rating: null,
        author: { mentorId: id('Author:1'), mentor: { name: 'Ada' } },
      },
      weight: 5,
      reviewCount: 2,
      signedIn: false,
    });
  });

  it('applies rules, with the context', async () => {
    const query = '{ signedIn authors { email greeting stats { books } books { title } } }';
    expect(await data(query, { userId: 2 })).toEqual({
      signedIn: true,
      authors: [
        {
          email: null,
          greeting: 'Ada, 1 of 2, for 2',
          stats: { books: 2 },
          books: [{ title: 'Tides' }],
        },
        {
          email: 'ben@example.com',
          greeting: 'Ben, 1 of 2, for 2',
          stats: { books: 1 },
          books: [{ title: 'Moss' }],
        },
      ],
    });
    expect(
      await data('{ viewer { books { title } one: books(limit: 1) { title } } }', ada),
    ).toEqual({
      viewer: { books: [{ title: 'Tides' }, { title: 'Drafts' }], one: [{ title: 'Tides' }] },
    });
  });

  it('takes inputs, defaults and transforms', async () => {
    const query = `{
      priced { title @upper @suffix(with: "!") }
      cheap: priced(range: { to: "9" }) { title }
      hard: priced(bindings: [HARD]) { title }
    }`;
    expect(await data(query)).toEqual({
      priced: [{ title: 'TIDES!' }, { title: 'MOSS!' }],
      cheap: [{ title: 'Moss' }],
      hard: [{ title: 'Tides' }],
    });
  });

  it('serves interfaces, unions and connections', async () => {
    const query = `{
      everything { __typename }
      everyone(where: { name: { ne: "sea" } }, orderBy: [{ field: NAME, direction: DESC }]) { nodes { caption } }
      books { totalCount worth nodes { title } pageInfo { hasNextPage hasPreviousPage } }
      last: books(last: 2, orderBy: [{ field: TITLE }]) { nodes { title } }
    }`;
    expect(await data(query, ada)).toEqual({
      everything: ['Author', 'Author', 'Book', 'Book', 'Book'].map((__typename) => ({
        __typename,
      })),
      everyone: {
        nodes: [{ caption: '#nature' }, { caption: 'No profile.' }, { caption: 'Writes at sea.' }],
      },
      books: {
        totalCount: 3,
        worth: '23.75',
        nodes: [{ title: 'Tides' }],
        pageInfo: { hasNextPage: true, hasPreviousPage: false },
      },
      last: { nodes: [{ title: 'Moss' }, { title: 'Tides' }] },
    });
  });

  it.each([
    ['price: { eq: "8.25" }', 'Moss'],
    ['price: { ne: "8.25" }', 'Tides Drafts'],
    ['price: { gt: "3", lt: "12.50" }', 'Moss'],
    ['price: { gte: "3", lte: "8.25" }', 'Moss Drafts'],
    ['binding: { in: [HARD] }', 'Tides'],
    ['initial: { eq: "D" }', 'Drafts'],
    ['title: { contains: "os" }', 'Moss'],
    ['title: { startsWith: "T" }', 'Tides'],
    ['title: { containsIgnoreCase: "D" }', 'Tides Drafts'],
    ['title: { startsWithIgnoreCase: "d" }', 'Drafts'],
    ['details: { isbn: { isNull: true } }', 'Moss'],
    ['not: { details: {} }', 'Drafts'],
    ['author: { name: { eq: "Ben" } }', 'Moss'],
    ['tags: { some: { name: { eq: "sea" } } }', 'Tides'],
    ['tags: { none: { name: { eq: "sea" } } }', 'Moss Drafts'],
    ['tags: { every: { name: { eq: "sea" } } }', 'Drafts'],
    ['or: [{ initial: { eq: "T" } }, { and: [{ initial: { eq: "M" } }] }]', 'Tides Moss'],
  ])('filters by %s', async (where, titles) => {
    expect(await data(`{ books(first: 5, where: { ${where} }) { nodes { title } } }`, ada)).toEqual(
      {
        books: { nodes: titles.split(' ').map((title) => ({ title })) },
      },
    );
  });

  it('gives errors their codes', async () => {
    expect(await execute('{ refuse(politely: true) }')).toMatchObject({
      data: { refuse: null },
      errors: [
        { message: 'Not today.', path: ['refuse'], extensions: { code: 'CLOSED', opens: 9 } },
      ],
    });
    expect(await codes(`{ author(id: "${id('Book:1')}") { name } }`)).toEqual(['INVALID_ID']);
    expect(await codes('{ node(id: "?") { id } }')).toEqual(['INVALID_ID']);
    expect(await codes('{ books(after: "?") { nodes { id } } }')).toEqual(['INVALID_CURSOR']);
    expect(await codes('{ books(first: 6) { nodes { id } } }')).toEqual(['BAD_USER_INPUT']);
  });

  it('writes one row', async () => {
    const book = id('Book:4');
    const query = `mutation {
      createBook(input: { title: "Fern", price: "5", clientMutationId: "a" }) {
        clientMutationId book { id binding author { name } }
      }
      updateBook(input: { id: "${book}", patch: { authorId: "${id('Author:1')}" } }) {
        book { price author { name } }
      }
      upsertBook(input: { title: "Fern", price: "6", authorId: "${id('Author:2')}" }) { book { id price } }
      deleteBook(input: { id: "${book}" }) { deletedId }
    }`;
    expect(await data(query, editor)).toEqual({
      createBook: {
        clientMutationId: 'a',
        book: { id: book, binding: 'PAPERBACK', author: { name: 'Ben' } },
      },
      updateBook: { book: { price: '5.00', author: { name: 'Ada' } } },
      upsertBook: { book: { id: book, price: '6.00' } },
      deleteBook: { deletedId: book },
    });
    expect(await db.rows(`select id from book where title = 'Fern'`)).toEqual([]);
  });

  it('writes many rows', async () => {
    const query = `mutation {
      createTags(input: { items: [{ name: "a" }, { name: "b", uses: 2 }] }) { count nodes { uses editor } }
      updateTags(input: { where: { uses: { eq: 2 } }, patch: { uses: 3 } }) { count nodes { name } }
      upsertTags(input: { items: [{ name: "a", uses: 7 }, { name: "c", uses: 8 }] }) { count }
      deleteTags(input: { where: { name: { eq: "c" } } }) { count deletedIds }
    }`;
    expect(await data(query, ada)).toEqual({
      createTags: {
        count: 2,
        nodes: [
          { uses: 0, editor: 'user 1' },
          { uses: 2, editor: 'user 1' },
        ],
      },
      updateTags: { count: 1, nodes: [{ name: 'b' }] },
      upsertTags: { count: 2 },
      deleteTags: { count: 1, deletedIds: [id('Tag:c')] },
    });
    expect(await db.rows('select name, uses from tag where uses > 0 order by name')).toEqual([
      { name: 'a', uses: 7 },
      { name: 'b', uses: 3 },
    ]);
  });

  it('runs custom mutations, and answers with their failures', async () => {
    const query = `mutation {
      copy: copyBook(id: "${id('Book:1')}", title: "Tides II") { ... on Book { price binding } }
      again: copyBook(id: "${id('Book:1')}", title: "Moss") { ... on Taken { title } }
      createTag(input: { name: "sea" }) { ... on Taken { title } }
      sell(id: 9, copies: 4)
    }`;
    expect(await data(query, editor)).toEqual({
      copy: { price: '12.50', binding: 'HARD' },
      again: { title: 'Moss' },
      createTag: { title: 'input.name' },
      sell: true,
    });
    expect(await db.rows('select copies from billing.sale where id = 9')).toEqual([{ copies: 4 }]);
  });

  it.each([
    ['Book:1', 'title: "Moss"', { code: 'UNIQUE_VIOLATION', fields: ['input.patch.title'] }],
    ['Book:1', `authorId: "${id('Author:9')}"`, { code: 'FOREIGN_KEY_VIOLATION' }],
    ['Book:1', 'price: "-1"', { code: 'CHECK_VIOLATION' }],
    ['Book:1', 'price: "1000000000"', { code: 'VALUE_OUT_OF_RANGE' }],
    ['Book:1', 'price: "100"', { code: 'FORBIDDEN' }],
    ['Book:2', 'price: "1"', { code: 'NOT_FOUND' }],
  ])('refuses to update %s with %s', async (book, patch, extensions) => {
    const input = `{ id: "${id(book)}", patch: { ${patch} } }`;
    expect(await execute(`mutation { updateBook(input: ${input}) { book { id } } }`)).toMatchObject(
      {
        data: { updateBook: null },
        errors: [{ extensions }],
      },
    );
  });

  it('refuses a mutation by its rule', async () => {
    expect(await codes('mutation { sell(id: 10, copies: 0) }')).toEqual(['FORBIDDEN']);
    const remove = `mutation { deleteBook(input: { id: "${id('Book:3')}" }) { deletedId } }`;
    expect(await codes(remove)).toEqual(['FORBIDDEN']);
  });
});

describe('0.1.0: with no database', () => {
  it('throws a GraphError for a mistake in the graph', () => {
    const low = lowGraph({ tables: { note: table('note', { id: t.int }, { key: 'id' }) } });
    const broken = highGraph(low);
    const Note = broken.node('Note', 'note');
    // @ts-expect-error The table has no such column.
    Note.fields((self) => ({ body: self.body }));
    broken.query((root) => ({ notes: Note.from(root.note) }));

    expect(() => createService(broken)).toThrow(GraphError);
    expect(() => createService(broken)).toThrow(
      expect.objectContaining({
        problems: [expect.objectContaining({ where: 'Note.body', message: expect.any(String) })],
      }),
    );
  });

  it('evaluates fields on fixtures', async () => {
    expect(evaluate(Book, 'sold', { self: { sales: [{ copies: 2 }, { copies: 3 }] } })).toBe(5);
    expect(evaluate(Book, (book) => book.title.upper(), { self: { title: 'a' } })).toBe('A');
    expect(evaluate(literal(1).plus(2))).toBe(3);
    const root = { author: [{ id: 1 }, { id: 2 }] };
    expect(evaluate(high, 'viewer', { root, context: { userId: 2 } })).toBe(root.author[1]);
    const book_tag = [{ book_id: 1, tag: 'a', weight: 6 }];
    expect(evaluate(high, 'weight', { root: { book_tag }, args: { book: 1, tag: 'a' } })).toBe(6);
    expect(await evaluateAsync(Author, 'greeting', { self: { name: 'Cy' }, context: ada })).toBe(
      'Cy, 1 of 1, for 1',
    );
  });

  it('says what a field needs', () => {
    expect(needs(Author, 'caption')).toBe('{ profile { bio } }');
    expect(needs(Book, (book) => book.title.upper())).toBe('{ title }');
    expect(needs(Book, 'sold')).toBe('{ sales.sum((sale) => sale.copies) }');
  });

  it('serves a subgraph', async () => {
    const response = await stockService.execute({
      query: `query ($all: [_Any!]!) {
        _service { sdl }
        _entities(representations: $all) { ... on Product { id currency postage maker { id } } }
      }`,
      variables: { all: [{ __typename: 'Product', id: 'Product/5', grams: 100 }] },
    });
    const sdl = stockService.sdl();
    expect(response).toEqual({
      data: {
        _service: { sdl },
        _entities: [{ id: 'Product/5', currency: 'EUR', postage: 300, maker: { id: 7 } }],
      },
    });
    expect(sdl).toContain('https://specs.apollo.dev/federation/v2.');
    expect(sdl).toContain('type Product implements Node @key(fields: "id")');
    expect(sdl).toContain('type Maker @key(fields: "id", resolvable: false)');
    expect(sdl).toContain('currency: String! @shareable');
    expect(sdl).toContain('postage: Int! @requires(fields: "grams")');
    expect(sdl).toContain('grams: Int! @external');
    expect(stockService.schema.getQueryType()?.getFields()).not.toHaveProperty('node');
  });
});
