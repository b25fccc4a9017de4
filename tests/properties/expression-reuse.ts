// References to fields, and the rows that a node's rule allows.
import * as bilevel from 'bilevel';
import { distinct } from './expression-lists.ts';
import { combine, form, type Maker, type Sample } from './expression-sample.ts';
import { type Any, typeOf } from './expression-types.ts';

const { each, field } = bilevel as Any;

/** Has the graph declare something ahead of the expression, and gives a sample that stands for it. */
function declared(g: Maker, body: Sample, declare: (handles: Any, name: string) => Any, run: Any) {
  const name = `Declared${g.declarations.length}`;
  g.declarations.push([name, (handles) => declare(handles, name)]);
  return { text: `{${body.text}}`, build: (handles) => handles[name], run };
}

form(
  'reference',
  /^[?*]*(int|str|bool|enum|rec|event|instant|date|clock|span)$/,
  ({ g, type, of, scope }) => {
    const inScope = Object.values(scope).filter((own) => own === 'author' || own === 'book');
    const table = g.pick([...inScope, 'author', 'book']);
    const body = of(type, { self: table, given: 'int' });
    const reference = declared(
      g,
      body,
      (handles, name) =>
        handles()
          .high.node(name, table)
          .fields((self) => ({
            own: field({ args: { given: typeOf('int') } }, ({ given }) =>
              body.build({ ...handles(), self, given }),
            ),
          })).own,
      (values) => (self, given) => body.run({ ...values, self, given }),
    );
    const parts = [reference, of(`?${table}`), of('int'), of(type)];
    return combine(
      'reference',
      parts,
      (own, row, given, no) => (bilevel as Any).ifSome(row, (self) => own(self, { given }), no),
      (own, row, given, no) => (row === null ? no : own(row, given)),
    );
  },
);

/** A node's rule must run in SQL, so it does without the functions that only force the process. */
export const inRule = (handles) => ({ ...handles, inRule: true, own: (list) => list });

function ruled(g: Maker, table: string, rule: Sample): Sample {
  const declare = (handles, name) => {
    const node = handles().high.node(name, table);
    node.fields(() => ({ one: 1 }));
    node.rule((self) => rule.build({ ...inRule(handles()), self }));
    return node;
  };
  return declared(g, rule, declare, (values) => (self) => rule.run({ ...values, self }));
}

// A rule goes ahead of any `take` that the rows had. It stops at `distinct`, so the oracle can too.
form('visible', /^\*(author|book|shelf|copy)$/, ({ g, type, inner, of }) => {
  const node = ruled(g, inner, of('bool', { self: inner }));
  const count = g.pick([undefined, 2]);
  return combine(
    `visible[${count}]`,
    [node, g.pick([true, false]) ? distinct(inner, of(type)) : g.all(inner)],
    (own, list) => own.visible(count ? list.take(count) : list),
    (allows, list) => list.filter(allows).slice(0, count),
  );
});
form(
  'visibleRow',
  /^\*\?(author|book|shelf|copy)$/,
  ({ g, type, of }) => {
    const table = type.slice(2);
    return combine(
      'visibleRow',
      [ruled(g, table, of('bool', { self: table })), of(`*${table}`)],
      (own, list) => each(list, (row) => own.visible(row)),
      (allows, list) => list.map((row) => (allows(row) ? row : null)),
    );
  },
  3,
);
