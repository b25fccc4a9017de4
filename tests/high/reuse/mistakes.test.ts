import * as bilevel from 'bilevel';
import { requires } from 'bilevel/federation';
import { expect, it } from 'vitest';
import { exprOf } from '../../../src/expr/handle.ts';
import { printExpr } from '../../../src/expr/print.ts';
import type { Any } from '../../properties/expression-world.ts';
import { problemsOf, unused, warningsOf } from '../problems.ts';
import { billing, NoteType } from './billing.ts';

const { arg, createService, field, if_, ifSome, t } = bilevel as Any;

const Key = t.input('Key', { id: t.optional(t.int), name: t.optional(t.string) }, { oneOf: true });
const Range = t.input('Range', { from: t.int });

function withArguments() {
  const graph = billing();
  const args = {
    rate: t.int,
    digits: arg(t.int, { default: 0 }),
    key: t.optional(Key),
    ranges: t.optional(t.list(Range)),
  };
  const { taxed } = graph.Invoice.fields((self) => ({
    taxed: field({ args }, ({ rate }) => graph.total(self).times(rate)),
  }));
  return { ...graph, taxed };
}

it.each([
  [
    ({ total }, self) => total(self.customer),
    'total(self.customer) needs row of invoice, but self.customer is row of customer.\nFollow a link to invoice, or look the row up: root.invoice.find(key)',
  ],
  [
    ({ total, root }) => total(root.invoice.first()),
    'may be null.\nUnwrap it: ifSome(root.invoice.first(), (value) => total(value), fallback)',
  ],
  [({ total, root }) => total(root.invoice), 'each(root.invoice, (row) => total(row))'],
  [({ total, Invoice }, self) => total(Invoice.from(self)), 'Give what the node was made from.'],
  [({ total }) => total(), 'Invoice.total was given the wrong arguments. Write total(row).'],
  [({ taxed }, self) => taxed(self, 2), 'Write taxed(row, { rate, digits, key, ranges }).'],
  [({ total }) => total, 'A function is not an expression. Call it.'],
  [({ total }, self) => total(self, { n: 1 }), 'has no argument "n".\nIt takes none.'],
  [
    ({ taxed }, self) => taxed(self),
    'taxed(self) lacks the argument "rate" of Invoice.taxed, which has no default.\nGive it by name: { rate: … }',
  ],
  [({ taxed }, self) => taxed(self, { rat: 1 }), 'no argument "rat". Did you mean "rate"?'],
  [
    ({ taxed }, self) => taxed(self, { rate: self.is_draft }),
    'needs Int for rate, but self.is_draft is Boolean.',
  ],
  [
    ({ taxed }, self) => taxed(self, { rate: 1, digits: null }),
    'needs Int for digits, but got null.',
  ],
  [({ taxed }, self) => taxed(self, { rate: 1, key: {} }), 'Key takes exactly one field'],
  [({ taxed }, self) => taxed(self, { rate: 1, ranges: [{}] }), 'lacks the field "from" of Range'],
  [({ taxed }, self) => taxed(self, { rate: 1, ranges: [{ form: 1 }] }), 'Did you mean "from"?'],
  [({ Customer }, self) => Customer.visible(self).isNull(), 'Follow a link to customer'],
  [({ Invoice }, self) => Invoice.visible(Invoice.from(self)).isNull(), 'It is a node already.'],
  [({ Invoice }, self) => Invoice.visible(self).id, 'Invoice.visible(self) may be null.'],
  [({ Invoice }) => Invoice.visible(), 'Invoice.visible takes one argument'],
])('refuses %s', (write, message) => {
  const graph = withArguments();
  graph.Invoice.fields((self) => ({ x: write(graph, self) }));
  expect(problemsOf(graph.high)).toEqual([expect.stringMatching(/^Invoice\.x: /)]);
  expect(() => createService(graph.high, { database: unused })).toThrow(message);
});

it('prints a reference as it was written', () => {
  const { high, root, Invoice, taxed } = withArguments();
  const { one } = high.query(() => ({ one: 1 }));
  const sum = Invoice.visible(root.invoice).sum((row) => taxed(row, { rate: one() }));
  expect(printExpr(exprOf(sum))).toBe(
    'Invoice.visible(root.invoice).sum((row) => taxed(row, { rate: one() }))',
  );
});

it("reports a field's mistake once, at that field, however many refer to it", () => {
  const { high, Customer, Invoice } = billing();
  const { wrong } = Invoice.fields((self) => ({ wrong: self.idd }));
  const { second } = Invoice.fields((self) => ({ second: wrong(self) }));
  Customer.rule((self) => self.invoices.sum(second).gt(0));
  high.query((root) => ({ third: root.invoice.sum(second) }));
  expect(problemsOf(high)).toEqual([expect.stringMatching(/^Invoice\.wrong: .*"idd"/)]);
});

it('explains a field that refers to itself, or to one that is declared after it', () => {
  const { Customer, Invoice } = billing();
  expect(() => {
    const { depth } = Customer.fields((self) => ({
      depth: ifSome(self.parent, (parent) => depth(parent).plus(1), 0),
    }));
  }).toThrow(/^Customer\.fields uses depth before it is declared\..* use walk/);
  expect(() => {
    const { owed } = Customer.fields((self) => ({ owed: self.invoices.sum(share) }));
    const { share } = Invoice.fields((self) => ({ share: owed(self.customer) }));
  }).toThrow(/uses share before .* declare the field in an earlier call/);
});

it('refuses to refer to a field that has no expression here', () => {
  const { high, Invoice } = billing();
  const { name } = high.interface('Named').fields(() => ({ name: field({ type: t.string }) }));
  const { weight } = Invoice.fields(() => ({
    weight: requires({ grams: t.int }, ({ grams }) => grams),
  }));
  Invoice.fields((self) => ({ a: name(self), b: weight(self) }));
  expect(problemsOf(high)).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^Invoice\.a: Named\.name has no expression to refer to/),
      expect.stringMatching(/^Invoice\.b: Invoice\.weight requires fields of another subgraph/),
    ]),
  );
});

it.each([
  [
    'arguments',
    (last, self, n) => last(self, { n: n.plus(1) }).plus(last(self, { n: n.times(2) })),
  ],
  ['branches', (last, self, n) => if_(n.gt(0), last(self), 0).plus(if_(n.gt(1), last(self), 0))],
])('refuses a chain that doubles by its %s', (_, step) => {
  const { high, Invoice } = billing();
  const args = { n: arg(t.int, { default: 1 }) };
  let { last } = Invoice.fields((self) => ({ last: field({ args }, ({ n }) => self.id.times(n)) }));
  for (let at = 0; at < 30; at++) {
    const name = `step${at}`;
    last = Invoice.fields((self) => ({ [name]: field({ args }, ({ n }) => step(last, self, n)) }))[
      name
    ];
  }
  expect(problemsOf(high).at(-1)).toBe(
    'Invoice.step29: Its references expand to more than 1000 copies of other fields.',
  );
});

it('refuses rules that refer to each other, even through a field', () => {
  const { high, Customer, Invoice } = billing();
  const { hasAny } = Customer.fields((self) => ({
    hasAny: Invoice.visible(self.invoices).count().gt(0),
  }));
  Customer.rule(hasAny);
  Invoice.rule((self) => Customer.visible(self.customer).isNull().not());
  expect(problemsOf(high)).toEqual([
    'Customer.rule: It reaches Customer again through the rule of Invoice, so it would have no end.',
    'Invoice.rule: It reaches Invoice again through the rule of Customer, so it would have no end.',
  ]);
});

it.each([NoteType, 'reminder'])('refuses a circle in a rule that runs in the process', (over) => {
  const { high } = billing();
  const Own = high.node('Own', over);
  Own.fields(() => ({ one: 1 }));
  Own.rule((self) => Own.visible(self).isNull());
  expect(problemsOf(high)).toEqual(['Own.rule: It reaches Own again, so it would have no end.']);
});

it('refuses a lost condition in a field once a rule refers to it', () => {
  const { high, me, Customer, Invoice } = billing();
  const { isMine } = Customer.fields((self) => ({ isMine: self.owner.eq(me) && self.id.gt(0) }));
  expect(warningsOf(high)).toEqual([expect.stringContaining('the condition is lost')]);
  Invoice.rule((self) => isMine(self.customer));
  expect(problemsOf(high)).toEqual([expect.stringMatching(/^Invoice\.rule: .*condition is lost/)]);
});
