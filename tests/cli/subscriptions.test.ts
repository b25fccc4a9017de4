import { createService, field, highGraph, t } from 'bilevel';
import { subgraph } from 'bilevel/federation';
import { expect, it } from 'vitest';
import { indexAdvice } from '../../src/cli/check/index-advice.ts';
import { missingIndexes } from '../../src/cli/check/missing-indexes.ts';
import { analyze } from '../../src/cli/explain/analyze.ts';
import { offlineService } from '../../src/cli/graph.ts';
import { withLive } from '../../src/cli/serve/live.ts';
import { declarationsOf } from '../../src/high/declare/graph.ts';
import { postgres } from '../../src/postgres/dialect.ts';
import { low } from '../live/shop.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { depotGraph, depotTables } from './depot.ts';

const moduleOf = (high) => ({ high, serviceOptions: {}, routeOptions: {} });

it("--live shares each query's types, and changes neither what is reached nor Federation", () => {
  function build(isLive: boolean) {
    const high = highGraph(low);
    const Node = high.nodeInterface();
    const [Customer] = ['Customer', 'Secret'].map((name) => {
      const node = high.node(name, 'customer', { implements: [Node] });
      node.fields((self) => ({ name: self.name }));
      return node;
    });
    high.query((root) => ({
      first: Customer.from(root.customer.first()),
      totals: { invoices: root.invoice.count() },
    }));
    subgraph(high);
    const warnings: string[] = [];
    const logger = { error() {}, warn: (message: string) => warnings.push(message) };
    const database = { connect() {}, on() {}, totalCount: 0 };
    const { schema } = createService(withLive(moduleOf(high), isLive, undefined).high, {
      database,
      logger,
    });
    return { schema, warnings };
  }
  const [plain, live] = [build(false), build(true)];
  const fields = Object.values(live.schema.getSubscriptionType().getFields());
  expect(fields.map(({ name, type }) => `${name}: ${type}`)).toEqual([
    'first: Customer',
    'totals: QueryTotals!',
    'node: Node',
    'nodes: [Node]!',
  ]);
  expect(plain.warnings.join()).toContain('No query leads to it but by node(id:)');
  expect(live.warnings).toEqual(plain.warnings);
});

it("--publication replaces only the module's feed for the main database, and needs a subscription", () => {
  const [given, main, other, notices] = [{}, {}, { database: 'other' }, { kind: 'notices' }].map(
    (own, at) => ({ kind: 'rows', at, ...own }),
  );
  const live = { pollMs: 5, feeds: [main, other, notices] };
  const module = { ...moduleOf(depotGraph().high), serviceOptions: { live } };
  expect(() => withLive(module, false, given)).toThrow('Add --live');
  expect(withLive(module, true, given).serviceOptions).toEqual({
    live: { pollMs: 5, feeds: [given, other, notices] },
  });
});

describeEachDatabase('the commands, on a graph with subscriptions', depotTables, (db) => {
  const { high, Parcel } = depotGraph();
  high.subscription((root) => ({
    due: field({ args: { day: t.int } }, ({ day }) =>
      Parcel.from(root.parcel.filter((own) => own.due.eq(day))),
    ),
    scanned: high.events({
      yields: t.int,
      subscribe: () => expect.unreachable(),
      result: (id) => Parcel.from(root.parcel.find(id)),
    }),
  }));
  const index = 'create index on "public"."parcel" ("due");';
  const query = `subscription Due { due(day: 31) { id } }
    subscription Scanned { ...Scan } fragment Scan on Subscription { scanned { id } }`;
  const analysed = (operationName: string) =>
    analyze(moduleOf(high), db.client, { query, operationName, context: {} }, 500);

  it('advise on the indexes of live fields', async () => {
    const open = (_, work) => work(postgres.connect(db.client, { prepare: false }));
    const { fields } = indexAdvice(
      await missingIndexes(declarationsOf(high), open, 1000),
      [],
      true,
    );
    expect(fields).toEqual([`Subscription.due: ${index}`]);
  });

  it('analyse one run of a live query', async () => {
    const { statements, causes, errors } = await analysed('Due');
    expect(errors).toEqual([]);
    expect(statements.flatMap(({ scans }) => scans)).toHaveLength(1);
    expect([...causes.values()].flatMap((own) => [...own])).toContainEqual({
      field: 'Subscription.due',
      path: 'due',
    });
  });

  it('explain a field over events, and refuse to wait for one', async () => {
    const { statements } = offlineService(moduleOf(high)).explain({
      query,
      operationName: 'Scanned',
    });
    expect(statements).toEqual([expect.stringContaining('"parcel"')]);
    await expect(analysed('Scanned')).rejects.toThrow('no subscription over events');
  });
});
