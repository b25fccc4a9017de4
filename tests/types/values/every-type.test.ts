import { createService } from 'bilevel';
import { autoGraph } from 'bilevel/auto';
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import {
  definitions,
  INTERNAL,
  ODD_SERVER_SETTINGS,
  ODD_SETTINGS,
  specimens,
} from './every-type.ts';

// Each type has three tables: `v` holds values and arrays of them, `k` is keyed by the values, and `c`
// has a foreign key to that. The reference is plain SQL, under the default settings and with the
// extensions on its search path. The service has neither.

const literal = (text) => `'${text.replaceAll("'", "''")}'`;

/** PostgreSQL allows no foreign key to a domain over an enum. */
const isKey = ({ type, order }) => !order && type !== 'feeling';

function tablesOf({ type, values, order }, at) {
  const [bare, collation = ''] = type.split(/(?= collate)/);
  const typed = values.map((value) => `${literal(value)}::${bare}`);
  // Each value comes twice, so that pages break ties.
  const rows = [...typed, 'null', ...typed].map((value, id) => `(${id}, ${value})`);
  const hasArray = !/vector$/.test(type) || type === 'tsvector';
  const keyed = `
    create table k${at} (k ${type} primary key, n int);
    insert into k${at} values ${typed.map((value, n) => `(${value}, ${n})`)};
    create table c${at} (id int primary key, k_id ${type} references k${at});
    insert into c${at} select id, v from v${at};`;
  return `
    create table v${at} (id int primary key, v ${type} ${hasArray ? `, vs ${bare}[] ${collation}` : ''});
    insert into v${at} values ${rows};
    ${hasArray ? `update v${at} set vs = array[v, null] where v is distinct from null;` : ''}
    ${isKey({ type, order }) ? keyed : ''}`;
}

/** The specimens whose type or collation the server does not have. */
async function absentFrom(db) {
  const [{ major, hasIcu }] = await db.rows(`select
    current_setting('server_version_num')::int / 10000 as major,
    to_regcollation('"und-x-icu"') is not null as "hasIcu"`);
  return specimens.filter(({ type, since }) => since > major || (type.includes('icu') && !hasIcu));
}

async function setup(db) {
  const absent = await absentFrom(db);
  const tables = specimens.map((own, at) => (absent.includes(own) ? '' : tablesOf(own, at)));
  await db.exec(definitions + tables.join(''));
}

describeEachDatabase('every type', setup, (db) => {
  let services: ReturnType<typeof createService>[];
  let pool: pg.Pool | undefined;
  let absent: unknown[];

  beforeAll(async () => {
    absent = await absentFrom(db);
    const options = Object.entries({ ...ODD_SETTINGS, ...ODD_SERVER_SETTINGS })
      .map(([name, value]) => `-c ${name}=${value}`)
      .join(' ');
    pool = db.url && new pg.Pool({ connectionString: db.url, options });
    const database = pool ?? db.client;
    const { high } = await autoGraph(database, { schemas: ['public'], writable: true });
    services = ['folded', 'levels'].map((strategy) => createService(high, { database, strategy }));
  });
  afterAll(() => pool?.end());

  async function plain(sql) {
    await db.exec(`reset all; set search_path = public, ext; set timezone = 'UTC'`);
    const rows = await db.rows(sql);
    // PGlite has one session, for the service too.
    const odd = Object.entries(ODD_SETTINGS).map(([name, value]) => `set ${name} = '${value}';`);
    await db.exec(`reset all; ${odd.join('')}`);
    return rows;
  }

  const ids = async (sql) => (await plain(sql)).map((row) => Object.values(row)[0]);
  const idsOf = ({ nodes }) => nodes.map(({ rowId }) => rowId);

  async function respond(query, variables) {
    const [folded, levels] = [
      await services[0].execute({ query, variables }),
      await services[1].execute({ query, variables }),
    ];
    expect(levels).toEqual(folded);
    return folded;
  }

  async function ask(query, variables) {
    const { data, errors } = await respond(query, variables);
    expect(errors).toBeUndefined();
    return data;
  }

  it('has a specimen of each type that is built in, or in one of the extensions', async () => {
    const lacking = await ids(`select typname from pg_type
      where typnamespace in ('pg_catalog'::regnamespace, 'ext'::regnamespace)
        and typtype in ('b', 'r') and typarray <> 0 or typtype = 'm' and typnamespace = 'pg_catalog'::regnamespace
      except select typname from pg_type join pg_attribute on atttypid = pg_type.oid where attname = 'v'`);
    expect(
      lacking.filter((name) => !INTERNAL.test(name) && !/^(ghstore|ltree_gist)$/.test(name)),
    ).toEqual([]);
  });

  describe.each(specimens.map((specimen, at) => ({ ...specimen, at })))('$type', (specimen) => {
    const { type, values, order, bad, at } = specimen;
    const bare = type.split(' collate')[0];
    const sorted = order === 'text' ? 'case when v is distinct from null then concat(v) end' : 'v';
    let served: unknown[];
    let texts: string[];
    /** A value in a query's text. */
    const written = (value) => (/^(mood|feeling)$/.test(type) ? value : JSON.stringify(value));

    beforeEach(({ skip }) => skip(absent.includes(specimens[at])));
    beforeAll(async () => {
      if (absent.includes(specimens[at])) return;
      texts = await ids(`select concat(v) from v${at} where id < ${values.length} order by id`);
      served = specimen.served ?? texts.map((text) => (specimen.shown ?? String)(text));
    });

    it('is read, alone and in an array', async () => {
      const fields = Object.keys(services[0].schema.getType(`V${at}`).getFields());
      const hasArray =
        fields.includes('vs') &&
        String(services[0].schema.getType(`V${at}`).getFields().vs.type) !== 'String';
      const data = await ask(`{ all: v${at}Connection { nodes { v ${hasArray ? 'vs' : ''} } } }`);
      const expected = [...served, null, ...served];
      expect(data.all.nodes).toEqual(
        expected.map((v) => ({ v, ...(hasArray && { vs: v === null ? null : [v, null] }) })),
      );
    });

    it.runIf(order !== 'none')('is filtered', async () => {
      const symbols = {
        eq: '=',
        ne: 'is distinct from',
        ...(type !== 'bool' && { lt: '<', gte: '>=' }),
        ...(type === 'ext.hstore' && { lt: '#<#', gte: '#>=#' }),
      };
      const operand = (n) => (order ? literal(texts[n]) : `${literal(values[n])}::${bare}`);
      const column = type === 'feeling' ? 'v::mood' : sorted;
      const other = (n) => (type === 'feeling' ? literal(values[n]) : operand(n));
      const filters = values.flatMap((_, n) =>
        Object.entries(symbols).map(([name, symbol]) => [
          `v: { ${name}: ${written(served[n])} }`,
          `${column} ${symbol} ${other(n)}`,
        ]),
      );
      filters.push(
        [`v: { in: [${written(served[0])}] }`, `${column} = ${other(0)}`],
        ['v: { isNull: true }', 'v is not distinct from null'],
      );
      if (services[0].schema.getType(`V${at}Where`).getFields().vs?.type.getFields().some) {
        filters.push([`vs: { some: { eq: ${written(served[1])} } }`, `${column} = ${other(1)}`]);
      }
      const data = await ask(
        `{ ${filters.map(([own], n) => `f${n}: v${at}Connection(where: { ${own} }) { nodes { rowId } }`)} }`,
      );
      const [expected] = await plain(
        `select ${filters.map(([, own], n) => `array(select id from v${at} where ${own} order by id) as f${n}`)}`,
      );
      expect(Object.values(data).map(idsOf)).toEqual(Object.values(expected));
    });

    it.runIf(order !== 'none')('is sorted, and paged in both directions', async () => {
      const expected = await ids(`select id from v${at} order by ${sorted} nulls last, id`);
      for (const [size, side, cursor] of [
        ['first', 'after', 'endCursor'],
        ['last', 'before', 'startCursor'],
      ]) {
        const pages = [];
        for (let from = null; pages.flat().length < expected.length && pages.length < 9; ) {
          const { page } = await ask(
            `query ($from: String) { page: v${at}Connection(orderBy: [{ field: V }], ${size}: 3, ${side}: $from) { nodes { rowId } pageInfo { ${cursor} } } }`,
            { from },
          );
          pages[size === 'first' ? 'push' : 'unshift'](idsOf(page));
          from = page.pageInfo[cursor];
        }
        expect(pages.flat()).toEqual(expected);
      }
    });

    it.runIf(isKey(specimen))('is a key, and is linked by', async () => {
      const keys = await ids(`select n from k${at} order by k`);
      const data = await ask(`{
        found: k${at}(k: ${written(served[1])}) { n }
        keys: k${at}Connection { nodes { id n k children: c${at}Connection { nodes { rowId kId k { k } } } } }
        children: c${at}Connection { nodes { k { n } } } }`);
      expect(data.found).toEqual({ n: 1 });
      expect(data.keys.nodes.map(({ id, ...rest }) => rest)).toEqual(
        keys.map((n) => {
          const child = (rowId) => ({ rowId, kId: served[n], k: { k: served[n] } });
          return { n, k: served[n], children: { nodes: [n, n + values.length + 1].map(child) } };
        }),
      );
      const parents = values.map((_, n) => ({ k: { n } }));
      expect(data.children.nodes).toEqual([...parents, { k: null }, ...parents]);
      const again = await ask(`query ($ids: [ID!]!) { nodes(ids: $ids) { ... on K${at} { n } } }`, {
        ids: data.keys.nodes.map(({ id }) => id),
      });
      expect(again.nodes).toEqual(keys.map((n) => ({ n })));
    });

    it.runIf(bad)("fails only the fields that a client's bad text is for", async () => {
      const id = (text) => Buffer.from(`K${at}:${text}`).toString('base64');
      const { data, errors } = await respond(`{
        k: k${at}(k: ${written(served[0])}) { n children: c${at}Connection(where: { kId: { ne: ${written(bad)} } }) { totalCount } }
        lost: k${at}(k: ${written(bad)}) { n }
        nodes(ids: ["${id(served[0])}", "${id(bad)}", "${id(served[1])}"]) { ... on K${at} { n } } }`);
      expect(data).toEqual({ k: null, lost: null, nodes: [{ n: 0 }, null, { n: 1 }] });
      expect(
        errors.map(({ path, extensions, message }) => [path.join('.'), extensions.code, message]),
      ).toEqual([
        [
          'k.children.totalCount',
          'BAD_USER_INPUT',
          expect.stringMatching(/"where".* At kId\.ne: expected a valid/),
        ],
        ['lost', 'BAD_USER_INPUT', expect.stringContaining('Argument "k"')],
        ['nodes.1', 'INVALID_ID', expect.any(String)],
      ]);
    });

    it.runIf(bad)('refuses a cursor with such text', async () => {
      const page = (args) => `{ page: k${at}Connection(${args}) { pageInfo { endCursor } } }`;
      const { endCursor } = (await ask(page('first: 1'))).page.pageInfo;
      const parts = JSON.parse(Buffer.from(endCursor, 'base64url').toString()).with(-1, bad);
      const forged = Buffer.from(JSON.stringify(parts)).toString('base64url');
      const { errors } = await respond(page(`after: "${forged}"`));
      expect(errors.map(({ extensions }) => extensions.code)).toEqual(['INVALID_CURSOR']);
    });
  });
});
