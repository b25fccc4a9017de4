import { field, t } from 'bilevel';
import { expect, it } from 'vitest';
import { problemsOf, warningsOf } from '../problems.ts';
import { documents } from './graph.ts';

const run = () => {};

it.each(
  Object.entries({
    "a mutation's rule that is no function"({ high }) {
      const rule = high.context.org.eq(1) && high.context.org.ne(2);
      high.mutations({ go: high.mutation({ rule, run }) });
    },
    'a bare context value'({ high, Doc }) {
      high.mutations({ go: Doc.delete({ rule: high.context.isAdmin && high.context.org.eq(1) }) });
    },
    'a negation'({ high }) {
      high.mutations({ go: high.mutation({ rule: !high.context.org.isNull(), run }) });
    },
    "a field's rule outside any callback"({ high }) {
      const motto = field({ rule: high.context.org.eq(1) ? true : high.context.isAdmin }, 'Less');
      high.query(() => ({ motto }));
    },
    'a destructured context value'({ high, Doc }) {
      const { org, isAdmin } = high.context;
      Doc.rule((self) => (isAdmin ? true : self.org.eq(org)));
    },
    'a renamed one'({ high, Doc }) {
      const { isAdmin: isBoss } = high.context;
      Doc.rule((self) => {
        if (isBoss) return true;
        return self.is_public;
      });
    },
    'a constant that another field uses rightly'({ high, Doc }) {
      const isStaff = high.context.org.eq(1);
      Doc.fields((self) => ({
        isStaff,
        org: field({ rule: isStaff && self.is_public }, self.org),
      }));
    },
    'a function that a rule calls'({ high, Doc }) {
      const isGuest = high.context.org.isNull();
      function isVisible(row) {
        return !isGuest && row.is_public;
      }
      Doc.rule(isVisible);
    },
    'a variable that never changes'({ high, Doc }) {
      // biome-ignore lint/style/useConst: the case under test
      let isBoss = high.context.isAdmin;
      Doc.rule((self) => isBoss && self.is_public);
    },
    "an object's property"({ high, Doc }) {
      const can = { edit: true, admin: high.context.isAdmin };
      Doc.rule((self) => can.edit && can.admin && self.is_public);
    },
    'what a function always returns'({ high, Doc }) {
      function isIn(org) {
        const least = Math.max(org, 0);
        return high.context.org.eq(least);
      }
      const isStaff = isIn(1);
      Doc.rule((self) => isStaff && self.is_public);
    },
    'what a function gave'({ high }) {
      const isIn = (org) => high.context.org.eq(org);
      high.mutations({ go: high.mutation({ rule: isIn(1) && isIn(2), run }) });
    },
  }),
)('is a problem in %s', (_, declare) => {
  const graph = documents();
  declare(graph);
  expect(problemsOf(graph.high)).toEqual([
    expect.stringMatching(/^A rule: JavaScript tests context\..* at tests.*source.test.ts:\d+/),
  ]);
});

it.each([
  ({ Doc }) =>
    Doc.fields((self) => {
      const isOwn = self.org.eq(1);
      return { isOther: isOwn.not(), id: field({ rule: isOwn && self.is_public }, self.id) };
    }),
  ({ Doc }) =>
    Doc.rule((self): unknown => {
      const isOwn = self.org.eq(1);
      return isOwn ? isOwn.or(self.is_public) : false;
    }),
  ({ high, Doc }) =>
    Doc.rule((self) => {
      const { org, isAdmin: isOwn } = high.context;
      return isOwn ? self.org.eq(org).or(isOwn) : self.is_public;
    }),
  ({ high, Doc }) =>
    Doc.fields((self) => {
      const isOwn = high.context.org.eq(self.org);
      return { isOther: isOwn.not(), id: field({ rule: !isOwn }, self.id) };
    }),
  ({ Doc }) =>
    Doc.fields(({ is_public: isOwn, id }) => ({ isOwn, id: field({ rule: !isOwn }, id) })),
  ({ Doc }) => Doc.rule(({ is_public: isOwn, id }) => (isOwn ? id.gt(0) : false)),
])('is one problem if a name holds the handle, used or not: %#', (declare) => {
  const graph = documents();
  declare(graph);
  expect(problemsOf(graph.high)).toEqual([
    expect.stringMatching(/tests (isOwn|self.is_public) at/),
  ]);
});

it('is a warning outside a rule', () => {
  const { high, Doc } = documents();
  const { isAdmin } = high.context;
  Doc.fields((self) => ({ org: field({ rule: self.is_public }, isAdmin ? self.org : 0) }));
  expect(warningsOf(high)).toEqual([
    expect.stringContaining('An expression: JavaScript tests context.isAdmin at'),
  ]);
});

it.each(
  Object.entries({
    'what a function may return'({ high, Doc }, isOn = false) {
      function bypass(isAllowed) {
        if (!isAllowed) return undefined;
        return high.context.isAdmin;
      }
      const admin = bypass(true);
      Doc.rule((self) => (admin && isOn ? admin.or(self.is_public) : self.is_public));
    },
    'an option that is then used'({ high, Doc }) {
      const options = { extra: high.context.isAdmin };
      Doc.rule((self) => (options.extra ? self.is_public.or(options.extra) : self.is_public));
    },
    'a guard of a column'({ Doc }) {
      Doc.rule((self) => {
        const column = self.org;
        if (!column) throw new Error('The table has no org.');
        return column.eq(1);
      });
    },
    'a guard of a context value'({ high, Doc }) {
      Doc.rule((self) => {
        const { org } = high.context;
        if (!org) throw new Error('The context has no org.');
        return self.org.eq(org);
      });
    },
  }),
)('only warns of %s', (_, declare) => {
  const graph = documents();
  declare(graph);
  expect(warningsOf(graph.high)).toEqual([
    expect.stringMatching(/A rule: JavaScript tests .* unless the test only asks/),
  ]);
});

it.each(
  Object.entries({
    'a guard of a computed name'({ high, Doc }, name = 'org') {
      Doc.rule((self) => {
        const column = self[name];
        const value = high.context[name];
        if (!column) throw new Error(`There is no column ${name}.`);
        return value ? column.eq(value) : false;
      });
    },
    'an unused condition'({ high }) {
      const [isFirst] = [high.context.org.eq(1), high.context.org.eq(2)];
      const _isThird = high.context.org.eq(3);
      high.mutations({ go: high.mutation({ rule: isFirst, run }) });
    },
    'a choice between conditions'({ high }, isStrict = true) {
      const isFirst = high.context.org.eq(1);
      const isSecond = high.context.org.eq(2);
      high.mutations({ go: high.mutation({ rule: isStrict ? isFirst : isSecond, run }) });
    },
    "a value that has a handle's name"({ high, Doc }) {
      const { isAdmin } = high.context;
      const ruleFor = (isAdmin) => Doc.rule((self) => (isAdmin ? true : self.is_public));
      ruleFor(false);
      high.mutations({
        go: high.mutation({
          rule: isAdmin,
          returns: t.int,
          run: ({ context: { isAdmin } }) => (isAdmin ? 1 : 0),
        }),
      });
    },
    'a condition that may be absent'({ high, Doc }) {
      const extraFor = (org) => {
        if (org) return high.context.org.eq(org);
      };
      const extra = extraFor(1);
      Doc.rule((self) => (extra ? self.is_public.and(extra) : self.is_public));
    },
    "a loop's variable and a default that hide a handle"({ Doc }) {
      Doc.rule(({ id, org }) => {
        const times = (org = 0) => (org ? 2 : 1);
        let least = 0;
        for (const id of [0, 1]) {
          if (id) least += times();
        }
        return id.gt(least).and(org.eq(1));
      });
    },
    'a variable that may lose its handle'({ high, Doc }, isLax = true) {
      let extra = high.context.isAdmin;
      if (isLax) extra = undefined;
      Doc.rule((self) => (extra ? self.is_public.and(extra) : self.is_public));
    },
    "a second declarator, a class's parameter and a type's method"({ high, Doc }) {
      const isBoss = high.context.isAdmin;
      Doc.rule(() => {
        type _Viewer = { isBoss?(): boolean };
        class Policy {
          constructor(readonly isBoss: boolean) {
            if (isBoss) run();
          }
        }
        return isBoss.or(new Policy(false).isBoss);
      });
      Doc.rule((self) => {
        const least = 1,
          isBoss: boolean = false;
        return isBoss ? true : self.id.gt(least);
      });
    },
    'operators in text'({ high, Doc }) {
      const isStaff = high.context.org.eq(1);
      // isStaff && this is a comment
      Doc.rule(() => (/!isStaff[/(]/.test(`isStaff ? ${'isStaff && ('}`) ? false : isStaff));
    },
  }),
)('has nothing against %s', (_, declare) => {
  const graph = documents();
  declare(graph);
  expect(warningsOf(graph.high)).toEqual([]);
});
