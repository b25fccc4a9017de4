import { createService, define, field, highGraph, t } from 'bilevel';
import { type GraphQLObjectType, printType } from 'graphql';
import pg from 'pg';
import { expect, it } from 'vitest';
import { low, salesGraph } from './sales.ts';

const database = new pg.Pool();
const shout = define({ name: 'shout', params: [t.int], returns: t.string, run: (n) => `${n}!` });

function build(list: (Sale: ReturnType<typeof salesGraph>['Sale']) => void) {
  const high = highGraph(low);
  const Sale = high.node('Sale', 'sale');
  const Sales = high.connection(Sale);
  Sale.fields((self) => ({
    code: field({ type: t.id(t.int) }, self.n),
    bytes: self.bytes,
    day: self.day,
    extra: self.extra,
    loud: shout(self.n),
    pair: [self.n, self.n],
    unitCost: self.cost,
    unit_cost: self.cost,
  }));
  list(Sale);
  high.query((root) => ({ sales: Sales.from(root.sale) }));
  return createService(high, { database }).schema;
}

const fieldsOf = (schema, name: string) =>
  Object.values((schema.getType(name) as GraphQLObjectType).getFields()).map(
    ({ name, type }) => `${name}: ${type}`,
  );

it.each([
  [
    'aggregatable',
    ['loud'],
    /Sale\.loud: It cannot be aggregatable, because shout has no sql twin/,
  ],
  ['groupable', ['loud'], /Sale\.loud: It cannot be groupable, because shout has no sql twin/],
  ['aggregatable', ['extra'], /JSON\?? cannot be compared/],
  ['groupable', ['pair'], /Sale\.pair: It cannot be groupable, because .* cannot be compared/],
  ['groupable', ['dai'], /lists "dai" as groupable, but has no such field\. Did you mean "day"/],
  ['groupable', ['unitCost', 'unit_cost'], /unitCost is UNIT_COST too/],
  ['aggregatable', ['unitCost', 'unit_cost'], /unitCost is UNIT_COST too/],
] as const)('refuses %s %j', (purpose, names, message) => {
  expect(() => build((Sale) => Sale[purpose](names))).toThrow(message);
});

it('opens only what is listed, and only what makes sense of it', () => {
  const added = (schema) => fieldsOf(schema, 'SaleConnection').slice(4);
  expect(added(build(() => {}))).toEqual([]);
  const counted = build((Sale) => Sale.aggregatable([]));
  expect(added(counted)).toEqual(['aggregate: SaleAggregate!']);
  expect(fieldsOf(counted, 'SaleAggregate')).toEqual(['count: Int!']);

  const schema = build((Sale) => {
    Sale.aggregatable(['code', 'bytes', 'day']);
    Sale.groupable(['unitCost']);
  });
  expect(added(schema)).toEqual(['aggregate: SaleAggregate!', 'groups: [SaleAggregateGroup!]!']);
  expect(fieldsOf(schema, 'SaleAggregateSum')).toEqual(['bytes: BigInt!']);
  expect(fieldsOf(schema, 'SaleAggregateAvg')).toEqual(['bytes: Float']);
  expect(fieldsOf(schema, 'SaleAggregateMin')).toEqual(['bytes: Int', 'day: Date']);
  expect(fieldsOf(schema, 'SaleAggregateDistinctCount')).toHaveLength(3);
  expect(fieldsOf(schema, 'SaleAggregateKey')).toEqual(['unitCost: Int']);
  expect(printType(schema.getType('SaleGroupBy') as never)).not.toMatch(/unit|zone/);
});

it("leaves the author's types and fields their names", () => {
  const { high, Sales } = salesGraph();
  const own = (name: string) => t.record({ mine: t.int }, { name });
  const ScaledArgs = t.input('SaleScaledArgs', {
    mine: t.int,
    json: t.input('JSONFilter', { mine: t.int }),
  });
  Sales.fields((sales) => ({
    groups: field({ type: own('SaleAggregate') }, { mine: sales.count() }),
  }));
  high.query(() => ({ mine: field({ args: { of: ScaledArgs } }, ({ of }) => of.mine) }));
  const { schema } = createService(high, { database });
  expect(fieldsOf(schema, 'SaleConnection').slice(4)).toEqual([
    'groups: SaleAggregate!',
    'aggregate: SaleAggregate_2!',
  ]);
  expect(fieldsOf(schema, 'SaleWhere')).toContain('scaledArgs: SaleScaledArgs_2');
  expect(fieldsOf(schema, 'SaleWhere')).toContain('extra: JSONFilter_2');
});

it('names the types for their connection, so that two subgraphs can aggregate one node', () => {
  const { high, Sale } = salesGraph();
  const Refunds = high.connection(Sale, { name: 'Refund' });
  high.query((root) => ({ refunds: Refunds.from(root.sale) }));
  const { schema } = createService(high, { database });
  expect(fieldsOf(schema, 'RefundConnection').slice(4)).toEqual([
    'aggregate: RefundAggregate!',
    'groups: [RefundAggregateGroup!]!',
  ]);
});

it.each([0, 1.5, Number.NaN])('refuses maxGroups: %d', (maxGroups) => {
  expect(() => salesGraph(maxGroups)).toThrow('maxGroups must be a whole number, 1 or more');
});
