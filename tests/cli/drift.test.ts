import { createService, highGraph, lowGraph, many, maybe, one, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { unindexedLinks, unreadColumns } from '../../src/cli/check/advice.ts';
import { driftsOf, insertDrifts } from '../../src/cli/check/drift.ts';
import { usesOf } from '../../src/cli/check/usage.ts';
import { declarationsOf } from '../../src/high/declare/graph.ts';
import { catalogueOf } from '../../src/postgres/dialect.ts';
import { describeEachDatabase } from '../support/databases.ts';

const setup = `
  create type mood as enum ('sad', 'glad');
  create table author (id serial primary key, name text not null, mood mood, note text);
  create table book (id int primary key, author_id int not null, price numeric not null);
  create table bio (author_id int not null constraint one_each unique, body text not null);
  create table unused (id int);`;

const Mood = t.enum('Mood', ['sad', 'glad']);
const low = lowGraph({
  tables: {
    author: table(
      'author',
      { id: t.int, name: t.string, mood: t.optional(Mood), note: t.optional(t.string) },
      { key: 'id', defaults: ['id'] },
    ),
    book: table('book', { id: t.int, author_id: t.int, price: t.decimal }, { key: 'id' }),
    bio: table('bio', { author_id: t.int, body: t.string }),
    unused: table('unused', { id: t.optional(t.int) }),
  },
  links: {
    author: { books: many('book', { id: 'author_id' }), bio: maybe('bio', { id: 'author_id' }) },
    book: { author: one('author', { author_id: 'id' }) },
  },
});
const high = highGraph(low);
const Author = high.node('Author', 'author');
const Book = high.node('Book', 'book');
const Bio = high.node('Bio', 'bio');
Author.fields((self) => ({
  name: self.name,
  mood: self.mood,
  worth: self.books.sum((book) => book.price),
  bio: Bio.from(self.bio),
}));
Book.fields((self) => ({ price: self.price, by: self.author.name }));
Bio.fields((self) => ({ body: self.body }));
high.query((root) => ({ books: high.connection(Book).from(root.book) }));
high.mutations({ createAuthor: Author.create({ columns: ['name'] }) });
const graph = declarationsOf(high);

describeEachDatabase('check', setup, (db) => {
  const uses = () => usesOf(graph, createService(high, { database: db.client }));

  /** The tables as they are after the change. */
  async function after(change) {
    await db.exec(
      `drop table if exists author, book, bio, unused; drop type mood; ${setup} ${change}`,
    );
    const { relations } = await catalogueOf(db.client);
    return new Map(relations.filter(({ isInternal }) => !isInternal).map((own) => [own.name, own]));
  }

  it.each([
    ['', {}],
    ['alter table author add extra text', {}],
    [
      'alter table author rename name to title',
      {
        'author.name': 'Author.name Book.by Mutation.createAuthor',
        'author.title': 'Mutation.createAuthor',
      },
    ],
    ['alter table author drop note', { 'author.note': '' }],
    ['alter table book alter price type text', { 'book.price': 'Author.worth Book.price' }],
    ['alter table book alter price drop not null', { 'book.price': 'Author.worth Book.price' }],
    ['drop table bio', { bio: 'Author.bio Bio.body' }],
    ['alter table bio drop constraint one_each', { 'author.bio': 'Author.bio' }],
    ['alter table book drop constraint book_pkey', { book: 'Author.worth Query.books' }],
    [`alter type mood add value 'mad'`, { 'author.mood': 'Author.mood' }],
    ['alter table author enable row level security', { author: 'Book.by' }],
    ['alter table author alter id drop default', { 'author.id': 'Mutation.createAuthor' }],
    ['alter table author add born date not null', { 'author.born': 'Mutation.createAuthor' }],
  ])('names the fields that break after "%s"', async (change, expected) => {
    const relations = await after(change);
    const drifts = [...driftsOf(graph.low, relations), ...insertDrifts(graph.low, relations)];
    const found = drifts.map(({ where, breaks }) => {
      const fields = uses().filter(breaks);
      return [
        where,
        fields
          .map(({ field }) => field)
          .sort()
          .join(' '),
      ];
    });
    expect(Object.fromEntries(found)).toEqual(expected);
  });

  it.each([
    [t.native('inet'), 'inet', undefined],
    [t.asText, 'inet', undefined],
    [t.list(t.optional(t.native('inet'))), 'inet[]', undefined],
    [t.native('inet'), 'macaddr', "but is macaddr. Declare it t.native('macaddr')."],
    [t.native('inet'), 'text', 'but is text.'],
  ])('compares a native type with its column (%#)', async (type, stored, fault) => {
    const own = lowGraph({ tables: { unused: table('unused', { own: t.optional(type) }) } });
    const relations = await after(`alter table unused add own ${stored}`);
    const drifts = [...driftsOf(declarationsOf(highGraph(own)).low, relations)];
    expect(drifts.map(({ message }) => message)).toEqual(
      fault ? [`It is declared t.native('inet'), ${fault}`] : [],
    );
  });

  it('finds the links that no whole index serves, and gives SQL that mends them', async () => {
    const useless = `create index on book (id, author_id); create index on book (author_id) where id > 5;`;
    const [line, ...others] = unindexedLinks(graph.low, await after(useless));
    expect([line.split(': ')[0], others]).toEqual(['author.books', []]);
    expect(unindexedLinks(graph.low, await after(line.split(': ')[1]))).toEqual([]);
  });

  it("counts what a mutation's logic reads and writes", () => {
    const own = highGraph(low);
    const [Writer, Work] = [own.node('Writer', 'author'), own.node('Work', 'book')];
    Writer.fields((self) => ({ name: self.name }));
    Work.fields((self) => ({ id: self.id }));
    Writer.invariant({ message: 'No.' }, (self) => self.bio.isNull().or(self.note.isNull()));
    own.query((root) => ({ writers: Writer.from(root.author) }));
    const update = Work.update({ columns: [], compute: (self) => ({ price: self.price.plus(1) }) });
    own.mutations({
      edit: Writer.update({ columns: ['name'], expect: ['mood'], links: { books: { update } } }),
    });
    const all = usesOf(declarationsOf(own), createService(own, { database: db.client }));
    expect(unreadColumns(graph.low, all)).toEqual(['bio: body', 'unused: all']);
  });

  it('finds the columns that no expression reads', () => {
    expect(unreadColumns(graph.low, uses())).toEqual(['author: note', 'unused: all']);
  });
});
