import { arg, createService, define, field, highGraph, if_, t } from 'bilevel';
import { evaluate, needs } from 'bilevel/testing';
import { type GraphQLInputObjectType, printType } from 'graphql';
import pg from 'pg';
import { expect, it } from 'vitest';
import { low, Maker } from './shop.ts';

const database = new pg.Pool();
const shout = define({ name: 'shout', params: [t.string], returns: t.string, run: (s) => `${s}!` });

function build(filterable: string[], sortable: string[] = []) {
  const high = highGraph(low);
  const Item = high.node('Item', 'item');
  const Firm = high.node('Firm', 'maker');
  Firm.fields((self) => ({ name: self.name }));
  Item.fields((self) => ({
    code: self.code,
    not: self.n,
    box: self.box,
    loud: shout(self.code),
    firm: Firm.from(self.maker),
    said: field({ args: { loud: t.boolean } }, ({ loud }) => if_(loud, shout(self.code), '')),
    spoken: field({ args: { loud: arg(t.boolean, { default: false }) } }, ({ loud }) =>
      if_(loud, shout(self.code), ''),
    ),
    under: field({ args: { n: arg(t.int, { default: 3 }) } }, ({ n }) => self.n.lt(n)),
    itemCode: self.code,
    item_code: self.code,
  }));
  Item.filterable(filterable);
  Item.sortable(sortable);
  const Items = high.connection(Item);
  high.query((root) => ({ items: Items.from(root.item) }));
  return createService(high, { database }).schema;
}

it.each([
  [['loud'], [], /Item\.loud: It cannot be filterable, because .*shout.* sql twin/],
  [[], ['loud'], /Item\.loud: It cannot be sortable, because .*shout.* sql twin/],
  [['cod'], [], /lists "cod" as filterable, but has no such field\. Did you mean "code"/],
  [['said'], [], /Item\.said: It cannot be filterable, because .*shout.* sql twin/],
  [['firm'], [], /Firm has no filterable fields of its own/],
  [['not'], [], /a filter has its own "not"/],
  [[], ['box'], /Item\.box: It cannot be sortable, because .* has no order/],
  [[], ['firm'], /Item\.firm: It cannot be sortable, because .* has no order/],
  [[], ['itemCode', 'item_code'], /itemCode is ITEM_CODE too/],
])('refuses filterable %j, sortable %j', (filterable, sortable, message) => {
  expect(() => build(filterable, sortable)).toThrow(message);
});

it('opens only what is listed', () => {
  const argumentsOf = (schema: ReturnType<typeof build>) =>
    schema
      .getQueryType()
      ?.getFields()
      .items?.args.map(({ name }) => name);
  const paging = ['first', 'after', 'last', 'before'];
  expect(argumentsOf(build([]))).toEqual(paging);
  const schema = build(['under', 'spoken'], ['itemCode']);
  expect(argumentsOf(schema)).toEqual([...paging, 'where', 'orderBy']);
  const where = schema.getType('ItemWhere') as GraphQLInputObjectType;
  // Only with its default does `spoken` run in SQL, so a client cannot give it another value.
  expect(Object.keys(where.getFields())).toEqual([
    'under',
    'underArgs',
    'spoken',
    'and',
    'or',
    'not',
  ]);
  expect(printType(schema.getType('ItemOrderField') as never)).toBe(
    'enum ItemOrderField {\n  ITEM_CODE\n}',
  );
});

const items = [3, 1, 2].map((n) => ({ n, name: `item ${n}`, price: `${n}.5` }));

it('evaluates a connection on fixtures, with its filter, order and cursors', () => {
  const args = { first: 1, where: { n: { lt: 3 } }, orderBy: [{ field: 'N', direction: 'DESC' }] };
  const page = evaluate(Maker, 'items', { self: { items }, args }) as {
    pageInfo: { endCursor: string };
  };
  expect(page).toMatchObject({
    totalCount: 2,
    nodes: [{ n: 2 }],
    edges: [{ node: { n: 2 }, cursor: page.pageInfo.endCursor }],
    pageInfo: { hasNextPage: true, hasPreviousPage: false },
  });
  const after = page.pageInfo.endCursor;
  expect(evaluate(Maker, 'items', { self: { items }, args: { ...args, after } })).toMatchObject({
    nodes: [{ n: 1 }],
    pageInfo: { hasNextPage: false, hasPreviousPage: true },
  });
  expect(() => evaluate(Maker, 'items', { self: { items }, args: { first: 101 } })).toThrow(
    /0 to 100/,
  );
  const where = { n: { eq: null } };
  expect(() => evaluate(Maker, 'items', { self: { items }, args: { where } })).toThrow(/is null/);
});

it('says what a connection needs', () => {
  expect(needs(Maker, 'items')).toMatch(/^\{ items\b.*\{ n \}/);
});
