import { readFileSync } from 'node:fs';
import { createService } from 'bilevel';
import { autoGraph } from 'bilevel/auto';
import { buildSchema, type GraphQLObjectType, isObjectType } from 'graphql';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { schemaBreaks } from '../schema-breaks.ts';
import { awkwardDatabase, everythingIn } from './databases.ts';

const stored = (name: string): string => readFileSync(new URL(name, import.meta.url), 'utf8');
const logger = { warn() {}, error: console.error };

/** The seeds for which 0.1.0's schema and answers are stored, and any others that are asked for. */
const released = [7919, 79190, 87109];
const { TEST_SEED = '1', TEST_RUNS = '0' } = process.env;
const others = Array.from(
  { length: Number(TEST_RUNS) },
  (_, at) => (Number(TEST_SEED) + at) * 7907,
);

describeEachDatabase('the automatic graph of awkward names', '', (db) => {
  const serve = async (options) =>
    createService((await autoGraph(db.client, options)).high, { database: db.client, logger });

  it.each([...released, ...others])('has only grown, for the seed %i', async (seed) => {
    await db.exec(`drop schema public cascade; create schema public; ${awkwardDatabase(seed)}`);
    const service = await serve({ writable: true });
    const sdl = service.sdl();
    if (released.includes(seed)) {
      const before = stored(`${seed}.graphql`);
      expect(schemaBreaks(before, sdl)).toEqual([]);
      expect(await service.execute({ query: everythingIn(before) })).toEqual(
        JSON.parse(stored(`${seed}.json`)),
      );
    }

    // Each deprecated field of a node answers as the one that it names.
    const schema = buildSchema(sdl);
    const renamed = Object.values(schema.getTypeMap())
      .filter((type) => isObjectType(type) && !/^(Query|__.*)$/.test(type.name))
      .flatMap((type) =>
        Object.values((type as GraphQLObjectType).getFields()).flatMap(
          ({ name, deprecationReason }) =>
            deprecationReason
              ? [{ type: type.name, name, better: deprecationReason.slice(4, -1) }]
              : [],
        ),
      );
    const { data, errors } = await service.execute({ query: everythingIn(sdl) });
    expect(errors).toBeUndefined();
    const rows = Object.values(data).flatMap(({ nodes }) => nodes);
    for (const { type, name, better } of renamed) {
      const own = rows.filter(({ __typename }) => __typename === type);
      expect(own.length).toBeGreaterThan(0);
      for (const row of own) expect(row[better], `${type}.${better}`).toEqual(row[name]);
    }

    // Omitting the old names leaves neither, in a node or in its filter.
    const hidden = await serve({ omit: renamed.map(({ type, name }) => `${type}.${name}`) });
    for (const { type, name, better } of renamed) {
      for (const holder of [type, `${type}Where`]) {
        const fields = Object.keys(hidden.schema.getType(holder)?.getFields() ?? {});
        expect(fields.filter((own) => own === name || own === better)).toEqual([]);
      }
    }
    expect((await serve({ writable: true, cleanNames: true })).sdl()).not.toContain('@deprecated');
  });
});
