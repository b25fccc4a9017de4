import type {
  ConsoleField,
  ConsoleGraph,
  ConsoleType,
  TableRead,
  TableReport,
} from '../src/engine/inspect/reports.ts';

/** By name, so that it holds for the next graph too. A table is picked whole with no `column`. */
export type Pick =
  | { readonly kind: 'field'; readonly type: string; readonly field: string }
  | { readonly kind: 'table'; readonly table: string; readonly column?: string };

export interface TableView extends TableReport {
  /** Set if the picked field uses it, to the columns that it reads and those that it writes. */
  readonly used?: { readonly read: readonly string[]; readonly written: readonly string[] };
}

/** What each side lists, for a search and a pick. */
export interface GraphView {
  /** Undefined if the graph no longer has what was picked. */
  readonly pick: Pick | undefined;
  readonly field: ConsoleField | undefined;
  readonly types: readonly ConsoleType[];
  readonly tables: readonly TableView[];
}

/** `rental_rate` and `rentalRate` are one name. */
const folded = (name: string): string => name.toLowerCase().replace(/[\s_"]/g, '');

export function covers(uses: readonly TableRead[], pick: Pick & { kind: 'table' }): boolean {
  const { table, column } = pick;
  return uses.some(
    (own) => own.table === table && (column === undefined || own.columns.includes(column)),
  );
}

export function viewOf(graph: ConsoleGraph, search: string, wanted: Pick | undefined): GraphView {
  const sought = folded(search);
  const matches = (owner: string, name: string): boolean =>
    folded(`${owner}.${name}`).includes(sought);
  const picked = wanted?.kind === 'field' ? wanted : undefined;
  const holder = graph.types.find(({ name }) => name === picked?.type);
  const field = holder?.fields.find(({ name }) => name === picked?.field);
  const pick = field || (wanted?.kind === 'table' && has(graph, wanted)) ? wanted : undefined;

  const types = graph.types.flatMap((type) => {
    const fields = type.fields.filter((own) =>
      pick?.kind === 'table'
        ? covers(own.reads, pick) || covers(own.writes, pick)
        : own === field || matches(type.name, own.name),
    );
    return fields.length > 0 ? [{ ...type, fields }] : [];
  });

  const tables = graph.tables.flatMap((table): TableView[] => {
    const [read, written] = [field?.reads, field?.writes].map(
      (uses) => uses?.find((own) => own.table === table.name)?.columns,
    );
    if (read || written) return [{ ...table, used: { read: read ?? [], written: written ?? [] } }];
    const isPicked = pick?.kind === 'table' && pick.table === table.name;
    const isFound = ({ name }: { name: string }): boolean =>
      matches(table.name, name) || matches(table.storedAs, name);
    const columns = table.columns.filter(
      (own) => isFound(own) || (isPicked && pick.column === own.name),
    );
    const links = table.links.filter(isFound);
    return isPicked || columns.length + links.length > 0 ? [{ ...table, columns, links }] : [];
  });
  // What the picked field uses comes first, from its own table on, and then a table of just the name that is sought.
  const rankOf = ({ used, name, storedAs }: TableView): number => {
    if (used) return name === holder?.table ? -1 : 0;
    return [name, storedAs].map(folded).includes(sought) ? 1 : 2;
  };
  return { pick, field, types, tables: tables.toSorted((a, b) => rankOf(a) - rankOf(b)) };
}

function has({ tables }: ConsoleGraph, { table, column }: Pick & { kind: 'table' }): boolean {
  const found = tables.find(({ name }) => name === table);
  return !!found && (column === undefined || found.columns.some(({ name }) => name === column));
}
