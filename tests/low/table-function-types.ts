// What the compiler must take and refuse. Nothing here is run.
import { type Db, define, each, highGraph, lowGraph, many, t, table, tableFunction } from 'bilevel';
import { sql } from 'kysely';

const post = table(
  'post',
  { id: t.int, body: t.string, note: t.optional(t.string) },
  { key: 'id' },
);
const similar = tableFunction('similar', { to: t.string, most: t.optional(t.int) }, { id: t.int });
const recent = tableFunction('recent', {}, { id: t.int }, { key: 'id' });
const low = lowGraph({ tables: { post, similar, recent } });
const { root } = highGraph(low);

each(root.post, (row) => root.similar({ to: row.body, most: row.id }).sum((own) => own.id));
root.similar({ to: 'a' });
root.recent().find(1);
// @ts-expect-error: it has to be called
root.recent.count();
// @ts-expect-error: a required argument is missing
root.similar({ most: 1 });
// @ts-expect-error: so are all of them
root.similar();
// @ts-expect-error: no such parameter
root.similar({ to: 'a', mots: 1 });
// @ts-expect-error: the argument may be null
each(root.post, (row) => root.similar({ to: row.note }));
// @ts-expect-error: a table takes no arguments
root.post({ id: 1 });
// @ts-expect-error: no such parameter
tableFunction('f', { a: t.int }, { id: t.int }, { casts: { b: 'int2' } });
// @ts-expect-error: no link leads to a function
lowGraph({ tables: { post, recent }, links: { post: { all: many('recent', { id: 'id' }) } } });

export const read = (db: Db<typeof low>): unknown[] => [
  db.selectFrom('post'),
  // @ts-expect-error: Kysely does not know a function as a table
  db.selectFrom('recent'),
];

each(root.post, (row) => row.body.searchExcerpt('a').filter((part) => part.isMatch));
// @ts-expect-error: a query is text
each(root.post, (row) => row.body.search(row.id));

const hash = define({
  name: 'hash',
  params: [t.string],
  returns: t.string,
  sql: (own) => sql`md5(${own})`,
});
hash('a').upper();
// @ts-expect-error: it has no function at all
define({ name: 'none', params: [], returns: t.int });
