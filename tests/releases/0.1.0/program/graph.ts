import {
  arg,
  ClientError,
  define,
  desc,
  directive,
  each,
  field,
  highGraph,
  if_,
  ifSome,
  type Row,
  t,
  text,
} from 'bilevel';
import { GraphQLScalarType } from 'graphql';
import { sql } from 'kysely';
import { Binding, low } from './low.ts';

export const high = highGraph(low, {
  context: { userId: t.optional(t.int), isEditor: t.optional(t.boolean) },
});
const { userId } = high.context;
const isEditor = high.context.isEditor.orElse(false);

export const owner = directive('owner', {
  description: 'Who answers for it.',
  locations: [
    'OBJECT',
    'INTERFACE',
    'UNION',
    'FIELD_DEFINITION',
    'ARGUMENT_DEFINITION',
    'INPUT_OBJECT',
    'INPUT_FIELD_DEFINITION',
    'ENUM',
    'ENUM_VALUE',
  ],
  args: { team: t.string, onCall: arg(t.boolean, { default: false }) },
  repeatable: true,
});
const directives = [owner({ team: 'shop' })];

const Length = t.enum(
  'Length',
  { SHORT: { directives }, LONG: {}, EPIC: { deprecated: 'Use LONG.' } },
  { directives },
);
const Code = t.scalar({
  name: 'Code',
  description: 'A number after a B.',
  specifiedBy: 'https://example.com/code',
  column: t.int,
  parse(input) {
    if (!/^B\d+$/.test(String(input))) throw new Error('Write a code as B1.');
    return Number(String(input).slice(1));
  },
  serialize: (id) => `B${id}`,
});
const Email = t.scalar(new GraphQLScalarType({ name: 'Email' }), { column: t.string });
export const Range = t.input(
  'Range',
  {
    from: arg(t.decimal, { default: '0', directives }),
    to: arg(t.optional(t.decimal), { description: 'Null for no limit.' }),
  },
  { description: 'Prices between two.', directives },
);
const BookKey = t.input(
  'BookKey',
  { code: t.optional(Code), title: t.optional(t.string) },
  { oneOf: true },
);

export const initial = define({
  name: 'initial',
  params: [t.record({ title: t.string })],
  returns: t.string,
  run: (book) => book.title.slice(0, 1),
  sql: (book) => sql`left(${book.title}, 1)`,
});
const greet = define({
  name: 'greet',
  params: [t.string],
  returns: t.string,
  batch: async (calls, { context }) =>
    calls.map(([name]) => `${name}, 1 of ${calls.length}, for ${context.userId}`),
});
const refuse = define({
  name: 'refuse',
  params: [t.boolean],
  returns: t.optional(t.int),
  run(isPolite) {
    if (!isPolite) throw new Error('A secret.');
    throw new ClientError('Not today.', { code: 'CLOSED', extensions: { opens: 9 } });
  },
});

const Node = high.nodeInterface();
export const Named = high.interface('Named', {
  over: t.record({ name: t.string }),
  description: 'What has a name.',
  implements: [Node],
  directives,
});
export const Author = high.node('Author', 'author', { implements: [Named] });
export const Book = high.node('Book', 'book', {
  description: 'A title on sale.',
  implements: [Node],
  directives,
});
const Tag = high.node('Tag', 'tag', { implements: [Named] });
const Taken = high.node('Taken', t.record({ title: t.string }));
export const Found = high.union('Found', [Author, Book], { description: 'A match.', directives });
const CopyResult = high.union('CopyResult', [Book, Taken]);

export const Books = high.connection(Book, { pageSize: 1, maxPageSize: 5 });
const Everyone = high.connection(Named, { description: 'Authors, and then tags.', directives });
const Taggings = high.connection(Tag, {
  name: 'Tagging',
  edge: { over: 'book_tag', node: (tagging) => Tag.from(tagging.target) },
});
Books.fields((books) => ({ worth: books.sum((book) => book.price) }));
Taggings.edgeFields((tagging) => ({ weight: tagging.weight }));

const isLong = (book: Row<typeof low, 'book'>) =>
  ifSome(book.details, (details) => details.pages.gt(100), false);

Named.fields((self) => ({ name: self.name, caption: field({ type: t.string }) }));
Named.filterable(['name']);
Named.sortable(['name']);
Taken.fields((self) => ({ title: self.title }));
Tag.fields((self) => ({ caption: text`#${self.name}`, uses: self.uses, editor: self.editor }));
Tag.filterable(['name', 'uses']);

Author.fields((self) => ({
  caption: ifSome(self.profile, (profile) => profile.bio, 'No profile.'),
  email: field({ rule: self.id.eq(userId) }, self.email.as(Email)),
  mentor: Author.from(self.mentor),
  mentorId: field({ type: t.optional(Author.globalId) }, self.mentor_id),
  greeting: greet(self.name),
  stats: { books: self.books.count() },
  bookCount: field({ cached: { ttl: 60 } }, self.books.count()),
  books: field(
    { args: { limit: arg(t.int, { default: 10, deprecated: 'Page Query.books.', directives }) } },
    ({ limit }) => Book.from(self.books.take(limit)),
  ),
}));
Author.filterable(['name', 'books']);

Book.rule((self) => self.is_public.or(self.author_id.eq(userId)));
Book.fields((self) => ({
  code: self.id.as(Code),
  number: field({ deprecated: 'Use code.' }, self.id.as(t.id(t.int))),
  title: field({ description: 'As on the cover.', directives }, self.title),
  initial: initial(self),
  price: self.price,
  binding: self.binding,
  details: self.details,
  length: field({ type: Length }, if_(isLong(self), 'LONG', 'SHORT')),
  author: Author.from(self.author),
  tags: Tag.from(self.tags),
  taggings: Taggings.from(self.taggings),
  sold: self.sales.sum((sale) => sale.copies),
  rating: ifSome(self.rating, ({ stars, asked }) => ({ stars, asked })),
  reviews: each(self.reviews, (review) => review.body),
}));
Book.filterable(['title', 'initial', 'price', 'binding', 'details', 'author', 'tags']);
Book.sortable(['title', 'price']);

high.transform('upper', { type: t.string, description: 'In capitals.' }, (value) => value.upper());
high.transform(
  'suffix',
  { type: t.string, args: { with: t.string } },
  (value, args) => text`${value}${args.with}`,
);

high.query((root) => ({
  viewer: Author.from(root.author.find(userId)),
  signedIn: root.signedIn,
  authors: field({ type: t.list(Author.type) }, Author.from(root.author)),
  author: field({ args: { id: Author.globalId } }, ({ id }) => Author.from(root.author.find(id))),
  book: field({ args: { by: BookKey } }, ({ by }) =>
    Book.from(root.book.filter((row) => row.id.eq(by.code).or(row.title.eq(by.title))).first()),
  ),
  books: Books.from(root.book.orderBy((book) => desc(book.price))),
  priced: field(
    {
      args: {
        range: arg(Range, { default: {} }),
        bindings: arg(t.list(Binding), { default: ['PAPERBACK', 'HARD'] }),
      },
    },
    ({ range, bindings }) =>
      Book.from(
        root.book
          .filter((row) => row.price.gte(range.from).and(row.binding.in(bindings)))
          .filter((row) => ifSome(range.to, (to) => row.price.lte(to), true)),
      ),
  ),
  everyone: Everyone.from(Author.from(root.author).concat(Tag.from(root.tag))),
  everything: Found.from(Author.from(root.author).concat(Book.from(root.book))),
  weight: field({ args: { book: t.int, tag: t.string } }, ({ book, tag }) =>
    ifSome(root.book_tag.find({ book_id: book, tag }), (row) => row.weight),
  ),
  notes: each(root.note, (note) => note.body),
  reviewCount: root.review.count(),
  refuse: field({ args: { politely: t.boolean } }, ({ politely }) => refuse(politely)),
}));

export const copyBook = high.mutation({
  description: 'Copies a book under another title.',
  args: { id: Book.globalId, title: t.string },
  returns: t.record({ id: t.int }),
  failures: [Taken],
  rule: isEditor,
  async run({ db, args, context }) {
    const original = await db
      .selectFrom('book')
      .select(['price', 'binding'])
      .where('id', '=', args.id)
      .executeTakeFirst();
    if (!original) throw new ClientError('There is no such book.', { code: 'NOT_FOUND' });
    const copy = { ...original, title: args.title, author_id: context.userId ?? 1 };
    return db.insertInto('book').values(copy).returning('id').executeTakeFirstOrThrow();
  },
  onViolation({ code, constraint }, { args, fail }) {
    if (code === 'UNIQUE_VIOLATION' && constraint === 'one_title') {
      fail(Taken, { title: args.title });
    }
  },
  result: ({ id }) => CopyResult.from(Book.from(high.root.book.find(id))),
});

high.mutations({
  copyBook,
  createBook: Book.create({ columns: ['title', 'price', 'binding'], set: { author_id: userId } }),
  updateBook: Book.update({
    columns: ['title', 'price', 'author_id'],
    rule: (self) => self.price.lt(100),
  }),
  upsertBook: Book.upsert({ columns: ['title', 'price', 'author_id'], on: ['title'] }),
  deleteBook: Book.delete({ rule: isEditor, deprecated: 'Hide it.', directives }),
  createTag: Tag.create({
    columns: ['name'],
    failures: [Taken],
    onViolation: ({ fields }, { fail }) => fail(Taken, { title: fields.join() }),
  }),
  createTags: Tag.createMany({
    columns: ['name', 'uses'],
    set: { editor: ({ context }) => `user ${context.userId}` },
  }),
  updateTags: Tag.updateMany({ columns: ['uses'] }),
  upsertTags: Tag.upsertMany({ columns: ['name', 'uses'] }),
  deleteTags: Tag.deleteMany(),
  sell: high.mutation({
    database: 'billing',
    args: { id: t.int, copies: t.int },
    rule: ({ copies }) => copies.gt(0),
    run: ({ db, args }) =>
      db
        .insertInto('billing.sale')
        .values({ ...args, book_id: 2 })
        .execute(),
  }),
  readFiles: high.mutation({
    args: { files: t.list(t.upload) },
    returns: t.list(t.string),
    type: t.optional(t.list(t.string)),
    run: ({ args }) =>
      Promise.all(args.files.map(async (file) => `${file.name}: ${await file.text()}`)),
  }),
});
