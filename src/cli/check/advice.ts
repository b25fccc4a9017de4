import { printedName } from '../../database/printed-name.ts';
import type { LowModel } from '../../low/model.ts';
import type { Relations } from './drift.ts';
import { reads, type Use, writes } from './usage.ts';

/** Each set of columns that links find rows by, and that no index starts with. */
export function unindexedLinks(low: LowModel, relations: Relations): string[] {
  const links = new Map<string, string[]>();
  for (const table of low.tables.values()) {
    for (const { name, target, on, through } of table.links.values()) {
      const hops = through
        ? [
            { to: through.table, on },
            { to: target, on: through.on },
          ]
        : [{ to: target, on }];
      for (const hop of hops) {
        const relation = relations.get(hop.to);
        if (relation?.kind !== 'table' && relation?.kind !== 'materialized view') continue;
        const columns = hop.on.map(({ to }) => to);
        if (!columns.every((own) => relation.columns.some((each) => each.name === own))) continue;
        if (relation.indexes.some(({ columns: [first] }) => first && columns.includes(first)))
          continue;
        const place = `${printedName(relation.schema)}.${printedName(relation.name)}`;
        const fix = `create index on ${place} (${columns.map(printedName).join(', ')});`;
        links.set(fix, [...(links.get(fix) ?? []), `${table.name}.${name}`]);
      }
    }
  }
  return [...links].map(([fix, names]) => `${names.join(', ')}: ${fix}`);
}

/** For each table, the columns that no field reads or writes. */
export function unreadColumns(low: LowModel, uses: readonly Use[]): string[] {
  return [...low.tables.values()].flatMap(({ name, columns, params }) => {
    const own = uses.filter((use) => reads(use, name));
    // A mutation calls a function in its `run`, where no expression shows it.
    if (own.length === 0) return params ? [] : [`${name}: all`];
    const unread = [...columns.keys()].filter(
      (column) => !own.some((use) => reads(use, name, column) || writes(use, name, column)),
    );
    return unread.length > 0 ? [`${name}: ${unread.join(', ')}`] : [];
  });
}
