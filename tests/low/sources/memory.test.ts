import {
  createService,
  define,
  desc,
  each,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  maybe,
  one,
  rootValue,
  source,
  t,
  text,
} from 'bilevel';
import { describe, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';

const authors = [
  { id: 1, name: 'Ada', country: 'uk', mentor_id: null },
  { id: 2, name: 'Bo', country: 'se', mentor_id: 1 },
  { id: 3, name: 'Cy', country: 'uk', mentor_id: 1 },
];
const books = [
  { id: 10, title: 'Engines', author_id: 1, shelf: 1, slot: 11 },
  { id: 11, title: 'Notes', author_id: 1, shelf: 11, slot: 1 },
  { id: 12, title: 'Fjords', author_id: 2, shelf: 1, slot: 11 },
];
const places = [
  { shelf: 1, slot: 11, label: 'low' },
  { shelf: 11, slot: 1, label: 'high' },
];

function library() {
  const calls: [name: string, keys: unknown, fields?: unknown][] = [];
  /** Records a call, and gives only the fields that it asks for. */
  function asked(name: string, keys: unknown, fields: readonly string[]) {
    calls.push([name, keys, [...fields].sort()]);
    return <Row extends object>(row: Row) =>
      Object.fromEntries(
        Object.entries(row).filter(([key]) => fields.includes(key)),
      ) as Partial<Row>;
  }
  const author = source(
    'author',
    { id: t.int, name: t.string, country: t.string, mentor_id: t.optional(t.int) },
    {
      key: 'id',
      load(ids, { fields }) {
        const pick = asked('author.load', ids, fields);
        return ids.map((id) => authors.filter((row) => row.id === id).map(pick)[0]);
      },
      list: ({ fields }) => authors.map(asked('author.list', null, fields)),
    },
  );
  const book = source(
    'book',
    { id: t.int, title: t.string, author_id: t.int, shelf: t.int, slot: t.int },
    {
      key: 'id',
      loadBy: {
        author_id(ids, { fields }) {
          const pick = asked('book.author_id', ids, fields);
          return ids.map((id) => books.filter((row) => row.author_id === id).map(pick));
        },
      },
      list: ({ fields }) => books.map(asked('book.list', null, fields)),
    },
  );
  const place = source(
    'place',
    { shelf: t.int, slot: t.int, label: t.string },
    {
      key: ['slot', 'shelf'],
      load(keys, { fields }) {
        const pick = asked('place.load', keys, fields);
        return keys.map(
          ({ shelf, slot }) =>
            places.filter((row) => row.shelf === shelf && row.slot === slot).map(pick)[0],
        );
      },
    },
  );
  const greeting = rootValue(t.string, ({ context }) => {
    calls.push(['greeting', null]);
    return `Hello, ${context.user}`;
  });
  const shout = define({
    name: 'shout',
    params: [t.string],
    returns: t.string,
    async batch(all) {
      calls.push(['shout', all]);
      return all.map(([word]) => `${word}!`);
    },
  });
  const low = lowGraph({
    tables: { author, book, place },
    links: {
      author: {
        books: many('book', { id: 'author_id' }),
        mentor: one('author', { mentor_id: 'id' }),
        compatriots: many('author', { country: 'country' }),
      },
      book: {
        author: one('author', { author_id: 'id' }),
        place: maybe('place', { shelf: 'shelf', slot: 'slot' }),
      },
    },
    values: { greeting },
  });
  const high = highGraph(low, { context: { user: t.optional(t.string) } });
  const Author = high.node('Author', 'author');
  const Book = high.node('Book', 'book');
  Author.fields((self) => ({
    name: self.name,
    books: Book.from(self.books),
    bookCount: self.books.count(),
    latest: Book.from(self.books.orderBy((own) => desc(own.id)).first()),
    mentor: Author.from(self.mentor),
    compatriots: each(self.compatriots, ({ name }) => name),
    greeted: text`${high.root.greeting} and ${self.name}`,
  }));
  Book.fields((self) => ({
    title: self.title,
    author: Author.from(self.author),
    place: ifSome(self.place, ({ label }) => label),
    loudAuthor: shout(self.author.name),
  }));
  high.query((root) => ({
    authors: Author.from(root.author),
    books: Book.from(root.book),
    author: field({ args: { id: t.optional(t.int) } }, ({ id }) =>
      Author.from(root.author.find(id)),
    ),
    place: field({ args: { shelf: t.int } }, ({ shelf }) =>
      ifSome(root.place.find({ shelf, slot: 1 }), ({ label }) => label),
    ),
    british: each(
      root.book
        .filter((own) => own.author.country.eq('uk'))
        .orderBy((own) => desc(own.title))
        .take(1),
      ({ title }) => title,
    ),
  }));

  return async (query: string) => {
    const { execute, service } = agreeing(high);
    const request = { query, context: { user: 'Di' } };
    const { data, errors } = await execute(request);
    expect(errors).toBeUndefined();
    calls.length = 0;
    await service.execute(request);
    return { data, calls };
  };
}

describe('a graph with no database', () => {
  const run = library();

  it('asks each source once a level, for the fields read', async () => {
    expect(await run('{ authors { name bookCount books { title } } }')).toEqual({
      data: {
        authors: [
          { name: 'Ada', bookCount: 2, books: [{ title: 'Engines' }, { title: 'Notes' }] },
          { name: 'Bo', bookCount: 1, books: [{ title: 'Fjords' }] },
          { name: 'Cy', bookCount: 0, books: [] },
        ],
      },
      calls: [
        ['author.list', null, ['id', 'name']],
        ['book.author_id', [1, 2, 3], ['title']],
      ],
    });
  });

  it('asks for no key twice in a request, and for no null key', async () => {
    const query =
      '{ a: author(id: 1) { name } b: author(id: 2) { mentor { name mentor { name } } } c: author(id: 9) { name } d: author { name } }';
    expect(await run(query)).toEqual({
      data: { a: { name: 'Ada' }, b: { mentor: { name: 'Ada', mentor: null } }, c: null, d: null },
      calls: [['author.load', [1, 2, 9], ['mentor_id', 'name']]],
    });
  });

  it('gives a composite key as an object, and keeps (1, 11) apart from (11, 1)', async () => {
    const { data, calls } = await run('{ books { place } }');
    expect(data).toEqual({ books: [{ place: 'low' }, { place: 'high' }, { place: 'low' }] });
    expect(calls[1]).toEqual([
      'place.load',
      [
        { shelf: 1, slot: 11 },
        { shelf: 11, slot: 1 },
      ],
      ['label'],
    ]);
    expect((await run('{ place(shelf: 11) none: place(shelf: 1) }')).data).toEqual({
      place: 'high',
      none: null,
    });
  });

  it('picks linked rows from one call of list, where there is no lookup', async () => {
    expect(await run('{ authors { compatriots } }')).toEqual({
      data: {
        authors: [['Ada', 'Cy'], ['Bo'], ['Ada', 'Cy']].map((compatriots) => ({ compatriots })),
      },
      calls: [['author.list', null, ['country', 'name']]],
    });
  });

  it('filters, sorts and cuts lists across sources', async () => {
    expect((await run('{ british authors { latest { title } } }')).data).toEqual({
      british: ['Notes'],
      authors: [{ latest: { title: 'Notes' } }, { latest: { title: 'Fjords' } }, { latest: null }],
    });
  });

  it('calls a batch function once, with each distinct call', async () => {
    const { data, calls } = await run('{ books { loudAuthor } }');
    expect(data).toEqual({ books: ['Ada!', 'Ada!', 'Bo!'].map((loudAuthor) => ({ loudAuthor })) });
    expect(calls.filter(([name]) => name === 'shout')).toEqual([['shout', [['Ada'], ['Bo']]]]);
  });

  it('loads a root value once, with the context', async () => {
    const { data, calls } = await run('{ authors { greeted } }');
    expect(data).toHaveProperty('authors.2.greeted', 'Hello, Di and Cy');
    expect(calls.map(([name]) => name).sort()).toEqual(['author.list', 'greeting']);
  });
});

describe('independent loads', () => {
  /** A source of one row, which answers once `wait` has. */
  const waiting = (name: string, wait: () => unknown) =>
    source(
      name,
      { id: t.int },
      {
        key: 'id',
        async load(ids) {
          await wait();
          return ids.map((id) => ({ id }));
        },
      },
    );

  it('run at once: none of these answers until all have been asked', async () => {
    let release = () => {};
    const all = new Promise<void>((resolve) => {
      release = resolve;
    });
    let asked = 0;
    const meet = () => {
      if (++asked === 3) release();
      return all;
    };
    const double = define({
      name: 'double',
      params: [t.int],
      returns: t.int,
      batch: (calls) => meet().then(() => calls.map(([n]) => 2 * n)),
    });
    const high = highGraph(lowGraph({ tables: { a: waiting('a', meet), b: waiting('b', meet) } }));
    high.query((root) => ({
      a: ifSome(root.a.find(1), ({ id }) => id),
      sum: ifSome(root.b.find(2), ({ id }) => id, 0).plus(double(5)),
    }));
    expect(await createService(high).execute({ query: '{ a sum }' })).toEqual({
      data: { a: 1, sum: 12 },
    });
  });
});
