// Calls of functions, each plain, batched or with a twin.
import * as bilevel from 'bilevel';
import { sql } from 'kysely';
import { combine, type Form, formOf } from './expression-sample.ts';
import { type Any, typeOf } from './expression-world.ts';

const { define, t } = bilevel as Any;

export const calls: Form[] = [];

function defined(name: string, params: string[], returns: string, run: Any, twin?: Any) {
  const row = t.record({ b_pages: t.int, b_title: t.optional(t.string) });
  const shape = {
    name,
    params: params.map((type) => (type === 'book' ? row : typeOf(type))),
    returns: typeOf(returns),
  };
  const kinds = {
    ...(twin && { twin: define({ ...shape, run, sql: twin }) }),
    plain: define({ ...shape, run }),
    batch: define({ ...shape, batch: async (batch) => batch.map((call) => run(...call)) }),
  };
  const made = formOf(new RegExp(`^${returns.replace(/[?*]/g, '\\$&')}$`), ({ g, of }) => {
    const kind = g.pick([...Object.keys(kinds), ...(twin ? ['twin', 'twin'] : [])]);
    g.opaque ||= kind !== 'twin';
    if (params.includes('book')) for (const column of Object.keys(row.fields)) g.named.add(column);
    return combine(
      `${name}:${kind}`,
      params.map((type) => of(type)),
      kinds[kind],
      run,
    );
  });
  calls.push(...made);
}

defined(
  'add',
  ['int', '?int'],
  'int',
  (a, b) => a + (b ?? 7),
  (a, b) => sql`${a} + coalesce(${b}, 7)`,
);
defined(
  'isThick',
  ['book'],
  'bool',
  (book) => book.b_pages > 1 && book.b_title !== null,
  (book) => sql`${book.b_pages} > 1 and ${book.b_title} is not null`,
);
defined(
  'weigh',
  ['rec'],
  'int',
  ({ n, xs }) => n + xs.length,
  ({ n, xs }) => sql`${n} + cardinality(${xs})`,
);
defined(
  'blank',
  ['str'],
  '?str',
  (a) => a || null,
  (a) => sql`nullif(${a}, '')`,
);
defined(
  'withZero',
  ['*int'],
  '*int',
  (list) => [...list, 0],
  (list) => sql`${list} || 0::int8`,
);
defined('noteOf', ['int'], '?rec', (n) => (n === 1 ? null : { n, s: 'a', xs: [n] }));
defined('lastNotes', ['*rec'], '*rec', (notes) => notes.slice(-2));
