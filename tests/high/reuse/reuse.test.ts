import * as bilevel from 'bilevel';
import { describe, expect, it } from 'vitest';
import type { Any } from '../../properties/expression-world.ts';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { billing, NoteType, setup } from './billing.ts';

const { arg, desc, each, field, if_, ifSome, memoryStore, t, walk } = bilevel as Any;

const TOTAL = '(select coalesce(sum(price), 0)::int from line where invoice_id = i.id)';
const ids = (...all: number[]) => all.map((id) => ({ id }));

describeEachDatabase('reuse', setup, (db) => {
  const ask = async (high, query, me: string | null = null): Promise<Any> => {
    const { execute } = agreeing(high, { database: db.client });
    const { data, errors } = await execute({ query, context: { me } });
    expect(errors).toBeUndefined();
    return data;
  };

  describe("a field's reference", () => {
    it('is summed, filtered and sorted by in one statement', async () => {
      const { high, Customer, Invoice, total } = billing();
      Customer.fields((self) => ({
        billed: self.invoices.sum(total),
        large: Invoice.from(
          self.invoices.filter((i) => total(i).gt(10)).orderBy((i) => desc(total(i))),
        ),
      }));
      const query = '{ customers { billed large { id } } }';
      const customers = await db.rows(`
        select (select sum(${TOTAL})::int from invoice i where customer_id = c.id) as billed,
          (select coalesce(json_agg(json_build_object('id', id) order by ${TOTAL} desc), '[]')
           from invoice i where customer_id = c.id and ${TOTAL} > 10) as large
        from customer c order by id`);
      expect(await ask(high, query)).toEqual({ customers });
      const { service } = agreeing(high, { database: db.client });
      expect(service.explain({ query }).statements).toHaveLength(1);
    });

    it("takes arguments and their defaults, and keeps the caller's own apart", async () => {
      const { high, Invoice, total } = billing();
      const Range = t.input('Range', { from: arg(t.int, { default: 15 }), to: t.optional(t.int) });
      const args = { n: arg(t.int, { default: 2 }), plus: t.optional(t.int) };
      const { scaled, within } = Invoice.fields((self) => ({
        scaled: field({ args }, ({ n, plus }) => total(self).times(n).plus(plus.orElse(0))),
        within: field({ args: { range: arg(Range, { default: {} }) } }, ({ range }) =>
          self.lines
            .filter((l) => l.price.gte(range.from).and(l.price.lte(range.to.orElse(99))))
            .count(),
        ),
      }));
      Invoice.fields((self) => ({
        all: field({ args }, (own) => [
          scaled(self),
          scaled(self, own),
          scaled(self, { plus: own.n, n: undefined }),
          scaled(self, { n: scaled(self, { n: 1 }) }),
          within(self),
          within(self, { range: { to: 19 } }),
          within(self, { range: { from: self.id } }),
        ]),
      }));
      const { invoices } = await ask(high, '{ invoices { all(n: 3, plus: 1) } }');
      expect(invoices[0].all).toEqual([60, 91, 63, 900, 1, 0, 2]);
    });

    it("leaves out the field's rule, and serves in rules", async () => {
      const { high, me, Customer, Invoice } = billing();
      const { isMine } = Customer.fields((self) => ({
        isMine: field({ rule: false }, self.owner.eq(me)),
      }));
      Invoice.rule((self) => isMine(self.customer));
      Customer.fields((self) => ({ secret: field({ rule: isMine(self) }, self.id) }));
      // The column is citext, so 'ada' and 'ADA' are both the viewer.
      expect(await ask(high, '{ invoices { id } customers { isMine secret } }', 'Ada')).toEqual({
        invoices: ids(1, 2, 3, 5),
        customers: [1, null, 3].map((secret) => ({ isMine: null, secret })),
      });
    });

    it("serves a client's filter, order and cursor", async () => {
      const { high, Invoice, total } = billing();
      Invoice.fields((self) => ({ owed: if_(self.is_draft, 0, total(self)) }));
      Invoice.filterable(['owed']);
      Invoice.sortable(['owed']);
      const Invoices = high.connection(Invoice);
      high.query((root) => ({ page: Invoices.from(root.invoice) }));
      const page = async (after) => {
        const args = `first: 2, after: ${JSON.stringify(after)}, where: { owed: { gt: 0 } }, orderBy: [{ field: OWED, direction: DESC }]`;
        return (await ask(high, `{ page(${args}) { nodes { id } pageInfo { endCursor } } }`)).page;
      };
      const first = await page(null);
      expect(first.nodes).toEqual(ids(3, 4));
      expect((await page(first.pageInfo.endCursor)).nodes).toEqual(ids(2));
    });

    it('gives nodes under their rule, and a connection with its pages', async () => {
      const { high, root, Customer, Invoice, total } = billing();
      Invoice.rule((self) => self.is_draft.not());
      const Invoices = high.connection(Invoice);
      const { sent, pages } = Customer.fields((self) => ({
        sent: Invoice.from(self.invoices),
        pages: Invoices.from(self.invoices.orderBy(total)),
      }));
      high.query(() => ({
        sent: root.customer.flatMap(sent),
        pages: ifSome(root.customer.find(1), pages),
      }));
      expect(await ask(high, '{ sent { id } pages(last: 1) { totalCount nodes { id } } }')).toEqual(
        {
          sent: ids(2, 3, 4, 5),
          pages: { totalCount: 2, nodes: ids(3) },
        },
      );
    });

    it("reads a source's rows, JSON items, an interface's own expression and the root", async () => {
      const { high, root, Invoice, total } = billing();
      const { fine } = high.node('Reminder', 'reminder').fields((self) => ({
        fine: self.days.times(total(self.invoice)),
      }));
      const { twice } = high
        .node('Note', NoteType)
        .fields((self) => ({ twice: self.cost.times(2) }));
      const Numbered = high.interface('Numbered', { over: t.record({ id: t.int }) });
      const { next } = Numbered.fields((self) => ({ next: self.id.plus(1) }));
      const { billed } = high.query(() => ({
        billed: field({ args: { from: arg(t.int, { default: 0 }) } }, ({ from }) =>
          root.invoice.filter((i) => i.id.gte(from)).sum(total),
        ),
      }));
      Invoice.fields((self) => ({ rest: billed({ from: next(self) }) }));
      high.query(() => ({
        fines: each(root.reminder, fine),
        noted: Invoice.from(root.invoice.filter((i) => i.notes.sum(twice).eq(8))),
        half: billed().quotient(2),
      }));
      expect(await ask(high, '{ fines noted { id rest } half }')).toEqual({
        fines: [90, 35, 450],
        noted: [{ id: 3, rest: 50 }],
        half: 94,
      });
    });

    it("guards a mutation, as the node's visible rows do", async () => {
      const { high, me, Customer, Invoice, total } = billing();
      Customer.rule((self) => self.owner.eq(me));
      const rule = (self) => total(self).lt(40).and(Customer.visible(self.customer).isNull().not());
      high.mutations({ mark: Invoice.update({ columns: ['is_draft'], rule }) });
      const { service } = agreeing(high, { database: db.client });
      const mark = async (id, who) => {
        const query = `mutation { mark(input: { id: ${id}, patch: { isDraft: false } }) { __typename } }`;
        const { errors } = await service.execute({ query, context: { me: who } });
        return errors ? errors[0].extensions?.code : 'written';
      };
      const outcomes = [await mark(2, 'ADA'), await mark(3, 'ADA'), await mark(2, 'bo')];
      expect(outcomes).toEqual(['written', 'FORBIDDEN', 'FORBIDDEN']);
    });

    it('is not cached if the field that it refers to may not be', async () => {
      const { high, root, total } = billing();
      const { live, kept } = high.query(() => ({
        live: field({ cached: { ttl: 0 } }, root.invoice.sum(total)),
        kept: field({ cached: { ttl: 60 } }, root.invoice.sum(total)),
      }));
      const cached = { ttl: 60 };
      high.query(() => ({ a: field({ cached }, live()), b: field({ cached }, kept()), c: kept() }));
      const cache = { store: memoryStore() };
      const service = bilevel.createService(high, { database: db.client, cache });
      const readsAgain = async (name) => {
        await service.execute({ query: `{ ${name} }` });
        db.statements.length = 0;
        expect(await service.execute({ query: `{ ${name} }` })).toEqual({ data: { [name]: 188 } });
        return db.statements.length > 0;
      };
      expect([await readsAgain('a'), await readsAgain('b'), await readsAgain('c')]).toEqual([
        true,
        false,
        true,
      ]);
    });

    const STEPS = 24;
    const fibonacci = (n) => (n < 2 ? 1 : fibonacci(n - 1) + fibonacci(n - 2));
    const args = { n: arg(t.int, { default: 1 }) };
    it.each([
      ['the last twice', (self, [a]) => a(self).plus(a(self)), 2 ** STEPS],
      ['the last two', (self, [a, b]) => a(self).plus(b(self)), fibonacci(STEPS + 1)],
      [
        'the last two, with an argument',
        (self, [a, b], { n }) => a(self, { n }).plus(b(self, { n })),
        fibonacci(STEPS + 1),
      ],
      ['an argument twice', (self, [a], { n }) => a(self, { n: n.plus(n) }), 2 ** STEPS],
      [
        'arguments that are written alike',
        (self, [a]) => a(self, { n: self.id.abs() }).plus(a(self, { n: self.id.abs() })),
        2 ** STEPS,
      ],
    ])('stays small in a chain whose steps use %s', async (_, step, expected) => {
      const { high, root, Invoice } = billing();
      const { start } = Invoice.fields((self) => ({
        start: field({ args }, ({ n }) => self.id.times(n)),
      }));
      const chain = [start, start];
      for (let at = 0; at < STEPS; at++) {
        const name = `step${at}`;
        const added = Invoice.fields((self) => ({
          [name]: field({ args }, (own) => step(self, chain, own)),
        }));
        chain.unshift(added[name]);
      }
      high.query(() => ({
        value: ifSome(root.invoice.find(1), chain[0]),
        inSql: root.invoice.take(1).sum(chain[0]),
      }));
      const service = bilevel.createService(high, { database: db.client });
      const query = '{ value inSql }';
      expect(await service.execute({ query })).toEqual({
        data: { value: expected, inSql: expected },
      });
      expect(service.explain({ query }).statements.join().length).toBeLessThan(20_000);
    });
  });

  describe('visible', () => {
    function guarded() {
      const graph = billing();
      const { me, Customer, Invoice } = graph;
      Customer.rule((self) => self.owner.eq(me));
      Invoice.rule((self) => Customer.visible(self.customer).isNull().not());
      Invoice.rule((self) => self.is_draft.not());
      return graph;
    }

    it.each(['Ada', 'bo', null])('sums in SQL what every rule allows %s', async (me) => {
      const { high, Customer, Invoice, total } = guarded();
      Customer.fields((self) => ({ billed: Invoice.visible(self.invoices).sum(total) }));
      high.query((root) => ({ billed: Invoice.visible(root.invoice).sum(total) }));
      const sum = `select coalesce(sum(${TOTAL}), 0)::int from invoice i
        where not is_draft and (select owner from customer where id = customer_id) = $1`;
      const [{ billed }] = await db.rows(`select (${sum}) as billed`, [me]);
      const customers = await db.rows(
        `select (${sum} and customer_id = c.id) as billed from customer c where owner = $1 order by id`,
        [me],
      );
      expect(await ask(high, '{ billed customers { billed } }', me)).toEqual({ billed, customers });
      const { service } = agreeing(high, { database: db.client });
      expect(service.explain({ query: '{ billed }' }).statements).toEqual([
        expect.stringMatching(/sum\(/),
      ]);
    });

    it.each([
      ['a list', (root) => root.invoice, [2, 3, 5]],
      ['a list that is cut short', (root) => root.invoice.take(2), [2, 3]],
      ['the first row', (root) => root.invoice.first(), 2],
      ['a hidden row', (root) => root.invoice.find(4), null],
      ['a row with a fallback', (root) => root.invoice.find(1).orElse(root.invoice.find(5)), 5],
      ['optionals', (root) => [4, 5, 6].map((id) => root.invoice.find(id)), [null, 5, null]],
      ['rows that links lead to', (root) => each(root.line, (line) => line.invoice), [2, 3, 3]],
      ["rows that a source's lead to", (root) => each(root.reminder, (own) => own.invoice), [2]],
    ])('keeps of %s the rows that are nodes', async (name, rowsOf, expected) => {
      const { high, Invoice } = guarded();
      const idOf = name === 'optionals' ? (row) => ifSome(row, ({ id }) => id) : ({ id }) => id;
      high.query((root) => ({
        rows: (Array.isArray(expected) ? each : ifSome)(Invoice.visible(rowsOf(root)), idOf),
        nodes: Invoice.from(rowsOf(root)),
      }));
      const { rows, nodes } = await ask(high, '{ rows nodes { id } }', 'Ada');
      expect(rows).toEqual(expected);
      expect([nodes].flat().map((node) => node?.id ?? null)).toEqual([expected].flat());
    });

    it('compares a row that is loaded already as the database does, and holds null for it', async () => {
      const { high, Customer } = guarded();
      const owner = (row) => ifSome(Customer.visible(row), (own) => own.owner, 'hidden');
      high.query((root) => ({
        owners: each(root.customer, (row) => [owner(row), owner(row.parent)]),
        places: each(root.customer, (row) => Customer.visible(row)).count(),
        sorted: each(
          root.customer.orderBy((row) => Customer.visible(row).isNull()),
          ({ id }) => id,
        ),
      }));
      expect(await ask(high, '{ owners places sorted }', 'Ada')).toEqual({
        owners: [
          ['ada', 'hidden'],
          ['hidden', 'ada'],
          ['ADA', 'hidden'],
        ],
        places: 3,
        sorted: [1, 3, 2],
      });
    });

    it("keeps JSON items, a source's rows, and all the rows of a node with no rule", async () => {
      const { high, me, Invoice } = billing();
      const [Note, Reminder] = [high.node('Note', NoteType), high.node('Reminder', 'reminder')];
      Note.fields((self) => ({ cost: self.cost }));
      Note.rule((self) => self.by.eq(me));
      Reminder.fields((self) => ({ days: self.days }));
      Reminder.rule((self) => self.days.gt(3));
      const cost = (invoice) => Note.visible(invoice.notes).sum((note) => note.cost);
      high.query((root) => ({
        costs: each(Invoice.visible(root.invoice), cost),
        cheap: Invoice.from(root.invoice.filter((invoice) => cost(invoice).eq(1))),
        days: Reminder.visible(root.reminder).sum((own) => own.days),
      }));
      expect(await ask(high, '{ costs cheap { id } days }', 'ada')).toEqual({
        costs: [1, 0, 4, 0, 0],
        cheap: ids(1),
        days: 14,
      });
    });

    it('is grouped, numbered and walked, inside a reference too', async () => {
      const { high, root, Customer, Invoice, total } = guarded();
      const { running, above, groups } = Customer.fields((self) => ({
        running: each(Invoice.visible(self.invoices).positions(), (p) => p.soFar.sum(total)),
        above: walk(self, (row) => Customer.visible(row.parent)).count(),
        groups: each(
          Invoice.visible(self.invoices).groupBy((i) => total(i).gt(9)),
          (g) => g.items.sum(total),
        ),
      }));
      const any = Customer.fields((self) => ({
        reached: Customer.visible(
          each(
            walk(self, (row) => row.parent),
            (step) => step.row,
          ),
        ).count(),
      }));
      high.query(() => ({
        all: each(root.customer, (row) => ({
          running: running(row),
          groups: groups(row),
          above: above(row),
          reached: any.reached(row),
        })),
      }));
      expect((await ask(high, '{ all { running groups above reached } }', 'Ada')).all).toEqual([
        { running: [7, 108], groups: [7, 101], above: 0, reached: 0 },
        { running: [], groups: [], above: 1, reached: 1 },
        { running: [0], groups: [0], above: 0, reached: 1 },
      ]);
    });

    it('passes a rule down a long line of nodes', async () => {
      const { high, root, Customer } = guarded();
      let Last = Customer;
      for (let at = 0; at < 16; at++) {
        const [Parent, Child] = [Last, high.node(`Level${at}`, 'customer')];
        Child.fields((self) => ({ id: self.id }));
        Child.rule((self) => Parent.visible(root.customer.find(self.id)).isNull().not());
        Last = Child;
      }
      high.query(() => ({ last: Last.from(root.customer) }));
      expect(await ask(high, '{ last { id } }', 'Ada')).toEqual({ last: ids(1, 3) });
    });
  });
});
