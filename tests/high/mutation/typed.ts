// Each mistake here must be a type error, and all the rest must compile. It is never run.
import { arg, type Db, highGraph, lowGraph, t, table } from 'bilevel';

const a = table(
  'a_real',
  { id: t.int, n: t.string, g: t.int, d: t.decimal, o: t.optional(t.json) },
  { key: 'id', defaults: ['id'], generated: ['g'] },
);
const b = table('b', { id: t.int }, { key: 'id', database: 'other', schema: 's' });
const low = lowGraph({ tables: { a, b } });
const high = highGraph(low, { context: { u: t.optional(t.int), s: t.string } });
const A = high.node('A', 'a');
const F = high.node('F', t.record({ m: t.string }));
const G = high.node('G', t.record({ x: t.int }));
A.create({
  columns: ['n'],
  set: { id: high.context.u, d: '1.0', n: ({ context }) => context.s },
  rule: (self) => self.id.eq(1),
});
// @ts-expect-error
A.create({ columns: ['g'] });
// @ts-expect-error
A.create({ columns: ['n'], set: { id: high.context.s } });
// @ts-expect-error
A.create({ columns: ['n'], set: { id: () => 'x' } });
// @ts-expect-error
A.delete({ failures: [A] });
A.update({
  columns: ['n'],
  failures: [F, G],
  onViolation(v, { fail }) {
    fail(F, { m: v.code });
    fail(G, { x: 1 });
    // @ts-expect-error
    fail(F, { x: 1 });
  },
});
high.mutation({
  args: { n: arg(t.string, { default: 'a' }), o: t.optional(t.int) },
  returns: t.decimal,
  failures: [F],
  rule: ({ n }) => n.eq('a'),
  async run({ db, args, fail }) {
    const n: string = args.n;
    // @ts-expect-error
    const o: number | null = args.o;
    // @ts-expect-error
    db.insertInto('a_real').values({ n, d: 1, g: 1 });
    // @ts-expect-error
    db.insertInto('a_real').values({ n });
    // @ts-expect-error
    db.selectFrom('s.b');
    // @ts-expect-error
    if (o) fail(G, { x: 1 });
    const r = await db
      .insertInto('a_real')
      .values({ n, d: '1', o: [] })
      .returningAll()
      .executeTakeFirstOrThrow();
    return r.d;
  },
  result: (v, { n }) => ({ v: v.plus(1), n }),
});
// @ts-expect-error
high.mutation({ returns: t.int, run: () => 'x' });
high.mutation({
  database: 'other',
  run: ({ db }) => db.selectFrom('s.b').select('id').execute(),
  result: (v) => v.not(),
});
export const f = (db: Db<typeof low, 'other'>) => db.deleteFrom('s.b');
