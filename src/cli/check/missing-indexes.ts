import type { Stores } from '../../derive/capabilities.ts';
import { newRow } from '../../derive/normal/tables.ts';
import { readsOf } from '../../engine/inspect/reads.ts';
import { buildModel } from '../../high/build/build.ts';
import { Expressions } from '../../high/build/expressions.ts';
import type { Declarations } from '../../high/declare/declarations.ts';
import { postgres, Statistics } from '../../postgres/dialect.ts';
import { t } from '../../types/t.ts';
import { baseOf } from '../../types/type.ts';
import { asAnyRole } from './any-role.ts';
import type { Opener } from './findings.ts';
import { type OnFailure, Prober, type Want } from './prober.ts';
import { probesOf } from './probes.ts';

interface Probing {
  /** Whether to plan as another of the login's roles what the login may not. */
  readonly switchesRoles?: boolean;
  readonly onFailure?: OnFailure;
}

/** Has each database plan every field, filter and order that reads one of its large tables. */
export async function missingIndexes(
  graph: Declarations,
  open: Opener,
  minRows: number,
  { switchesRoles = false, onFailure = () => {} }: Probing = {},
): Promise<Want[]> {
  const model = buildModel(graph, () => postgres);
  const stores: Stores = { low: model.low, dialectOf: () => postgres };
  const fields = probesOf(graph, model, stores);
  const ruleReads = columnsOfRules(graph, stores);
  const tables = [...model.low.tables.values()];
  const names = tables.flatMap(({ store }) => (store.kind === 'sql' ? [store.database] : []));
  const hasFlags = Object.values(graph.context).some((type) => baseOf(type) === 'boolean');
  const wants: Want[] = [];
  for (const database of new Set(names)) {
    await open(database, async (login) => {
      const statistics = await Statistics.read(login, switchesRoles);
      const driver = switchesRoles ? await asAnyRole(login) : login;
      const target = { database, driver, statistics, minRows, onFailure };
      const probers = (hasFlags ? [false, true] : [false]).map(
        (flag) => new Prober(graph, target, flag),
      );
      if (!tables.some((table) => probers[0]?.isLarge(table))) return;
      const trials = fields.flatMap((field) => probers.map((prober) => ({ ...field, prober })));
      for (const { plain, others, node, linked, prober } of trials) {
        const { lacks, tested } = await prober.run(plain, new Set());
        wants.push(...lacks);
        for (const lack of lacks) {
          const isRead = (column: string): boolean =>
            ruleReads.get(node)?.has(`${lack.table.split('.').at(-1)} ${column}`) ?? false;
          if (lack.searched.some((column) => !linked.includes(column) && isRead(column)))
            wants.push({ ...lack, place: `${node}.rule` });
        }
        for (const probe of others) wants.push(...(await prober.run(probe, tested)).lacks);
      }
    });
  }
  return wants;
}

/** For each node, the columns that its rules read, each after its table's name in the database. */
function columnsOfRules(graph: Declarations, stores: Stores): Map<string | undefined, Set<string>> {
  const { low } = stores;
  const expressions = new Expressions({ ...graph, ...stores }, []);
  return new Map(
    graph.nodes.map(({ name, rules, self, over }) => {
      const reads = rules.flatMap((rule) => {
        const reading = expressions.read(rule, { self, over, expected: t.boolean, where: name });
        return reading && over.kind === 'row' ? readsOf(low, newRow(low, over.table), reading) : [];
      });
      const columns = reads.flatMap(({ table, columns }) =>
        columns.map((column) => `${low.tables.get(table)?.store.name} ${column}`),
      );
      return [name, new Set(columns)];
    }),
  );
}
