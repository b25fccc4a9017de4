import { define, desc, field, ifSome, t } from 'bilevel';
import { autoGraph } from 'bilevel/auto';
import { afterEach, expect, it } from 'vitest';
import { indexAdvice } from '../../src/cli/check/index-advice.ts';
import { missingIndexes } from '../../src/cli/check/missing-indexes.ts';
import { analyze } from '../../src/cli/explain/analyze.ts';
import { declarationsOf } from '../../src/high/declare/graph.ts';
import { postgres } from '../../src/postgres/dialect.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { depotGraph, depotTables, dropIndexes, WEIGHT } from './depot.ts';

const on = (columns, table = 'parcel') => `create index on "public"."${table}" (${columns});`;

/** A collation that is not by code point, whichever the server has. */
const setup = `${depotTables}
  do $$ begin
    execute format('alter table parcel alter label type varchar(20) collate %I', (
      select collname from pg_collation where collname in ('und-x-icu', 'unicode', 'en_US', 'C.utf8')
      order by collname desc limit 1));
  end $$;
  analyze parcel;`;

describeEachDatabase("check, of a graph's indexes", setup, (db) => {
  afterEach(() => db.exec(dropIndexes));

  async function advice(high, { minRows = 1000, all = true, links = [] } = {}) {
    const open = (_, work) => work(postgres.connect(db.client, { prepare: false }));
    return indexAdvice(await missingIndexes(declarationsOf(high), open, minRows), links, all);
  }

  async function wasteOf(high, query) {
    const request = { query, context: { carrier: 8 } };
    const { statements, errors } = await analyze(
      { high, serviceOptions: {} },
      db.client,
      request,
      500,
    );
    expect(errors).toEqual([]);
    return statements.flatMap(({ scans }) => scans);
  }

  /** Makes the advised indexes, which must silence the advice and spare each query its waste. */
  async function follow(high, expected, queries) {
    const given = await advice(high);
    expect(given).toEqual({ fields: [], choices: [], ...expected });
    for (const query of queries) expect(await wasteOf(high, query), query).not.toEqual([]);
    const lines = [...given.fields, ...given.choices];
    await db.exec(lines.map((line) => line.slice(line.indexOf('create index'))).join(''));
    expect(await advice(high)).toEqual({ fields: [], choices: [] });
    for (const query of queries) expect(await wasteOf(high, query), query).toEqual([]);
  }

  it('gives a filter and an order the arguments that they need', async () => {
    const { high, Parcel, Parcels } = depotGraph();
    Parcel.fields((self) => ({
      over: field({ args: { by: t.int } }, ({ by }) => self[WEIGHT].minus(by)),
    }));
    Parcel.filterable(['over', 'due']);
    Parcel.sortable(['over']);
    high.query((root) => ({ parcels: Parcels.from(root.parcel) }));
    const choices = (await advice(high)).choices.join('\n');
    expect(choices).toContain('Parcel.over (filter)');
    expect(choices).toContain('Parcel.over (order of Query.parcels)');
  });

  it('tells of a field that it cannot plan, and goes on to the others', async () => {
    const { high, Parcel, Parcels } = depotGraph();
    Parcel.sortable(['due']);
    const refuse = () => {
      throw new Error('No SQL today.');
    };
    const isOdd = define({ name: 'isOdd', params: [t.int], returns: t.boolean, sql: refuse });
    high.query((root) => ({
      odd: root.parcel.filter((parcel) => isOdd(parcel.id)).count(),
      parcels: Parcels.from(root.parcel),
    }));
    const failed = [];
    const open = (_, work) => work(postgres.connect(db.client, { prepare: false }));
    const onFailure = (place) => failed.push(place);
    const wants = await missingIndexes(declarationsOf(high), open, 1000, { onFailure });
    expect(failed).toEqual(['Query.odd']);
    expect(wants.map(({ place }) => place)).toContain('Parcel.due (order of Query.parcels)');
  });

  it('gives an order its key, and lets a filter share that index', async () => {
    const { high, Parcel, Parcels } = depotGraph();
    Parcel.filterable(['id', 'due', 'isInsured', 'weight']);
    Parcel.sortable(['id', 'due']);
    high.query((root) => ({ parcels: Parcels.from(root.parcel) }));
    const choices = [
      `Parcel.due (order of Query.parcels), Parcel.due (filter): ${on('"due", "id"')}`,
      `Parcel.weight (filter): ${on('"Weight ""g"""')}`,
    ];
    await follow(high, { choices }, [
      '{ parcels(first: 3, orderBy: [{ field: DUE }]) { nodes { id } } }',
      '{ parcels(where: { due: { eq: 31 } }) { totalCount } }',
      '{ parcels(where: { weight: { lt: 9 } }) { totalCount } }',
    ]);
  });

  it('knows an order by a column with a collation of its own', async () => {
    const { high, Parcel, Parcels } = depotGraph();
    Parcel.sortable(['label']);
    high.query((root) => ({ parcels: Parcels.from(root.parcel) }));
    await follow(
      high,
      { choices: [`Parcel.label (order of Query.parcels): ${on('"label", "id"')}`] },
      ['{ parcels(first: 3, orderBy: [{ field: LABEL }]) { nodes { id } } }'],
    );
  });

  it('tries an order as one whom its rule allows', async () => {
    const { high, Parcel, Parcels } = depotGraph({}, { isAdmin: t.boolean });
    Parcel.fields((self) => ({ secret: field({ rule: high.context.isAdmin }, self.due) }));
    Parcel.sortable(['secret']);
    high.query((root) => ({ parcels: Parcels.from(root.parcel) }));
    expect((await advice(high)).choices).toEqual([
      `Parcel.secret (order of Query.parcels): ${on('"due", "id"')}`,
    ]);
  });

  it('gives an order with many ties an index for each direction', async () => {
    const { high, Parcel, Parcels } = depotGraph();
    Parcel.sortable(['state']);
    high.query((root) => ({ parcels: Parcels.from(root.parcel) }));
    const place = 'Parcel.state (order of Query.parcels)';
    await follow(
      high,
      { choices: [`${place}: ${on('"state", "id"')}`, `${place}: ${on('"state" desc, "id"')}`] },
      ['{ parcels(first: 3, orderBy: [{ field: STATE, direction: DESC }]) { nodes { id } } }'],
    );
  });

  it("puts a link's columns ahead of a connection's own order", async () => {
    const { high, Depot, Parcels } = depotGraph();
    Depot.fields((self) => ({
      parcels: Parcels.from(self.parcels.orderBy((own) => desc(own[WEIGHT]))),
    }));
    high.query((root) => ({ depot: Depot.from(root.depot.find(1)) }));
    const fields = [`Depot.parcels: ${on('"depot_id", "Weight ""g""" desc, "id"')}`];
    await follow(high, { fields }, ['{ depot { parcels(first: 3) { nodes { id } } } }']);
  });

  it("puts a rule's columns ahead, and names the rule", async () => {
    const { high, Parcel, Parcels } = depotGraph();
    Parcel.rule((self) => self.carrier.eq(high.context.carrier));
    Parcel.sortable(['due']);
    high.query((root) => ({ parcels: Parcels.from(root.parcel) }));
    const expected = {
      fields: [`Query.parcels, Parcel.rule: ${on('"carrier", "id"')}`],
      choices: [`Parcel.due (order of Query.parcels): ${on('"carrier", "due", "id"')}`],
    };
    await follow(high, expected, [
      '{ parcels(first: 3) { nodes { id } } }',
      '{ parcels(first: 3, orderBy: [{ field: DUE }]) { nodes { id } } }',
    ]);
  });

  it('leaves out of an order the column by which a rule joins', async () => {
    const { high, Parcel, Parcels } = depotGraph();
    Parcel.rule((self) =>
      high.root.depot.some((own) => own.id.eq(self.depot_id).and(own.town.eq('town 9'))),
    );
    high.query((root) => ({ parcels: Parcels.from(root.parcel.orderBy((own) => own.due)) }));
    await db.exec(on('"depot_id"'));
    expect((await advice(high)).fields).toEqual([`Query.parcels: ${on('"due", "id"')}`]);
  });

  it('gives a comparison of text an index by code point, though the column has its own', async () => {
    const { high } = depotGraph();
    high.query((root) => ({
      after: field({ args: { label: t.string } }, ({ label }) =>
        root.parcel.filter((own) => label.lt(own.label)).count(),
      ),
      within: root.parcel.filter((own) => own.label.between('ab', 'ac')).count(),
    }));
    await db.exec(on('"label"'));
    const fields = [`Query.after, Query.within: ${on('"label" collate "C"')}`];
    await follow(high, { fields }, ['{ after(label: "ffe") }', '{ within }']);
  });

  it('gives startsWith an index of patterns, unless there is one by code point', async () => {
    const { high, Parcel, Parcels } = depotGraph();
    Parcel.filterable(['label']);
    high.query((root) => ({ parcels: Parcels.from(root.parcel) }));
    await db.exec(on('"label"'));
    const choices = [`Parcel.label (startsWith): ${on('"label" text_pattern_ops')}`];
    await follow(high, { choices }, [
      '{ parcels(where: { label: { startsWith: "abc" } }) { totalCount } }',
    ]);
    await db.exec(`${dropIndexes}; ${on('"label"')} ${on('"label" collate "C"')}`);
    expect((await advice(high)).choices).toEqual([]);
  });

  it('tries each optional argument', async () => {
    const { high } = depotGraph();
    high.query((root) => ({
      count: field({ args: { due: t.optional(t.int) } }, ({ due }) =>
        root.parcel.filter((own) => ifSome(due, (day) => own.due.eq(day), true)).count(),
      ),
    }));
    await follow(high, { fields: [`Query.count(due:): ${on('"due"')}`] }, ['{ count(due: 31) }']);
  });

  it("takes the planner's word for an index on an expression, but not for a later column", async () => {
    const { high, Parcel, Parcels } = depotGraph();
    Parcel.fields((self) => ({ spare: self.carrier.plus(self.depot_id) }));
    Parcel.filterable(['spare', 'weight']);
    high.query((root) => ({ parcels: Parcels.from(root.parcel) }));
    await db.exec(on('"due", "Weight ""g"""'));
    const weight = `Parcel.weight (filter): ${on('"Weight ""g"""')}`;
    expect((await advice(high)).choices).toEqual([
      'Parcel.spare (filter): It is computed, so no index on the columns of parcel serves.',
      weight,
    ]);
    await db.exec(on('(0::int8 + carrier + depot_id)'));
    expect((await advice(high)).choices).toEqual([weight]);
  });

  it('counts a partial index only for the rows that it has', async () => {
    const { high, Parcels } = depotGraph();
    high.query((root) => ({
      all: Parcels.from(root.parcel.orderBy((own) => own[WEIGHT])),
      sent: Parcels.from(
        root.parcel.filter((own) => own.state.eq('sent')).orderBy((own) => own[WEIGHT]),
      ),
    }));
    await db.exec(`create index on parcel ("Weight ""g""", id) where state = 'sent'`);
    expect((await advice(high)).fields).toEqual([`Query.all: ${on('"Weight ""g""", "id"')}`]);
  });

  it('gives a rare test for null a partial index, and a common one nothing', async () => {
    await db.exec(`
      create table undated (like parcel, primary key (id));
      insert into undated select * from parcel;
      update undated set due = null where id % 12 = 0;
      analyze undated`);
    const { high, Parcels } = depotGraph({ name: 'undated' });
    const listed = (root, test) =>
      Parcels.from(root.parcel.filter(test).orderBy((own) => own[WEIGHT]));
    high.query((root) => ({
      rare: listed(root, (own) => own.due.isNull()),
      common: listed(root, (own) => own.is_insured),
    }));
    const plain = on('"Weight ""g""", "id"', 'undated');
    const partial = plain.replace(';', ' where "due" is null;');
    const fields = async () => (await advice(high, { minRows: 300 })).fields;
    expect(await fields()).toEqual([`Query.common: ${plain}`, `Query.rare: ${partial}`]);
    await db.exec(partial);
    expect(await fields()).toEqual([`Query.common: ${plain}`]);
    expect(await wasteOf(high, '{ rare(first: 3) { nodes { id } } }')).toEqual([]);
    await db.exec('drop table undated');
  });

  it('gives a search a GIN index', async () => {
    const { high } = depotGraph();
    high.query((root) => ({
      lost: root.parcel.filter((own) => own.state.search('lost', 'simple')).count(),
    }));
    const index = `create index on "public"."parcel" using gin (to_tsvector('simple'::regconfig, state));`;
    await follow(high, { fields: [`Query.lost: ${index}`] }, ['{ lost }']);
  });

  it('is quiet where a table is small, or no parent has many rows', async () => {
    const { high, Depot, Parcel, Parcels } = depotGraph();
    Parcel.sortable(['due']);
    Depot.fields((self) => ({ parcels: Parcels.from(self.parcels), count: self.parcels.count() }));
    high.query((root) => ({ depots: Depot.from(root.depot) }));
    expect(await advice(high, { minRows: 5000 })).toEqual({ fields: [], choices: [] });
    const link = on('"depot_id"');
    expect(await advice(high, { minRows: 3000 })).toEqual({
      fields: [`Depot.parcels, Depot.count: ${link}`],
      choices: [],
    });
    const links = [`depot.parcels: ${link}`];
    expect(await advice(high, { minRows: 3000, links })).toEqual({ fields: [], choices: [] });
  });

  it('sums up a table whose every column is filterable in one line', async () => {
    const { high } = await autoGraph(db.client);
    expect(await advice(high, { all: false })).toEqual({
      fields: [],
      choices: [
        expect.stringMatching(
          /^parcel: Parcel.depotId, .* more. --all-indexes lists the index for each.$/,
        ),
      ],
    });
  });
});
