import { createService } from 'bilevel';
import { autoGraph } from 'bilevel/auto';
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { definitions, ODD_SERVER_SETTINGS, ODD_SETTINGS, specimens } from './every-type.ts';

// Each type has a table `v` of values and arrays of them, and a table `k` that is keyed by the values.
// The reference is plain SQL, under the default settings and with the extensions on its search path.
// The service has neither.

const literal = (text) => `'${text.replaceAll("'", "''")}'`;
const bareOf = ({ type }) => type.split(' collate')[0];
const hasArray = ({ type }) => !/^(oid|int2)vector$/.test(type);

/** Other spellings of a type's first value, which its own equality takes for the same. */
const ALIKE = {
  'char(3)': 'b ',
  code: 'b ',
  numeric: '10.5',
  float4: 0.15000000596046448,
  inet: '10.0.0.1/32',
  money: '9.5',
  int4range: '[10,19]',
  interval: 'PT240H',
  'ext.citext': 'BIRCH',
  'ext.email': 'BIRCH',
  'ext.hstore': 'b => 1',
};

function tablesOf(specimen, at) {
  const arrays = hasArray(specimen) ? `, vs ${bareOf(specimen)}[]` : '';
  const keyed = `create table k${at} (k ${specimen.type} primary key, n int not null);`;
  return `create table v${at} (id int primary key, v ${specimen.type} ${arrays}); ${specimen.order ? '' : keyed}`;
}

async function setup(db) {
  const [{ major }] = await db.rows(
    `select current_setting('server_version_num')::int / 10000 as major`,
  );
  const tables = specimens.map((own, at) => (own.since > major ? '' : tablesOf(own, at)));
  await db.exec(definitions + tables.join(''));
}

describeEachDatabase('writing every type', setup, (db) => {
  /** The positions of the types that this server has. */
  let present: number[];
  let service: ReturnType<typeof createService>;
  let pool: pg.Pool | undefined;
  const logged = [];

  beforeAll(async () => {
    const options = Object.entries({ ...ODD_SETTINGS, ...ODD_SERVER_SETTINGS })
      .map(([name, value]) => `-c ${name}=${value}`)
      .join(' ');
    pool = db.url && new pg.Pool({ connectionString: db.url, options });
    const database = pool ?? db.client;
    const { high, node } = await autoGraph(database, { schemas: ['public'], writable: true });
    const tables = await db.rows(`select tablename from pg_tables where tablename ~ '^v[0-9]+$'`);
    present = tables.map(({ tablename }) => Number(tablename.slice(1)));
    for (const at of present) {
      high.mutations({ [`putV${at}`]: node(`V${at}`).upsertMany({ columns: ['id', 'v'] }) });
      if (specimens[at].order) continue;
      const K = node(`K${at}`);
      high.mutations({
        [`putK${at}`]: K.upsertMany({ columns: ['k', 'n'] }),
        [`guardedK${at}`]: K.update({ columns: ['n'], rule: (self) => self.n.gte(0) }),
        [`clearK${at}`]: K.deleteMany(),
      });
    }
    service = createService(high, {
      database,
      logger: { error: (_, error) => logged.push(error) },
    });
  });
  afterAll(() => pool?.end());

  async function plain(sql) {
    await db.exec(`reset all; set search_path = public, ext; set timezone = 'UTC'`);
    const rows = await db.rows(sql);
    // PGlite has one session, for the service too.
    const odd = Object.entries(ODD_SETTINGS).map(([name, value]) => `set ${name} = '${value}';`);
    await db.exec(`reset all; ${odd.join('')}`);
    return rows.map(Object.values);
  }

  function send(name, input, selection = '__typename') {
    const type = `${name[0].toUpperCase()}${name.slice(1)}Input`;
    const query = `mutation ($input: ${type}!) { it: ${name}(input: $input) { ${selection} } }`;
    logged.length = 0;
    return service.execute({ query, variables: { input } });
  }

  async function write(name, input, selection) {
    const { data, errors } = await send(name, input, selection);
    expect({ errors, logged }).toEqual({ logged: [] });
    return data.it;
  }

  describe.each(specimens.map((specimen, at) => ({ ...specimen, at })))('$type', (specimen) => {
    const { type, values, order, bad, at } = specimen;
    const typed = values.map((value) => `${literal(value)}::${bareOf(specimen)}`);
    let served: unknown[];
    let texts: string[];

    beforeEach(({ skip }) => skip(!present.includes(at)));
    beforeAll(async () => {
      if (!present.includes(at)) return;
      [texts] = await plain(`select ${typed.map((value, n) => `concat(${value}) as v${n}`)}`);
      served = specimen.served ?? texts.map((text) => (specimen.shown ?? String)(text));
    });

    // A `json` column keeps the spaces that it was given.
    const shown = (value) => (type === 'json' ? `${value}::jsonb::text` : `concat(${value})`);

    it('is stored as plain SQL stores it, alone and in an array', async () => {
      const array = service.schema.getType(`CreateV${at}Input`).getFields().vs;
      const isList = array && String(array.type) !== 'String';
      const first = { id: 0, v: served[0], ...(isList && { vs: [served[1], null] }) };
      expect(await write(`createV${at}`, first, `v${at} { v }`)).toEqual({
        [`v${at}`]: { v: served[0] },
      });
      if (isList) {
        const stored = `select ${shown('vs[1]')} as a, vs[2] is not distinct from null as b from v${at}`;
        expect(await plain(stored)).toEqual(await plain(`select ${shown(typed[1])} as a, true`));
      }
      // The first inserts all but one, and the second updates each row to another value.
      for (const turn of [(list) => list, (list) => list.toReversed()]) {
        const items = turn(served).map((v, id) => ({ id, v }));
        const { nodes } = await write(`putV${at}`, { items }, 'nodes { v }');
        expect(nodes).toEqual(items.map(({ v }) => ({ v })));
        const expected = turn(typed).map((value, id) => `(${id}, ${shown(value)})`);
        expect(await plain(`select id, ${shown('v')} as v from v${at} order by id`)).toEqual(
          await plain(`values ${expected}`),
        );
      }
    });

    const stored = () => plain(`select concat(k), n from k${at} order by n`);
    const idOf = (text) => Buffer.from(`K${at}:${text}`).toString('base64');

    it.runIf(!order)('is the key by which a row is created, updated and deleted', async () => {
      const ids = [];
      for (const [n, k] of served.slice(0, 2).entries()) {
        const created = await write(`createK${at}`, { k, n }, `row: k${at} { id k }`);
        expect(created.row.k).toEqual(k);
        ids.push(created.row.id);
      }
      const other = type in ALIKE ? idOf(ALIKE[type]) : ids[0];
      await write(`updateK${at}`, { id: other, patch: { n: 10 } });
      await write(`guardedK${at}`, { id: ids[1], patch: { n: 11 } });
      expect(await stored()).toEqual([
        [texts[0], 10],
        [texts[1], 11],
      ]);
      expect(await write(`deleteK${at}`, { id: other }, 'deletedId')).toEqual({
        deletedId: ids[0],
      });
      expect(await stored()).toEqual([[texts[1], 11]]);

      await write(`createK${at}`, { k: served[0], n: 0 });
      const items = served.map((k, n) => ({ k: (n === 0 && ALIKE[type]) || k, n: 20 + n }));
      const { nodes } = await write(`putK${at}`, { items }, 'nodes { k }');
      expect(nodes).toEqual(served.map((k) => ({ k })));
      expect(await stored()).toEqual(texts.map((text, n) => [text, 20 + n]));
      const cleared = await write(`clearK${at}`, { where: { n: { lt: 22 } } }, 'deletedIds');
      expect(cleared.deletedIds.toSorted()).toEqual(ids.toSorted());
      expect(await stored()).toEqual(texts.slice(2).map((text) => [text, 22]));
    });

    it.runIf(bad)("is the client's mistake, if the type refuses it", async () => {
      const before = await stored();
      const patch = { n: 1 };
      const items = [served[0], bad].map((v, id) => ({ id, v }));
      for (const [name, input, code, named] of [
        [`createV${at}`, { id: 9, v: bad }, 'BAD_USER_INPUT', 'input.v '],
        [`putV${at}`, { items }, 'BAD_USER_INPUT', 'input.items.v '],
        [`deleteK${at}`, { id: idOf(bad) }, 'INVALID_ID', 'input.id '],
        [`guardedK${at}`, { id: idOf(bad), patch }, 'INVALID_ID', 'input.id '],
        [`clearK${at}`, { where: { k: { ne: bad } } }, 'BAD_USER_INPUT', 'where.k.ne'],
      ]) {
        const { errors } = await send(name, input);
        expect({ name, errors, logged }).toMatchObject({
          errors: [{ message: expect.stringContaining(named), extensions: { code } }],
          logged: [],
        });
      }
      expect(await stored()).toEqual(before);
    });
  });
});
