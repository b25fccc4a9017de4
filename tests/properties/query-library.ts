// One API written twice over the same rows: as a high graph, and as plain graphql-js resolvers.
import { buildSchema, GraphQLError } from 'graphql';
import {
  arg,
  ClientError,
  define,
  each,
  field,
  highGraph,
  if_,
  ifSome,
  lowGraph,
  many,
  one,
  t,
  table,
} from '../../src/index.ts';

const authors = [
  { id: 1, name: 'Ann "A"', mentor_id: null },
  { id: 2, name: 'Bo\\', mentor_id: 1 },
  { id: 3, name: '千', mentor_id: 1 },
  { id: 4, name: '', mentor_id: 3 },
];
const books = [1, 2, 1, 3, 2, 1, 3].map((author_id, at) => ({
  id: at + 1,
  author_id,
  editor_id: [null, 4, 2][at % 3] ?? null,
  note: at % 2 ? null : `note ${at}`,
}));

const insert = (name: string, rows: object[]) =>
  `insert into ${name} select * from json_populate_recordset(null::${name}, '${JSON.stringify(rows)}');`;

export const setup = `
  create table author (id int primary key, name text not null, mentor_id int);
  create table book (id int primary key, author_id int not null, editor_id int, note text);
  ${insert('author', authors.toReversed())} ${insert('book', books.toReversed())}`;

const optionalInt = t.optional(t.int);
const low = lowGraph({
  tables: {
    author: table('author', { id: t.int, name: t.string, mentor_id: optionalInt }, { key: 'id' }),
    book: table(
      'book',
      { id: t.int, author_id: t.int, editor_id: optionalInt, note: t.optional(t.string) },
      { key: 'id' },
    ),
  },
  links: {
    author: {
      mentor: one('author', { mentor_id: 'id' }),
      books: many('book', { id: 'author_id' }),
    },
    book: {
      author: one('author', { author_id: 'id' }),
      editor: one('author', { editor_id: 'id' }),
    },
  },
});

function unless(id: number, bad: number): number {
  if (id === bad) throw new ClientError(`Not ${id}.`, { code: 'BAD' });
  return id;
}

const params = [t.int, t.int] as const;
const sure = define({ name: 'sure', params, returns: t.int, run: unless });
const unsure = define({ name: 'unsure', params, returns: optionalInt, run: unless });
const batched = define({
  name: 'batched',
  params,
  returns: optionalInt,
  batch: async (calls) => calls.map(([id, bad]) => (id === bad ? new Error('private') : id)),
});
const Card = t.record({ id: t.int, twice: t.int }, { name: 'Card' });
const card = define({
  name: 'card',
  params,
  returns: t.optional(Card),
  run: (id, bad) => (id === 5 ? null : { id: unless(id, bad), twice: id * 2 }),
});

export const high = highGraph(low);
const Author = high.node('Author', 'author');
const Book = high.node('Book', 'book');
const withN = { args: { n: arg(t.int, { default: 3 }) } };

Author.fields((self) => ({
  id: self.id,
  name: self.name,
  count: field(withN, ({ n }) => self.books.filter((book) => book.id.gt(n)).count()),
  sure: field(withN, ({ n }) => sure(self.id, n)),
  unsure: field(withN, ({ n }) => unsure(self.id, n)),
  sures: field(withN, ({ n }) => each(self.books, (book) => sure(book.id, n))),
  unsures: field(withN, ({ n }) => each(self.books, (book) => unsure(book.id, n))),
  mentor: Author.from(self.mentor),
  books: field(withN, ({ n }) => Book.from(self.books.take(n))),
  editors: each(self.books, (book) => Author.from(book.editor)),
}));
Book.fields((self) => ({
  id: self.id,
  note: self.note,
  sure: field(withN, ({ n }) => sure(self.id, n)),
  batched: field(withN, ({ n }) => batched(self.id, n)),
  card: field(withN, ({ n }) => card(self.id, n)),
  author: Author.from(self.author),
  editor: Author.from(self.editor),
  contact: ifSome(self.editor, (editor) => Author.from(editor), Author.from(self.author)),
  next: field(withN, ({ n }) => Book.from(high.root.book.find(sure(self.id, n).plus(1)))),
  pick: field(withN, ({ n }) =>
    if_(sure(self.id, n).gt(2), Author.from(self.author), Author.from(self.editor)),
  ),
}));
high.query((root) => ({
  authors: field(withN, ({ n }) => Author.from(root.author.take(n))),
  author: field(withN, ({ n }) => Author.from(root.author.find(n))),
  book: field(withN, ({ n }) => Book.from(root.book.find(n))),
}));

export const plainSchema = buildSchema(`
  type Query { authors(n: Int! = 3): [Author!]!  author(n: Int! = 3): Author  book(n: Int! = 3): Book }
  type Card { id: Int!  twice: Int! }
  type Author {
    id: Int!  name: String!  count(n: Int! = 3): Int!  sure(n: Int! = 3): Int!  unsure(n: Int! = 3): Int
    sures(n: Int! = 3): [Int!]!  unsures(n: Int! = 3): [Int]!
    mentor: Author  books(n: Int! = 3): [Book!]!  editors: [Author]!
  }
  type Book {
    id: Int!  note: String  sure(n: Int! = 3): Int!  batched(n: Int! = 3): Int  card(n: Int! = 3): Card
    author: Author!  editor: Author  contact: Author!  next(n: Int! = 3): Book  pick(n: Int! = 3): Author
  }`);

const failure = (message: string, code: string) =>
  new GraphQLError(message, { extensions: { code } });
const checked = (id, n, value = id) => (id === n ? failure(`Not ${id}.`, 'BAD') : value);
const first = (rows, n) =>
  n < 0
    ? failure(
        `The number of items to take or skip cannot be negative, but is ${n}.`,
        'BAD_USER_INPUT',
      )
    : rows.slice(0, n);

function authorOf(id) {
  const row = authors.find((author) => author.id === id);
  if (!row) return null;
  const own = books.filter((book) => book.author_id === id);
  const checkedIds = ({ n }) => own.map((book) => checked(book.id, n));
  return {
    ...row,
    count: ({ n }) => own.filter((book) => book.id > n).length,
    sure: ({ n }) => checked(id, n),
    unsure: ({ n }) => checked(id, n),
    sures: checkedIds,
    unsures: checkedIds,
    mentor: () => authorOf(row.mentor_id),
    books: ({ n }) =>
      first(
        own.map((book) => bookOf(book.id)),
        n,
      ),
    editors: () => own.map((book) => authorOf(book.editor_id)),
  };
}

function bookOf(id) {
  const row = books.find((book) => book.id === id);
  if (!row) return null;
  return {
    ...row,
    sure: ({ n }) => checked(id, n),
    batched: ({ n }) =>
      id === n ? failure('Internal server error.', 'INTERNAL_SERVER_ERROR') : id,
    card: ({ n }) => (id === 5 ? null : checked(id, n, { id, twice: id * 2 })),
    author: () => authorOf(row.author_id),
    editor: () => authorOf(row.editor_id),
    contact: () => authorOf(row.editor_id ?? row.author_id),
    next: ({ n }) => checked(id, n, bookOf(id + 1)),
    pick: ({ n }) => checked(id, n, authorOf(id > 2 ? row.author_id : row.editor_id)),
  };
}

export const plainRoot = {
  authors: ({ n }) =>
    first(
      authors.map(({ id }) => authorOf(id)),
      n,
    ),
  author: ({ n }) => authorOf(n),
  book: ({ n }) => bookOf(n),
};
