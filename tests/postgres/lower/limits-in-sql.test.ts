import { createService, each, field, highGraph, lowGraph, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

const high = highGraph(lowGraph({ tables: { item: table('item', { id: t.int }, { key: 'id' }) } }));
high.query((root) => ({
  ids: field({ args: { limit: t.int, above: t.int } }, ({ limit, above }) =>
    each(
      root.item.take(limit).filter((item) => item.id.gt(above)),
      (item) => item.id,
    ),
  ),
}));

describeEachDatabase(
  'a limit',
  'create table item as select generate_series(1, 50) as id',
  (db) => {
    it('is written into the statement, for a bounded number of values', async () => {
      const service = createService(high, { database: db.client });
      const query = 'query ($limit: Int!) { ids(limit: $limit, above: 1) }';
      for (const limit of [3, 20_000, ...Array(20).keys(), 3]) {
        const ids = Array.from({ length: Math.min(limit, 50) }, (_, at) => at + 1).slice(1);
        expect(await service.execute({ query, variables: { limit } })).toEqual({ data: { ids } });
      }
      expect(db.statements[0]).toContain('limit 3)');
      expect(db.statements[1]).toContain('limit greatest($1::int8, 0)');
      expect(db.statements.at(-1)).toBe(db.statements[0]);
      expect(new Set(db.statements).size).toBe(9);
    });
  },
);
