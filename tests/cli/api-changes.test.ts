import {
  arg,
  define,
  each,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  maybe,
  one,
  t,
  table,
} from 'bilevel';
import { key, shareable, subgraph } from 'bilevel/federation';
import { findBreakingChanges } from 'graphql';
import { describe, expect, it } from 'vitest';
import { changesBetween } from '../../src/cli/check/api/changes.ts';
import { apiReport } from '../../src/cli/check/api/report.ts';
import { schemaOf } from '../../src/cli/check/api/saved-schema.ts';
import { offlineService } from '../../src/cli/graph.ts';
import { withLive } from '../../src/cli/serve/live.ts';
import { declarationsOf } from '../../src/high/declare/graph.ts';

/** A bookshop's graph. `more` declares what one test is about. */
function shop({ book = {}, author = {}, authorOptions = {}, link = one } = {}, more = (_) => {}) {
  const bookColumns = { id: t.int, author_id: t.int, title: t.string, price: t.int, tax: t.int };
  const present = (columns) => Object.fromEntries(Object.entries(columns).filter(([, own]) => own));
  const tables = {
    author: table('author', present({ id: t.int, name: t.string, ...author }), {
      key: 'id',
      ...authorOptions,
    }),
    book: table('book', present({ ...bookColumns, ...book }), { key: 'id', defaults: ['id'] }),
  };
  const links = {
    author: { books: many('book', { id: 'author_id' }) },
    book: { author: link('author', { author_id: 'id' }) },
  };
  const high = highGraph(lowGraph({ tables, links }), { context: { isStaff: t.boolean } });
  const Book = high.node('Book', 'book');
  const Author = high.node('Author', 'author');
  Book.fields((self) => ({ title: self.title }));
  Author.fields((self) => ({ name: self.name }));
  high.query((root) => ({
    books: high.connection(Book).from(root.book),
    authors: Author.from(root.author),
  }));
  more({ high, Book, Author });
  return high;
}

const moduleOf = (high) => ({ high, serviceOptions: {}, routeOptions: {} });
const schemaOfGraph = (high) => schemaOf(offlineService(moduleOf(high)).sdl());
const report = (before, after) =>
  apiReport(declarationsOf(after), schemaOfGraph(before), schemaOfGraph(after));
const breaks = (before, after) => report(before, after).breaking;
/** What a change to the tables breaks in one high graph. */
const breaksOf = (change, more, from = {}) => breaks(shop(from, more), shop(change, more));

describe('a field that may now be null', () => {
  it('is traced to its column through a link, a reference, a list and a record', () => {
    const more = ({ Book, Author }) => {
      const { by } = Book.fields((self) => ({ by: self.author.name }));
      Book.fields((self) => ({ credit: by(self), cover: { by: by(self), title: self.title } }));
      Author.fields((self) => ({ bylines: each(self.books.take(3), (book) => by(book)) }));
    };
    expect(
      breaksOf({ author: { name: t.optional(t.string) } }, more).map(withoutExpressions),
    ).toEqual([
      [
        'The column author.name may be null.',
        '  Book.by was String!, and is String.',
        '  Book.credit was String!, and is String.',
        '  Author.name was String!, and is String.',
        '  Author.bylines was [String!]!, and is [String]!.',
        '  BookCover.by was String!, and is String.',
      ].sort(),
    ]);
  });

  const withoutExpressions = (entry) =>
    entry.map((line) => line.split(' Its expression')[0]).sort();
  const linked = ({ Book, Author }) =>
    Book.fields((self) => ({ author: Author.from(self.author) }));

  it.each([
    [{ book: { author_id: t.optional(t.int) } }, 'The column book.author_id may be null.'],
    [
      { authorOptions: { rowSecurity: true } },
      'The table author has row-level security, which may hide a row.',
    ],
    [{ link: maybe }, 'The link book.author is a maybe, which may find no row.'],
  ])('is traced to what makes its link optional: %#', (change, cause) => {
    expect(breaksOf(change, linked)).toEqual([
      [
        cause,
        '  Book.author was Author!, and is Author. Its expression is Author.from(self.author)',
      ],
    ]);
  });

  it('is traced through the ifSome that an optional link needs, and not to a column with a fallback', () => {
    const before = shop({}, ({ Book }) => Book.fields((self) => ({ by: self.author.name })));
    const change = { book: { author_id: t.optional(t.int), tax: t.optional(t.int) } };
    const after = shop(change, ({ Book }) =>
      Book.fields((self) => ({
        by: ifSome(self.author, (author) => self.tax.orElse(author.id).toText()),
      })),
    );
    expect(breaks(before, after).map(([cause]) => cause)).toEqual([
      'The column book.author_id may be null.',
    ]);
  });

  it("is traced to a node's rule, which leaves a list as it was", () => {
    const ruled = (parts) => {
      linked(parts);
      parts.Author.rule((self) => self.id.gt(0));
    };
    expect(breaks(shop({}, linked), shop({}, ruled))).toEqual([
      ['A rule may hide any Author: self.id.gt(0)', expect.stringContaining('Book.author was')],
    ]);
  });

  const priced = (make) =>
    shop({}, ({ high, Book }) => Book.fields((self) => ({ price: make(self, high) })));
  const half = define({ name: 'half', params: [t.int], returns: t.optional(t.int), run: () => 1 });

  it.each([
    [
      (self, high) => field({ rule: high.context.isStaff }, self.price),
      'A rule makes a field null unless context.isStaff',
    ],
    [(self) => half(self.price), 'The function half returns Int?.'],
    [
      (self) => field({ type: t.optional(t.int) }, self.price),
      'Book.price is declared with the type Int?.',
    ],
    [
      (self) => self.author.books.max((book) => book.price),
      'Book.price is self.author.books.max((book) => book.price)',
    ],
  ])("is otherwise traced to the field's own declaration: %#", (make, cause) => {
    const entries = breaks(
      priced((self) => self.price),
      priced(make),
    );
    expect(entries).toEqual([[cause, expect.stringContaining('Book.price was Int!, and is Int.')]]);
  });
});

it("groups all that a column's new type changes, and leaves out a column that only has that type", () => {
  const more = ({ high, Book, Author }) => {
    Book.fields((self) => ({ price: self.price, gross: self.price.plus(self.tax) }));
    Book.filterable(['price']);
    Author.fields((self) => ({ worth: self.books.sum((book) => book.price) }));
    high.mutations({ updateBook: Book.update({ columns: ['price'] }) });
  };
  const from = { book: { price: t.decimal, tax: t.decimal } };
  const [entry, ...others] = breaks(shop({ book: { tax: t.int } }, more), shop(from, more));
  expect(others).toEqual([]);
  expect(entry[0]).toBe('The column book.price is Decimal.');
  expect(
    entry
      .slice(1)
      .map((line) => line.trim().split(' ')[0])
      .sort(),
  ).toEqual([
    'Author.worth',
    'Book.gross',
    'Book.price',
    'BookWhere.price',
    'Types',
    'UpdateBookPatch.price',
  ]);
});

describe('an input', () => {
  const writes =
    (columns) =>
    ({ high, Book, Author }) => {
      const create = Book.create({ columns: ['author_id', 'title', 'price', 'tax', ...columns] });
      high.mutations({
        createBook: create,
        createAuthor: Author.create({ columns: ['id', 'name'], links: { books: { create } } }),
      });
    };

  it('that is new and required names its column, also where it is nested', () => {
    const after = shop({ book: { isbn_13: t.string } }, writes(['isbn_13']));
    expect(breaks(shop({}, writes([])), after)).toEqual([
      [
        'The column book.isbn_13 is not null, and has no default.',
        '  CreateBookInput.isbn13 is new, and is required: String!.',
        expect.stringMatching(/^ {2}CreateAuthor\w+\.isbn13 is new/),
      ],
    ]);
  });

  it('that has become required names its column', () => {
    const [entry] = breaksOf({}, writes([]), { book: { tax: t.optional(t.int) } });
    expect(entry.slice(0, 2)).toEqual([
      'The column book.tax is not null, and has no default.',
      '  CreateBookInput.tax was Int, and is Int!.',
    ]);
  });

  const lookup = (id, type = id) =>
    shop({ book: { id } }, ({ high, Book }) =>
      high.query((root) => ({
        book: field({ args: { id: type } }, (args) => Book.from(root.book.find(args.id))),
      })),
    );

  it('that is a key names its column', () => {
    expect(breaks(lookup(t.int), lookup(t.uuid))).toEqual([
      ['The column book.id is UUID.', '  Query.book(id:) was Int!, and is UUID!.'],
    ]);
  });

  it('breaks by losing its default, and only surprises by changing it', () => {
    const first = () => lookup(t.int, arg(t.int, { default: 1 }));
    expect(breaks(first(), lookup(t.int)).flat()).toContain(
      '  Query.book(id:) has lost its default, and so is required.',
    );
    expect(report(first(), lookup(t.int, arg(t.int, { default: 2 })))).toEqual({
      breaking: [],
      dangerous: [['The default of Query.book(id:) was 1, and is 2.']],
    });
  });
});

it('names the labels of an enum: one that is gone breaks, and a new one is advice', () => {
  const more = ({ Book }) => Book.fields((self) => ({ state: self.state }));
  const labelled = (labels) => shop({ book: { state: t.enum('State', labels) } }, more);
  const cause = 'The enum of book.state has the labels "new", "used".';
  expect(report(labelled(['new', 'old']), labelled(['new', 'used']))).toEqual({
    breaking: [[cause, '  Removed: State.old.']],
    dangerous: [[cause, '  State.used is new, and clients may not expect it in a result.']],
  });
});

describe('what is removed', () => {
  const priced = ({ high, Book }) => {
    Book.fields((self) => ({ price: self.price }));
    Book.filterable(['title', 'price']);
    Book.sortable(['title', 'price']);
    high.mutations({ updateBook: Book.update({ columns: ['title', 'price'] }) });
  };
  const unpriced = ({ high, Book }) => {
    Book.filterable(['title']);
    Book.sortable(['title']);
    high.mutations({ updateBook: Book.update({ columns: ['title'] }) });
  };

  it('with a column is one entry, which says whether the column is there', () => {
    const [entry, ...others] = breaks(shop({}, priced), shop({ book: { price: null } }, unpriced));
    expect(others).toEqual([]);
    expect(entry[0]).toBe('Book has no field price, and book no column or link of that name.');
    for (const gone of ['Book.price', 'BookWhere.price', 'BookOrderField.PRICE', 'IntFilter']) {
      expect(entry.join()).toContain(gone);
    }
    expect(breaks(shop({}, priced), shop({}, unpriced)).map(([cause]) => cause)).toEqual([
      'Book has no field price, though book has the column price.',
    ]);
  });

  it('from the filters and orders alone is said to be', () => {
    const after = shop({}, (parts) => {
      unpriced(parts);
      parts.Book.fields((self) => ({ price: self.price }));
    });
    expect(
      breaks(shop({}, priced), after)
        .map(([cause]) => cause)
        .sort(),
    ).toEqual([
      'A mutation no longer takes Book.price.',
      'Book.price is not filterable.',
      'Book.price is not sortable.',
    ]);
  });

  it('from a mutation names the input that may have taken its place', () => {
    const named = (names) =>
      shop({}, ({ high, Book }) => {
        high.mutations({ updateBook: Book.update({ columns: ['title'], names }) });
      });
    expect(breaks(named({}), named({ title: 'heading' }))[0][0]).toBe(
      'A mutation no longer takes Book.title. New, and of the same type: heading.',
    );
  });

  const rivals = (names) => (parts) => {
    for (const name of names) {
      const Rival = parts.high.node(name, 'author');
      Rival.fields((self) => ({ name: self.name }));
      parts.high.query((root) => ({ [`all${name}`]: Rival.from(root.author) }));
    }
  };
  const summed = (names, hasPrice = true) =>
    shop({}, (parts) => {
      const { high, Book } = parts;
      rivals(names)(parts);
      const numbers = hasPrice ? ['tax', 'price'] : ['tax'];
      Book.fields((self) => Object.fromEntries(numbers.map((name) => [name, self[name]])));
      Book.aggregatable(numbers);
      Book.groupable(numbers);
      const Offers = high.connection(Book, { name: 'OfferConnection' });
      high.query((root) => ({ offers: Offers.from(root.book) }));
    });

  it("from aggregates goes with its field, whatever their types' names", () => {
    const names = ['BookHaving', 'BookAggregate', 'BookGroup'];
    expect(breaks(summed(names), summed(names, false)).map(([cause]) => cause)).toEqual([
      'Book has no field price, though book has the column price.',
    ]);
  });

  it('because a node has taken its name, or given it back, is said to be', () => {
    const causes = (before, after) => breaks(summed(before), summed(after)).map(([cause]) => cause);
    expect(causes([], ['BookHaving'])).toEqual([
      'A node has taken the name BookHaving, so the type that had it is BookHaving_2.',
    ]);
    expect(causes(['BookHaving'], [])).toContain(
      'The name BookHaving is free again, so BookHaving_2 has it.',
    );
  });

  it('with a renamed node is one entry, which has the new name', () => {
    const named = (name) =>
      shop({}, ({ high }) => {
        const Own = high.node(name, 'book');
        Own.fields((self) => ({ cost: self.price }));
        high.query((root) => ({ offers: high.connection(Own).from(root.book) }));
      });
    const [entry, ...others] = breaks(named('Offer'), named('Deal'));
    expect(others).toEqual([]);
    expect(entry.slice(0, 2)).toEqual([
      'Offer is gone. Deal is new, and has its fields.',
      expect.stringContaining('Query.offers was OfferConnection!, and is DealConnection!.'),
    ]);
  });
});

it('traces the subscriptions of --live as it does the queries, and asks for the flag', () => {
  const live = (change) => {
    const high = shop(change, ({ high }) =>
      high.query((root) => ({ titles: each(root.book, (book) => book.price) })),
    );
    return withLive(moduleOf(high), true, undefined).high;
  };
  const [entry, ...others] = breaks(live({}), live({ book: { price: t.optional(t.int) } }));
  expect(others).toEqual([]);
  expect(entry.join('\n')).toMatch(/^The column book.price .*Query.titles.*Subscription.titles/s);
  expect(breaks(live({}), shop()).flat().join()).toContain('--live');
});

it("reads a subgraph's schema, in which a key that is gone breaks the other subgraphs", () => {
  const stock = (count, directives) => {
    const tables = { stock: table('stock', { id: t.int, count }, { key: 'id' }) };
    const high = highGraph(lowGraph({ tables }));
    subgraph(high);
    const Stock = high.node('Stock', 'stock', { directives });
    Stock.fields((self) => ({ id: self.id, count: self.count }));
    high.query((root) => ({ stock: Stock.from(root.stock) }));
    return high;
  };
  const keyed = () => stock(t.int, [key({ fields: 'id' })]);
  expect(report(keyed(), keyed())).toEqual({ breaking: [], dangerous: [] });
  expect(breaks(keyed(), stock(t.optional(t.int), [shareable()]))).toEqual([
    ['Stock no longer has @key(fields: "id").'],
    ['The column stock.count may be null.', '  Stock.count was Int!, and is Int.'],
  ]);
});

describe('the changes', () => {
  const TYPES = ['Int', 'Int!', 'ID', '[Int]', '[Int]!', '[Int!]', '[Int!]!', '[[Int!]]', '[ID!]'];
  const isBreak = (before, after) => {
    const schemas = [before, after].map((sdl) => schemaOf(`${sdl} type All { a: Int, b: ID }`));
    return [changesBetween(...schemas).breaking.length, findBreakingChanges(...schemas).length];
  };

  it.each(['type A { f: $ }', 'type A { f(a: $): Int }', 'input A { f: $ }'])(
    'of a type in %s break as graphql-js says',
    (form) => {
      for (const [before, after] of TYPES.flatMap((a) => TYPES.map((b) => [a, b]))) {
        const [own, theirs] = isBreak(form.replace('$', before), form.replace('$', after));
        expect(own, `${before} to ${after}`).toBe(theirs);
      }
    },
  );

  it.each([
    ['type A { f: Int }', 'input A { g: Int! }'],
    ['type A { f(a: Int): Int, g: Int }', 'type A { g: Int }'],
    ['type A { f: Int }', 'type A { f(a: Int!, b: Int! = 1, c: Int): Int }'],
    ['enum A { B C }', 'enum A { B D }'],
    ['type A { f: Int } union U = A | All', 'type A { f: Int } union U = A'],
    [
      'interface I { f: Int } type A implements I { f: Int }',
      'interface I { f: Int } type A { f: Int }',
    ],
    ['directive @d(a: Int) on FIELD', ''],
    ['directive @d(a: Int) on FIELD', 'directive @d on FIELD'],
    ['directive @d on FIELD', 'directive @d(a: Int!) on FIELD'],
    ['directive @d on FIELD | QUERY', 'directive @d on FIELD'],
  ])('from %s to %s are one break, as graphql-js says', (before, after) => {
    expect(isBreak(before, after)).toEqual([1, 1]);
  });

  it.each([
    ['input A { f: Int! = 1 }', 'input A { f: Int! }'],
    ['input A { f: Int }', 'input A @oneOf { f: Int }'],
    ['type A { f: Int }', 'type A { f: Int @inaccessible }'],
    ['directive @d(a: Int) on FIELD', 'directive @d(a: ID) on FIELD'],
  ])('from %s to %s are a break too', (before, after) => {
    expect(isBreak(before, after)[0]).toBe(1);
  });

  it('are none where the schema only grows', () => {
    const grown = ({ high, Book }) => {
      Book.fields((self) => ({ price: field({ deprecated: 'No.' }, self.price) }));
      Book.filterable(['price']);
      Book.sortable(['price']);
      high.mutations({ deleteBook: Book.delete() });
    };
    const before = shop({ book: { title: t.optional(t.string) } }, ({ Book }) =>
      Book.sortable(['title']),
    );
    const after = shop({}, (parts) => {
      grown(parts);
      parts.Book.sortable(['title']);
    });
    expect(report(before, after)).toEqual({ breaking: [], dangerous: [] });
  });
});
