import { createService } from 'bilevel';
import { declarationsOf } from '../../../src/high/declare/graph.ts';

/** All that a database holds of a graph's tables, as `rows`, last row first. */
export async function rowsOf(high, database) {
  const tables = [...declarationsOf(high).low.tables.values()]
    .filter(({ store }) => store.kind === 'sql')
    .map(({ name, columns }) => `${name} { ${[...columns.keys()].join(' ')} }`);
  const service = createService(high, { database, logger: { error() {} } });
  const loaded = await service.load(`{ ${tables.join(' ')} }`);
  return Object.fromEntries(
    Object.entries(loaded).map(([name, rows]) => [name, rows.toReversed()]),
  );
}
