import { define, field, memoryStore, t } from 'bilevel';
import { sql } from 'kysely';
import { afterEach, expect, it } from 'vitest';
import { analyze } from '../../src/cli/explain/analyze.ts';
import { printAnalysis } from '../../src/cli/explain/report.ts';
import { describeEachDatabase, describePostgres } from '../support/databases.ts';
import { depotGraph, depotTables, dropIndexes, WEIGHT } from './depot.ts';
import { ended, project } from './project.ts';

const setup = `${depotTables}
  create view sent as select p.* from parcel p where p.state <> 'held';
  create table split (like parcel, primary key (id)) partition by range (id);
  create table split_low partition of split for values from (0) to (2000);
  create table split_high partition of split for values from (2000) to (9000);
  insert into split select * from parcel;
  analyze split;
  create table visit (n int);
  create function visited() returns int language sql as $$ insert into visit values (1) returning n $$;`;

const visited = define({
  name: 'visited',
  params: [t.int],
  returns: t.int,
  sql: () => sql`visited()`,
});

function graph(store?) {
  const { high, Depot, Parcel, Parcels } = depotGraph(store);
  Parcel.filterable(['state', 'label', 'due', 'weight']);
  Parcel.sortable(['weight', 'due']);
  Depot.fields((self) => ({
    parcels: Parcels.from(self.parcels),
    count: self.parcels.count(),
    hasLost: self.parcels.some((own) => own.state.eq('lost')),
    visits: visited(self.id),
  }));
  high.query((root) => ({
    parcels: Parcels.from(root.parcel),
    depots: Depot.from(root.depot.filter((own) => own.id.gt(1)).take(5)),
    depot: field({ args: { id: t.int } }, ({ id }) => Depot.from(root.depot.find(id))),
    inTown: root.parcel.filter((own) => own.depot.town.eq('town 9')).count(),
    mine: root.parcel.filter((own) => own.carrier.eq(high.context.carrier)).count(),
    from: field({ args: { label: t.string } }, ({ label }) =>
      root.parcel.filter((own) => own.label.gte(label)).count(),
    ),
    heaviest: root.parcel.max((own) => own[WEIGHT]),
    odd: root.parcel.filter((own) => own.id.plus(own.carrier).eq(8)).count(),
  }));
  high.mutations({ deleteParcel: Parcel.delete() });
  return high;
}

const plain = graph();
const on = (columns, table = 'parcel') => `create index on "public"."${table}" (${columns});`;

describeEachDatabase('explain --analyze', setup, (db) => {
  afterEach(() => db.exec(dropIndexes));

  async function run(query, { high = plain, options = {}, ...request } = {}) {
    const module = { high, serviceOptions: options };
    const analysis = await analyze(module, db.client, { query, ...request }, 1000);
    const scans = analysis.statements.flatMap((own) => own.scans);
    return { ...analysis, scans, text: printAnalysis(analysis) };
  }

  /** Holds that the query has one finding, which its indexes do away with. */
  async function mended(query, heading, indexes, given?) {
    const before = await run(query, given);
    expect(before.errors).toEqual([]);
    expect(before.scans.map((own) => own.indexes)).toEqual([indexes]);
    expect(before.text).toContain(`\n${heading}, in statement `);
    await db.exec(indexes.join(''));
    expect((await run(query, given)).text).toContain('No scan reads far more than it gives.');
    return before;
  }

  it('prints what a filter removes, and the index that finds the rest', async () => {
    const query =
      'query ($s: String!) { lost: parcels(where: { state: { eq: $s } }) { totalCount } }';
    const { text } = await mended(query, 'Query.parcels (lost.totalCount)', [on('"state"')], {
      variables: { s: 'lost' },
    });
    const [{ pages }] = await db.rows(
      "select relpages as pages from pg_class where relname = 'parcel'",
    );
    const [, buffers] = /^-- Statement 1: 1 row, (\d+) buffers, [\d.]+ ms\nselect /.exec(text);
    expect(Number(buffers)).toBeGreaterThanOrEqual(pages);
    expect(text).toContain(`
  Seq Scan on parcel reads 4,000 rows to give 8, in ${buffers} buffers.
  A filter removes rows: state = 'lost'::text
`);
  });

  it.each([
    [
      'a sort under a limit',
      '{ parcels(first: 3, orderBy: [{ field: WEIGHT, direction: DESC }]) { nodes { id } } }',
      'Query.parcels (parcels.nodes)',
      [on('"Weight ""g""" desc, "id"')],
    ],
    [
      'nulls that come first',
      '{ parcels(first: 3, orderBy: [{ field: DUE, nulls: FIRST }]) { nodes { id } } }',
      'Query.parcels (parcels.nodes)',
      [on('"due" nulls first, "id"')],
    ],
    [
      'a page that is filtered in the order of the key',
      '{ parcels(first: 4, where: { state: { eq: "lost" } }) { nodes { id } } }',
      'Query.parcels (parcels.nodes)',
      [on('"state", "id"')],
    ],
    [
      'each side of an or',
      '{ parcels(where: { or: [{ due: { lt: 5 } }, { state: { eq: "lost" } }] }) { totalCount } }',
      'Query.parcels (parcels.totalCount)',
      [on('"due"'), on('"state"')],
    ],
    ['a join', '{ inTown }', 'Query.inTown (inTown)', [on('"depot_id"')]],
    ['a greatest value', '{ heaviest }', 'Query.heaviest (heaviest)', [on('"Weight ""g"""')]],
  ])('serves %s', async (_, query, heading, indexes) => {
    await mended(query, heading, indexes);
  });

  it('tells the fields of one statement apart, and counts the loops of a scan', async () => {
    const query = `{ depots { town count
      light: parcels(first: 2, orderBy: [{ field: WEIGHT }]) { nodes { id } } } }`;
    const { statements, text } = await run(query);
    expect(statements).toHaveLength(1);
    expect(text).toMatch(
      /\nDepot.parcels \(depots.light.nodes\), in statement 1:\n {2}Seq Scan on parcel, run 5 times, reads 20,000 rows to give 15,/,
    );
    expect(text).toMatch(
      /\nDepot.count \(depots.count\), in statement 1:\n.* reads 4,000 rows to give 50,/,
    );
    expect(text).toContain(on('"depot_id", "Weight ""g""", "id"'));
  });

  it('runs a later round with the keys of the first', async () => {
    const { text } = await mended(
      '{ depot(id: 7) { count } }',
      'Depot.count (depot.count)',
      [on('"depot_id"')],
      {
        options: { strategy: 'levels' },
      },
    );
    expect(text).toMatch(/in statement 2:\n.* to give 10,/);
  });

  it('finds the field behind a view, and indexes its table', async () => {
    const query = '{ depot(id: 7) { town count } }';
    await mended(query, 'Depot.count (depot.count)', [on('"depot_id"')], {
      high: graph({ name: 'sent' }),
    });
  });

  it('counts partitions as one scan, and indexes their parent', async () => {
    const query = '{ parcels(first: 3, orderBy: [{ field: DUE }]) { nodes { id } } }';
    const { text } = await mended(
      query,
      'Query.parcels (parcels.nodes)',
      [on('"due", "id"', 'split')],
      {
        high: graph({ name: 'split' }),
      },
    );
    expect(text).toContain('on split (2 partitions) reads 4,000 rows to give 4,');
  });

  it('names the database of a statement', async () => {
    const { high, Depot } = depotGraph({ database: 'far' });
    Depot.fields((self) => ({ count: self.parcels.count() }));
    high.query((root) => ({ depot: Depot.from(root.depot.find(7)) }));
    const given = { high, options: { databases: { far: db.client } } };
    const { text } = await mended(
      '{ depot { count } }',
      'Depot.count (depot.count)',
      [on('"depot_id"')],
      given,
    );
    expect(text).toContain('-- Statement 2, in far: 1 row');
  });

  it('runs with the context, and under the settings of the session', async () => {
    const context = { carrier: 8 };
    const { scans } = await mended('{ mine }', 'Query.mine (mine)', [on('"carrier"')], { context });
    expect(scans[0]).toMatchObject({ used: 10, method: 'Seq Scan' });
    const role = `carrier_${process.pid}`;
    await db.exec(`
      ${dropIndexes};
      create role ${role};
      grant select on parcel to ${role};
      alter table parcel enable row level security;
      create policy own on parcel using (carrier = current_setting('app.carrier')::int)`);
    try {
      const session = ({ carrier }) => ({ role, settings: { 'app.carrier': carrier } });
      const given = { context, options: { session } };
      const { text } = await mended(
        '{ parcels { totalCount } }',
        'Query.parcels (parcels.totalCount)',
        [on('"carrier"')],
        given,
      );
      expect(text).toContain('reads 4,000 rows to give 10,');
    } finally {
      await db.exec(
        `alter table parcel disable row level security; drop owned by ${role}; drop role ${role}`,
      );
    }
    await expect(run('{ mine }', { context: { carrier: 'x' } })).rejects.toThrow('with --context');
  });

  it('gives a comparison of text the index that sorts by code point', async () => {
    const { scans } = await run('{ from(label: "ffe") }');
    expect(scans[0].indexes).toEqual([expect.stringMatching(/\("label"( collate "C")?\);$/)]);
    await mended('{ from(label: "ffe") }', 'Query.from (from)', scans[0].indexes);
  });

  it('proposes no index that exists, and says what it knows', async () => {
    const noteOn = async (query, given?) => {
      const { scans } = await run(query, given);
      expect(scans.map(({ indexes }) => indexes)).toEqual([[]]);
      return scans[0].note;
    };
    expect(await noteOn('{ odd }')).toContain('No index on columns serves this condition.');
    expect(
      await noteOn('{ parcels(where: { label: { contains: "abc" } }) { totalCount } }'),
    ).toContain('pg_trgm');

    await db.exec(`
      create table copy (like parcel) with (autovacuum_enabled = off);
      insert into copy select * from parcel;
      create index by_state on copy (due) where state = 'lost'`);
    const session = () => ({ settings: { enable_indexscan: false, enable_bitmapscan: false } });
    const given = { high: graph({ name: 'copy' }), options: { session } };
    expect(
      await noteOn('{ parcels(where: { state: { eq: "lost" } }) { totalCount } }', given),
    ).toBe(
      'by_state would serve, but PostgreSQL did not choose it. The table\'s statistics are missing or old: analyze "public"."copy";',
    );
  });

  it('changes no data, and leaves the cache alone', async () => {
    await expect(run('mutation { deleteParcel(input: { id: 1 }) { __typename } }')).rejects.toThrow(
      'takes no mutation',
    );
    const { errors } = await run('{ depots { visits } }');
    expect(errors.join()).toContain('read-only transaction');
    expect(await db.rows('select from visit')).toEqual([]);

    const store = { ...memoryStore(), get: expect.unreachable, set: expect.unreachable };
    const cached = await run('{ heaviest @cached(ttl: 60) }', { options: { cache: { store } } });
    expect(cached.errors).toEqual([]);
    expect(cached.text).toContain('\nQuery.heaviest (heaviest), in');
  });
});

const { start } = project();

describePostgres('explain --analyze, as a command', depotTables, (db) => {
  const run = (...args) => ended(start(['explain', ...args], { env: { DATABASE_URL: db.url } }));
  const query = '{ parcelConnection(where: { state: { eq: "lost" } }) { totalCount } }';

  it('reports on the automatic graph, down to --min-rows', async () => {
    const { status, out } = await run(query, '--analyze');
    expect(status).toBe(0);
    expect(out).toContain(on('"state"'));
    expect((await run(query, '--analyze', '--min-rows', '5000')).out).toContain('No scan reads');
  });

  it('refuses its options without --analyze, and a count that is none', async () => {
    expect(await run(query, '--context', '{}')).toMatchObject({ status: 2, out: '' });
    expect(await run(query, '--analyze', '--min-rows', 'few')).toMatchObject({
      status: 2,
      out: '',
    });
    expect((await run('{ nothing }', '--analyze')).err).toContain('query:1:3: Cannot query field');
  });
});
