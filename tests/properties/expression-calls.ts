// Calls of functions: plain, batched, with a twin, or with nothing but SQL.
import * as bilevel from 'bilevel';
import { standIn } from 'bilevel/testing';
import { sql } from 'kysely';
import { combine, form, type Sample } from './expression-sample.ts';
import { type Any, typeOf } from './expression-types.ts';
import { rows, thick } from './expression-world.ts';

const { define, each, t } = bilevel as Any;

/** For each function that has only SQL. */
export const standIns: Any[] = [];

/** A call of the function that suits the graph at hand. */
function callOf(name: string, operands: Sample[], choose: (handles: Any) => Any, run: Any): Sample {
  const build = (handles) => choose(handles)(...operands.map((own) => own.build(handles)));
  return { ...combine(name, operands, undefined, run), build };
}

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
  const gives = new RegExp(`^${returns.replace(/[?*]/g, '\\$&')}$`);
  const operands = ({ g, of }) => {
    if (params.includes('book')) for (const column of Object.keys(row.fields)) g.named.add(column);
    return params.map((type) => of(type));
  };
  form(name, gives, (parts) => {
    const kind = parts.g.pick([...Object.keys(kinds), ...(twin ? ['twin', 'twin'] : [])]);
    parts.g.opaque ||= kind !== 'twin';
    const choose = ({ inRule }) => (inRule && kinds.twin) || kinds[kind];
    return callOf(`${name}:${kind}`, operands(parts), choose, run);
  });
  if (!twin) return;
  const onlySql = define({ ...shape, sql: twin });
  standIns.push((standIn as Any)(onlySql, run));
  form('onlySql', gives, (parts) => {
    const choose = ({ hasDatabase }) => (hasDatabase ? onlySql : kinds.plain);
    return callOf(`${name}:sql`, operands(parts), choose, run);
  });
}

const always = define({ name: 'always', params: [t.int], returns: t.boolean, run: () => true });

/** The same list, but nothing that follows can run in SQL. */
export const apart = (list, number) => list.filter((item) => always(number(item)));

form('tableFunction', /^\*book$/, ({ g, of }) => {
  const least = of('int');
  g.named.add('b_pages');
  return {
    text: `thick(${least.text})`,
    build(handles) {
      const { root, hasDatabase } = handles;
      const own = least.build(handles);
      if (hasDatabase) return each(root.thick({ least: own }), (row) => row.book);
      return root.book.filter((book) => book.b_pages.gte(own)).reverse();
    },
    run: (values) =>
      thick({ least: least.run(values) }).map(({ id }) => rows.book.find((b) => b.b_id === id)),
  };
});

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
