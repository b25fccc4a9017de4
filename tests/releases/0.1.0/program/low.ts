import { lowGraph, many, maybe, one, rootValue, source, t, table } from 'bilevel';

export const Binding = t.enum(
  'Binding',
  { PAPERBACK: 'paperback', HARD: { stored: 'hard cover', description: 'Sewn, in boards.' } },
  { description: 'How a book is held together.' },
);
export const Details = t.record(
  { pages: t.int, isbn: t.optional(t.string) },
  { name: 'Details', description: 'From the printer.' },
);

export const author = table(
  'authors',
  { id: t.int, name: t.string, email: t.string, mentor_id: t.optional(t.int) },
  { key: 'id', generated: ['id'] },
);
const profile = table('profile', { author_id: t.int, bio: t.string }, { key: 'author_id' });
const book = table(
  'book',
  {
    id: t.int,
    author_id: t.int,
    title: t.string,
    price: t.decimal,
    binding: Binding,
    is_public: t.boolean,
    details: t.optional(Details),
  },
  { key: 'id', defaults: ['binding', 'is_public'], generated: ['id'] },
);
const tag = table(
  'tag',
  { name: t.string, uses: t.int, editor: t.optional(t.string) },
  { key: 'name', defaults: ['uses'] },
);
const book_tag = table(
  'book_tag',
  { book_id: t.int, tag: t.string, weight: t.int },
  { key: ['book_id', 'tag'] },
);
const note = table(
  'note',
  { id: t.int, owner_id: t.int, body: t.string },
  { key: 'id', rowSecurity: true },
);
const sale = table(
  'sale',
  { id: t.int, book_id: t.int, copies: t.int },
  { key: 'id', schema: 'billing', database: 'billing' },
);

export const rating = source(
  'rating',
  { book_id: t.int, stars: t.int, asked: t.string },
  {
    key: 'book_id',
    load: async (ids, { fields }) =>
      ids.map((id) =>
        id === 1 ? { book_id: id, stars: 4, asked: String(fields.includes('stars')) } : null,
      ),
  },
);
const reviews = [
  { id: 1, book_id: 1, body: 'Salty.' },
  { id: 2, book_id: 3, body: 'Soft.' },
];
const review = source(
  'review',
  { id: t.int, book_id: t.int, body: t.string },
  {
    key: 'id',
    loadBy: { book_id: (ids) => ids.map((id) => reviews.filter((row) => row.book_id === id)) },
    list: () => reviews,
  },
);

export const signedIn = rootValue(t.boolean, ({ context }) => context.userId !== null);
export const mentor = one('author', { mentor_id: 'id' });

export const low = lowGraph({
  tables: { author, profile, book, tag, book_tag, note, sale, rating, review },
  links: {
    author: {
      mentor,
      profile: maybe('profile', { id: 'author_id' }),
      books: many('book', { id: 'author_id' }),
    },
    book: {
      author: one('author', { author_id: 'id' }),
      tags: many('tag', { id: 'book_id' }, { through: 'book_tag', on: { tag: 'name' } }),
      taggings: many('book_tag', { id: 'book_id' }),
      sales: many('sale', { id: 'book_id' }),
      rating: maybe('rating', { id: 'book_id' }),
      reviews: many('review', { id: 'book_id' }),
    },
    book_tag: { target: one('tag', { tag: 'name' }) },
  },
  values: { signedIn },
});
