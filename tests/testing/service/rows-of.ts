import { createService } from 'bilevel';
import { declarationsOf } from '../../../src/high/declare/graph.ts';

/** All that a database holds of a graph's tables, as `rows`. Those that have keys are in reverse. */
export async function rowsOf(high, database) {
  const { tables: all } = declarationsOf(high).low;
  const tables = [...all.values()]
    .filter(({ store, params }) => store.kind === 'sql' && !params)
    .map(({ name, columns }) => `${name} { ${[...columns.keys()].join(' ')} }`);
  const service = createService(high, { database, logger: { error() {} } });
  const loaded = await service.load(`{ ${tables.join(' ')} }`);
  return Object.fromEntries(
    Object.entries(loaded).map(([name, rows]) => [
      name,
      all.get(name).key.length > 0 ? rows.toReversed() : rows,
    ]),
  );
}
