import { createService, highGraph, lowGraph, one, t, table } from 'bilevel';
import { autoGraph } from 'bilevel/auto';
import { beforeAll, expect, it } from 'vitest';
import { mapCatalogue } from '../../src/auto/mapping/mapping.ts';
import { printMapping } from '../../src/auto/mapping/print.ts';
import { driftsOf } from '../../src/cli/check/drift.ts';
import { declarationsOf } from '../../src/high/declare/graph.ts';
import { catalogueOf } from '../../src/postgres/dialect.ts';
import { describePostgres } from '../support/databases.ts';

/** A key's type, a foreign key's type, and what the foreign key holds for the key `ab`. */
const pairs = [
  ['char(4)', 'text', 'ab'],
  ['char(4)', 'varchar(6)', 'ab  '],
  ['text', 'char(4)', 'ab'],
  ['char(4)', 'char(2)', 'ab'],
  ['citext', 'citext', 'AB'],
  ['ext.email', 'citext', 'AB'],
  ['text collate "C"', 'text collate "und-x-icu"', 'ab'],
  ['text collate "C"', 'text', 'ab'],
  ['text collate ext.caseless', 'text collate ext.caseless', 'AB'],
];

/** PostgreSQL 18 refuses these. */
const olderPairs = [
  ['text collate ext.caseless', 'text', 'AB'],
  ['text collate ext.caseless', 'text collate "C"', 'AB'],
  ['text', 'text collate ext.caseless', 'ab'],
];

const definitions = `
  create schema ext;
  create extension citext;
  create domain ext.email as citext;
  create collation ext.caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);`;

const tablesOf = ([key, foreign, value], at) => `
  create table k${at} (k ${key} primary key, n int);
  insert into k${at} values ('ab', 1), ('cd', 2);
  create table c${at} (id int primary key, k_id ${foreign} not null references k${at});
  insert into c${at} values (1, '${value}');`;

describePostgres('foreign keys between kinds of text', definitions, (db) => {
  let all: string[][];
  beforeAll(async () => {
    const [{ isOlder }] = await db.rows(
      `select current_setting('server_version_num')::int < 180000 as "isOlder"`,
    );
    all = isOlder ? [...pairs, ...olderPairs] : pairs;
    await db.exec(all.map(tablesOf).join(''));
  });

  it.for(['folded', 'levels'])('are followed both ways, %s', async (strategy) => {
    const { high } = await autoGraph(db.client, { schemas: ['public'] });
    const service = createService(high, { database: db.client, strategy });
    for (const [at, pair] of all.entries()) {
      const query = `{
        up: c${at}Connection { nodes { k { n } } }
        down: k${at}Connection { nodes { own: c${at}Connection { totalCount nodes { rowId } } } } }`;
      expect.soft(await service.execute({ query }), pair.join(' <- ')).toEqual({
        data: {
          up: { nodes: [{ k: { n: 1 } }] },
          down: {
            nodes: [
              { own: { totalCount: 1, nodes: [{ rowId: 1 }] } },
              { own: { totalCount: 0, nodes: [] } },
            ],
          },
        },
      });
    }
  });

  it('are declared by pull, with collations only where the ends differ', async () => {
    const code = printMapping(mapCatalogue(await catalogueOf(db.client), ['public']));
    const tableOf = (name) => new RegExp(`table\\(\\s*'${name}',[^;]*?key:[^)]*\\)`).exec(code)[0];
    expect(tableOf('k0')).toContain("k: t.native('bpchar')");
    expect(tableOf('c6')).toContain("collations: { k_id: 'und-x-icu' }");
    expect(tableOf('c8')).not.toContain('collations');
  });

  it('are reported by check, where a graph does not declare them', async () => {
    const key = (name) => table(name, { k: t.string }, { key: 'k' });
    const child = (name) => table(name, { id: t.int, k_id: t.string }, { key: 'id' });
    const low = lowGraph({
      tables: { k0: key('k0'), c0: child('c0'), k6: key('k6'), c6: child('c6') },
      links: { c0: { k: one('k0', { k_id: 'k' }) }, c6: { k: one('k6', { k_id: 'k' }) } },
    });
    const { relations } = await catalogueOf(db.client);
    const byName = new Map(relations.map((own) => [own.name, own]));
    const drifts = [...driftsOf(declarationsOf(highGraph(low)).low, byName)];
    expect(drifts.map(({ where, message }) => `${where}: ${message.split('. ')[1]}`)).toEqual([
      "k0.k: Declare it t.native('bpchar').",
      "k6.k: Give its table collations: { k: 'C' }.",
      "c6.k_id: Give its table collations: { k_id: 'und-x-icu' }.",
    ]);
  });
});
