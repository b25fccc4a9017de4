import { createService, define, each, field, if_, ifSome, t } from 'bilevel';
import { sql } from 'kysely';
import { describe, expect, it } from 'vitest';
import { problemsOf, unused, warningsOf } from '../problems.ts';
import { documents } from './graph.ts';

const both = (a, b) => a && b;
const rights = (row) => ({ read: row.is_public, own: row.org.eq(1), root: row.parent.isNull() });
const run = () => {};

/** Each discards a condition: the one that is named. */
const mistakes = [
  ['self.org.eq(1)', (self) => self.org.eq(1) && self.id.gt(0)],
  ['self.is_public', (self) => self.is_public && self.id.gt(0)],
  ['self.is_public', ({ is_public, id }) => (is_public ? true : id.gt(0))],
  ['self.parent.isNull()', (self) => !self.parent.isNull()],
  ['self.parent_id', (self) => !self.parent_id],
  ['context.isAdmin', (self, context) => (context.isAdmin ? true : self.id.gt(0))],
  ['context.org', (self, context) => context.org !== null && self.id.gt(0)],
  ['self.org.eq(1)', (self) => both(self.org.eq(1), self.id.gt(0))],
  ['self.org.eq(1)', (self) => rights(self).own && self.id.gt(0)],
  ['self.org.eq(1)', (self) => (self.org.eq(1) || self.is_public) && self.id.gt(0)],
  ['self.org.eq(1)', (self) => self.org.eq(1) && self.edited.lt(new Date())],
  ['child.is_public', (self) => self.children.some((child) => child.is_public && child.id.gt(0))],
  ['flag', (self) => self.flags.some((flag) => !flag)],
  [
    'self.org.eq(1)',
    (self) => {
      if (self.org.eq(1)) return true;
      return self.is_public;
    },
  ],
];

const rules = {
  'Doc.rule': ({ Doc }, condition) => Doc.rule(condition),
  'Doc.secret': ({ Doc }, condition) =>
    Doc.fields((self) => ({ id: self.id, secret: field({ rule: condition(self) }, self.org) })),
  'Titled.secret': ({ Titled }, condition) =>
    Titled.fields((self) => ({ secret: field({ rule: condition(self) }, self.org) })),
  'Mutation.drop': ({ high, Doc }, rule) => high.mutations({ drop: Doc.delete({ rule }) }),
};

describe.each(mistakes)('a test of %s in %s', (expression, mistake) => {
  const message = (where) => `${where}: JavaScript tests ${expression} at tests/high/lost/replay`;
  const declared = (declare) => {
    const graph = documents();
    declare(graph, (self) => mistake(self, graph.high.context));
    return graph.high;
  };

  it.each(Object.entries(rules))('is a problem in %s', (where, declare) => {
    expect(problemsOf(declared(declare))).toEqual([expect.stringContaining(message(where))]);
  });

  it('is a warning in a field that is beside a rule', () => {
    const high = declared(({ Doc }, condition) =>
      Doc.fields((self) => ({ x: field({ rule: self.id.gt(5) }, condition(self)) })),
    );
    expect(warningsOf(high)).toEqual([expect.stringContaining(message('Doc.x'))]);
  });
});

it('gives the line of the condition', () => {
  const { high, Doc } = documents();
  const [, line] = /test\.ts:(\d+)/.exec(new Error().stack);
  Doc.rule((self) => self.org.eq(1) && self.is_public);
  expect(problemsOf(high)).toEqual([expect.stringContaining(`test.ts:${Number(line) + 1}:`)]);
});

it("finds one in a custom mutation's rule, and in a callback that is outside any declaration", () => {
  const { high } = documents();
  const isMember = high.root.doc.some((doc) => doc.is_public && doc.id.gt(0));
  high.mutations({
    a: high.mutation({ args: { n: t.int }, rule: ({ n }) => n.gt(0) && n.lt(9), run }),
    b: high.mutation({ rule: isMember.not(), run }),
  });
  expect(problemsOf(high)).toEqual([
    expect.stringContaining('Mutation.b: JavaScript tests doc.is_public'),
    expect.stringContaining('Mutation.a: JavaScript tests args.n.gt(0)'),
  ]);
});

it('finds one that was to throw', () => {
  const { high, Doc } = documents();
  const rule = ({ id: _, org }) => {
    if (!high.context.isAdmin) throw new Error('Only an administrator may.');
    return org.eq(1);
  };
  high.mutations({ drop: Doc.delete({ rule }) });
  expect(problemsOf(high)).toEqual([
    expect.stringContaining('Mutation.drop: JavaScript tests context.isAdmin'),
  ]);
});

it('finds one that decides whether a field has a rule', () => {
  const { high, Doc } = documents();
  Doc.fields((self) => ({ org: self.is_public ? self.org : field({ rule: false }, self.org) }));
  expect(problemsOf(high)).toEqual([expect.stringContaining('Doc.org: JavaScript tests')]);
});

it('warns of one in a filter, an order, a transform and a result', () => {
  const { high, Doc } = documents();
  const sorted = high.root.doc.orderBy((doc) => [doc.org, doc.is_public ? doc.id : doc.edited]);
  high.query((root) => ({
    n: root.doc.filter((doc) => doc.is_public && doc.id.gt(0)).count(),
    sorted: Doc.from(sorted),
  }));
  high.transform('not', { type: t.boolean }, (value) => !value);
  const result = (done) => (done ? 1 : 0);
  high.mutations({ go: high.mutation({ returns: t.boolean, run, result }) });
  expect(warningsOf(high).map((warning) => warning.split(': ')[1])).toEqual([
    'Query.sorted',
    'Query.n',
    '@not',
    'Mutation.go',
  ]);
});

describe('a handle that its callback also uses', () => {
  const inOrg = (row) => row.org.eq(1);
  const declared = (fields, make = inOrg) => {
    const { high, Doc } = documents();
    Doc.fields((self) => fields(make(self, high.context), self));
    return high;
  };
  const guarded = (rule) => field({ rule }, 1);

  describe.each([
    inOrg,
    (self) => self.org.eq(1),
    (self, context) => if_(context.isAdmin, true, self.org.eq(context.org)),
    (self, context) => context.org.eq(self.org),
  ])('from %s', (make) => {
    it.each([
      (mine, self) => ({ mine, x: guarded(mine && self.is_public) }),
      (mine, self) => ({ x: guarded(self.id.gt(0).or(mine && self.is_public)), y: guarded(mine) }),
      (mine, self) => ({ n: if_(mine, 1, 0), x: guarded(both(mine, self.is_public)) }),
    ])('is a problem in %s', (fields) => {
      expect(problemsOf(declared(fields, make))).toEqual([
        expect.stringMatching(/^Doc.x: JavaScript tests .*org/),
      ]);
    });
  });

  it('is a warning if it chooses a rule, as one that may be absent could', () => {
    const high = declared((mine, self) => ({ mine, x: guarded(mine ? true : self.is_public) }));
    expect(warningsOf(high)).toEqual([
      expect.stringMatching(/Doc.x: JavaScript tests self.org.eq\(1\) .* unless the test/),
    ]);
  });

  it.each([
    (mine, self) => ({ mine, x: guarded(self.is_public), y: guarded(mine) }),
    (mine, self) => ({ mine, x: guarded(mine ? self.is_public.and(mine) : self.is_public) }),
    (mine, self) => ({ id: self.id, ...(mine && { x: field({ rule: self.is_public }, mine) }) }),
  ])('builds with no warning in %s', (fields) => {
    expect(warningsOf(declared(fields))).toEqual([]);
  });

  it('is not taken for its like when a helper is memoised', () => {
    let kept: unknown;
    const high = declared(
      (mine, self) => ({ mine, x: guarded(inOrg(self)) }),
      (self) => (kept ??= inOrg(self)),
    );
    expect(warningsOf(high)).toEqual([]);
  });
});

it.each([
  (self) => {
    const columns = { org: self.org, id: self.id };
    if (Object.values(columns).some((own) => own == null)) throw new Error('A column is missing.');
    return columns.org.eq(1);
  },
  (self) => {
    if (!self.org) throw new Error('The table has no org.');
    return self.org.eq(1);
  },
])('only warns of a throw that may be for a missing handle: %#', (rule) => {
  const { high, Doc } = documents();
  Doc.rule(rule);
  expect(warningsOf(high)).toEqual([
    expect.stringMatching(/Doc.rule: JavaScript tests self\.\w+ .* unless the test/),
  ]);
});

describe('a callback that differs from run to run', () => {
  it.each([
    (self) => ({ id: crypto.randomUUID(), x: field({ rule: !self.is_public }, 1) }),
    (self) => ({ [`f${crypto.randomUUID().slice(0, 8)}`]: 1, x: field({ rule: !self.org }, 1) }),
    (self) => ({ x: field({ rule: self.org.toText().ne(crypto.randomUUID()) && true }, 1) }),
  ])('still has its rule judged: %s', (fields) => {
    const { high, Doc } = documents();
    Doc.fields(fields);
    expect(problemsOf(high)).toEqual([expect.stringContaining('Doc.x: JavaScript tests self.')]);
  });

  it.each([
    (self, runs) => {
      if (runs > 1) throw new Error('It is registered already.');
      return self.org.eq(1) && self.is_public;
    },
    (self, runs) => self.org.eq(1) && self.id.in(Array(runs).fill(1)),
    (self, runs) => (runs > 1 ? true : self.org.eq(1) && true),
  ])('has a warning if its rule cannot be: %#', (rule) => {
    const { high, Doc } = documents();
    let runs = 0;
    Doc.rule((self) => rule(self, ++runs));
    expect(warningsOf(high)).toEqual([
      expect.stringContaining('Doc.rule: The rule cannot be checked for lost conditions'),
    ]);
  });
});

describe('a handle that is merely unused', () => {
  const options = { strict: true };

  it.each([
    ({ is_public: _, org }) => org.eq(1),
    (self) => [self.org.eq(1), self.is_public][1],
    (self) => rights(self).own,
    (self) => (options.strict && !options.open ? rights(self).own : rights(self).read),
    (self) => [self.is_public, options.open && self.id.gt(0)].filter(Boolean)[0],
    (self) => ifSome(self.parent, (_) => true, false),
    (self) => rights(self).own.and(self.edited.lt(new Date(performance.now() * 1000))),
  ])('builds with no warning: %s', (condition) => {
    for (const declare of Object.values(rules)) {
      const graph = documents();
      declare(graph, condition);
      expect(warningsOf(graph.high)).toEqual([]);
    }
  });

  it('may be used by a later declaration, and its callback then runs once', () => {
    const { high, Doc } = documents();
    let [isOwn, runs] = [undefined, 0];
    Doc.rule((self) => {
      runs++;
      isOwn = self.org.eq(1);
      return self.is_public;
    });
    Doc.fields(() => ({ isOwn }));
    expect([warningsOf(high), runs]).toEqual([[], 1]);
  });

  it('does not have its callback declare anything twice', () => {
    const { high, Doc } = documents();
    Doc.fields(({ children, org: _ }) => ({ children: high.connection(Doc).from(children) }));
    const sdl = () => createService(high, { database: unused }).sdl();
    expect(sdl()).toContain('type DocConnection');
    expect(sdl()).toBe(sdl());
  });
});

it('does not run an async rule again, which would leave a promise to reject', () => {
  const { high, Doc } = documents();
  let runs = 0;
  Doc.rule(async (self) => self.org.eq(++runs));
  expect(String(problemsOf(high))).toContain('A promise is not an expression');
  expect(runs).toBe(1);
});

describe('a function that calls itself', () => {
  const depth = (row) => ifSome(row.parent, (parent) => depth(parent).plus(1), 0);
  const size = (row) => row.children.sum(size).plus(row.children.sum(size));
  const tree = (row) => ({ children: each(row.children, tree) });
  const countdown = (n) => if_(n.eq(0), 0, countdown(n.minus(1)));
  const isVisible = (row) => row.org.eq(1).or(ifSome(row.parent, isVisible, false));
  const isEven = (row) => row.children.every(isOdd);
  const isOdd = (row) =>
    row.children
      .orderBy((child) => isEven(child))
      .count()
      .eq(1);
  const endless = /: A function calls itself without end, at tests\/high\/lost\/replay.test.ts:\d+/;

  it.each([
    ['Doc.x', ({ Doc }) => Doc.fields((self) => ({ x: depth(self) }))],
    ['Doc.x', ({ Doc }) => Doc.fields((self) => ({ x: size(self) }))],
    ['Doc.x', ({ Doc }) => Doc.fields((self) => ({ x: tree(self) }))],
    ['Doc.fields', ({ Doc }) => Doc.fields((self) => ({ x: countdown(self.id) }))],
    ['Doc.rule', ({ Doc }) => Doc.rule(isEven)],
    ['Doc.rule', ({ Doc }) => Doc.rule(isVisible)],
    [
      'Query.x',
      ({ high }) => {
        const x = field({ args: { n: t.int } }, ({ n }) => countdown(n));
        high.query(() => ({ x }));
      },
    ],
    [
      'Doc.x',
      ({ Doc }) => {
        const twin = (n) => sql`1 + ${twin(n)}`;
        const next = define({ name: 'next', params: [t.int], returns: t.int, run, sql: twin });
        Doc.fields((self) => ({ x: next(self.id) }));
      },
    ],
    ['@x', ({ high }) => high.transform('x', { type: t.int }, countdown)],
    ['Mutation.x', ({ high, Doc }) => high.mutations({ x: Doc.delete({ rule: isOdd }) })],
  ])('is a problem of %s', (where, declare) => {
    const graph = documents();
    declare(graph);
    const problems = problemsOf(graph.high);
    expect(problems).toEqual([expect.stringMatching(endless)]);
    expect(problems[0].split(': ')[0]).toBe(where);
  });

  it('may be a function whose twin calls it', () => {
    const { high, Doc } = documents();
    const f = define({ name: 'f', params: [t.int], returns: t.int, run, sql: (n) => f(n) });
    Doc.fields((self) => ({ x: f(self.id) }));
    expect(problemsOf(high)).toEqual([
      'Doc.x: The sql of f calls f, but must give a Kysely expression.',
    ]);
  });

  it('may stop at a depth that JavaScript counts', () => {
    const { high, Doc } = documents();
    const upTo = (row, n) => (n === 0 ? 0 : ifSome(row.parent, (up) => upTo(up, n - 1), n));
    Doc.fields((self) => ({ x: upTo(self, 20) }));
    expect(warningsOf(high)).toEqual([]);
  });

  it("leaves the author's own RangeError as it is", () => {
    expect(() => documents().Doc.rule(() => 'x'.repeat(-1))).toThrow(RangeError);
  });
});
