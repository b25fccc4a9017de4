import {
  createService,
  define,
  each,
  field,
  highGraph,
  lowGraph,
  many,
  one,
  t,
  table,
  text,
} from 'bilevel';
import { sql } from 'kysely';
import type { TestDatabase } from '../../support/databases.ts';

/** Markup that would set `window.ran` if the page took it for HTML. */
export const MARKUP = '<img src=x onerror=window.ran=1>';

export const ddl = `
  create table author (id int primary key, name text not null, "${MARKUP}" text);
  create table book (
    id int primary key, title text not null unique, author_id int not null, shelf text not null
  );
  create table note (id int primary key, body jsonb not null);
  create table loan (id int primary key, book_id int references book deferrable initially deferred);
  insert into author values (1, 'Ann', '${MARKUP}'), (2, 'Bo', null);
  insert into book values (1, 'One', 1, 'secret-shelf'), (2, 'Two', 1, 'secret-shelf'),
    (3, 'Three', 2, 'secret-shelf'), (4, 'Four', 2, 'other');
  insert into note values (1, '[9223372036854775807]');
`;

const tables = {
  author: table(
    'author',
    { id: t.int, name: t.string, [MARKUP]: t.optional(t.string) },
    { key: 'id' },
  ),
  book: table(
    'book',
    { id: t.int, title: t.string, author_id: t.int, shelf: t.string },
    { key: 'id' },
  ),
  note: table('note', { id: t.int, body: t.json }, { key: 'id' }),
};
const links = {
  author: { books: many('book', { id: 'author_id' }) },
  book: { author: one('author', { author_id: 'id' }) },
};

export const high = highGraph(lowGraph({ tables, links }), {
  context: { shelf: t.string, quota: t.int },
});
const Node = high.nodeInterface();
const Author = high.node('Author', 'author', { implements: [Node] });
const Book = high.node('Book', 'book', { implements: [Node] });
const Closed = high.node('Closed', t.record({ why: t.string }));
const Opened = high.node('Opened', t.record({ id: t.int }));
const Opening = high.union('Opening', [Opened, Closed]);
Closed.fields((self) => ({ why: self.why }));
Opened.fields((self) => ({ book: Book.from(high.root.book.find(self.id)) }));

const trim = define({
  name: 'trim',
  params: [t.string],
  returns: t.string,
  run: (name) => name.trim(),
});
const initial = define({
  name: 'initial',
  params: [t.string],
  returns: t.string,
  run(name) {
    throw new RangeError(`No initial for ${name}.`);
  },
});
const fame = define({
  name: 'fame',
  params: [t.string],
  returns: t.int,
  batch: () => Promise.reject(new Error('The archive is shut.')),
});

Book.rule((self) => self.shelf.eq(high.context.shelf));
Author.fields((self) => ({
  name: self.name,
  motto: field({ description: MARKUP }, self[MARKUP]),
  books: Book.from(self.books),
  initial: trim(initial(trim(self.name))),
  fame: fame(self.name),
}));
Book.fields((self) => ({ title: self.title, label: text`${self.title} by ${self.author.name}` }));
const Books = high.connection(Book);
Books.fields((items) => ({ firstTitle: items.min((book) => book.title) }));
high.query((root) => ({
  authors: Author.from(root.author),
  allowed: Book.from(root.book).take(high.context.quota),
  page: Books.from(root.book),
  notes: each(root.note, (note) => note.body),
}));
high.mutations({
  rename: Book.update({ columns: ['title'] }),
  /** Runs each text as SQL, and then ends as it is told to. */
  open: high.mutation({
    args: { sql: t.list(t.string), end: t.optional(t.string) },
    returns: t.int,
    failures: [Closed],
    async run({ args, db, fail }) {
      for (const own of args.sql) await sql.raw(own).execute(db);
      if (args.end === 'throw') throw new Error(`Out of ink. ${MARKUP}`);
      if (args.end === 'fail') fail(Closed, { why: 'It is late.' });
      if (args.end === 'cast') await sql`select ${context.shelf}::int`.execute(db);
      return 1;
    },
    result: (id) => Opening.from(Opened.from({ id })),
  }),
  retitle: high.mutation({
    args: { title: t.string },
    returns: t.boolean,
    async run({ args, db }) {
      await db.updateTable('book').set({ title: args.title }).where('author_id', '=', 2).execute();
      return true;
    },
  }),
});

export const context = { shelf: 'secret-shelf', quota: 731 };

export const LEND = 'insert into loan values (1, 1)';

/** A mutation whose own code runs these statements. */
export function opening(statements: readonly string[], end?: string): string {
  const args = `sql: ${JSON.stringify(statements)}, end: ${JSON.stringify(end ?? null)}`;
  return `mutation { open(${args}) { ... on Opened { book { title } } ... on Closed { why } } }`;
}

export function serviceOn(db: TestDatabase, options = {}) {
  return createService(high, { database: db.client, logger: { error() {} }, ...options });
}
