import {
  arg,
  type CacheStore,
  createService,
  define,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  memoryStore,
  one,
  type ServiceOptions,
  t,
  table,
} from 'bilevel';
import { sql } from 'kysely';
import { expect } from 'vitest';
import type { TestDatabase } from '../../support/databases.ts';

export const rows = `
  truncate author, book, log, award;
  insert into author values (1, 'Ada'), (2, 'Bo'), (3, 'Cy');
  insert into book values (1, 1, null, 'one'), (2, 1, 7, 'two'), (3, 2, 8, 'three'), (4, 2, null, 'bad');`;

export const setup = `
  create table author (id int primary key, name text not null);
  create table book (
    id int primary key, author_id int not null references author on delete cascade,
    owner_id int, title text not null
  );
  create table log (id serial primary key);
  create table award (id int primary key);
  create view titles as select id, title from book;
  create function logged() returns trigger language plpgsql as
    'begin insert into log default values; return null; end';
  create constraint trigger logged after insert on award initially deferred
    for each row execute function logged();
  ${rows}`;

const checked = define({
  name: 'checked',
  params: [t.string],
  returns: t.optional(t.string),
  run(title) {
    if (title === 'bad') throw new Error('A bad title.');
    return title;
  },
});

export function library(greeting = 'Hello, ') {
  const id = { id: t.int };
  const low = lowGraph({
    tables: {
      author: table('author', { ...id, name: t.string }, { key: 'id' }),
      book: table(
        'book',
        { ...id, author_id: t.int, owner_id: t.optional(t.int), title: t.string },
        { key: 'id' },
      ),
      log: table('log', id, { key: 'id' }),
      titles: table('titles', { ...id, title: t.string }, { key: 'id' }),
    },
    links: {
      author: { books: many('book', { id: 'author_id' }) },
      book: { author: one('author', { author_id: 'id' }) },
    },
  });
  const high = highGraph(low, {
    context: { user: t.optional(t.record({ id: t.int })), locale: t.optional(t.string) },
  });
  const Author = high.node('Author', 'author');
  const Book = high.node('Book', 'book');
  const OwnBook = high.node('OwnBook', 'book');
  OwnBook.rule((self) => ifSome(high.context.user, (user) => self.owner_id.eq(user.id), false));
  OwnBook.fields((self) => ({ title: self.title }));
  OwnBook.filterable(['title']);
  const OwnBooks = high.connection(OwnBook);
  Book.fields((self) => ({
    id: self.id,
    title: self.title,
    checked: checked(self.title),
    live: field({ cached: { ttl: 0 } }, self.title),
    brief: field({ cached: { ttl: 5 } }, self.title),
    author: Author.from(self.author),
  }));
  Author.fields((self) => ({
    id: self.id,
    name: self.name,
    greeting,
    books: field({ args: { first: arg(t.int, { default: 10 }) } }, ({ first }) =>
      Book.from(self.books).take(first),
    ),
    own: OwnBook.from(self.books),
    ownPage: OwnBooks.from(self.books),
    bookCount: field({ cached: { ttl: 30 } }, self.books.count()),
  }));
  high.transform('upper', { type: t.string }, (value) => value.upper());
  high.query((root) => ({
    authors: Author.from(root.author),
    author: field({ args: id }, ({ id }) => Author.from(root.author.find(id))),
    books: Book.from(root.book),
    logCount: root.log.count(),
    titleCount: root.titles.count(),
  }));
  high.mutations({
    createBook: Book.create({ columns: ['id', 'author_id', 'title'] }),
    deleteAuthor: Author.delete(),
    raw: high.mutation({
      args: { text: t.string },
      returns: t.boolean,
      async run({ db, args }) {
        await sql.raw(args.text).execute(db);
        return true;
      },
    }),
  });
  return high;
}

export const raw = (text: string) => `mutation { raw(text: ${JSON.stringify(text)}) }`;

/** A service with a cache. `ask` checks each answer against a service that has none. */
export function serve(
  db: TestDatabase,
  cache: Partial<NonNullable<ServiceOptions['cache']>> = {},
  options: Omit<ServiceOptions, 'cache'> = {},
) {
  const logged: string[] = [];
  const common = { database: db.client, ...options };
  const service = createService(library(), {
    ...common,
    cache: { store: memoryStore(), ...cache },
    logger: { error: (message) => logged.push(message) },
  });
  const plain = createService(library(), { ...common, logger: { error() {} } });

  /** Gives the number of statements that the request took. */
  async function ask(query: string, request: object = {}) {
    const before = db.statements.length;
    const response = await service.execute({ query, ...request });
    const count = db.statements.length - before;
    // Spaces keep the locations of errors.
    const bare = query.replace(/@cached\(ttl: \d+\)/g, (use) => ' '.repeat(use.length));
    expect(response).toEqual(await plain.execute({ query: bare, ...request }));
    expect(response.data).toBeTruthy();
    return count;
  }

  async function write(query: string) {
    const response = await service.execute({ query });
    expect(response.errors).toBeUndefined();
    return response.data;
  }

  return { service, ask, write, logged };
}

/** A store in memory that notes what is asked of it. */
export function watchedStore() {
  const inner = memoryStore();
  const seen = { gets: 0, ttls: [] as number[] };
  const store: CacheStore = {
    get(keys) {
      seen.gets += 1;
      return inner.get(keys);
    },
    set(entries) {
      seen.ttls.push(
        ...entries.filter(({ key }) => key.startsWith('entry:')).map(({ ttl }) => ttl),
      );
      return inner.set(entries);
    },
  };
  return { store, seen };
}
