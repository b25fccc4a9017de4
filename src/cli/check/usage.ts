import { reportGraph } from '../../engine/inspect/graph.ts';
import { readsOf, standIn } from '../../engine/inspect/reads.ts';
import type { TableRead } from '../../engine/inspect/reports.ts';
import type { Service } from '../../engine/service.ts';
import { buildModel } from '../../high/build/build.ts';
import type { Declarations } from '../../high/declare/declarations.ts';
import type { LowModel } from '../../low/model.ts';

/** What one field of the high graph needs of the low graph. */
export interface Use {
  /** As `Film.title`. */
  readonly field: string;
  readonly expression: string | null;
  readonly reads: readonly TableRead[];
  /** For a generated mutation. */
  readonly writes?: TableRead & { readonly inserts: boolean };
}

export function usesOf(graph: Declarations, { schema }: Service<unknown>): Use[] {
  const model = buildModel(graph);
  const { low } = model;
  const fields = reportGraph(graph, model, schema).types.flatMap((type) =>
    type.fields.map(({ name, expression, reads }): Use => {
      const object = model.objects.get(type.name);
      const listed = object?.fields.get(name)?.listed;
      // A connection's rows are read by its own fields, but it is the field that gives it that breaks.
      const rows = listed ? readsOf(low, standIn(low, 'self', object?.over), listed) : [];
      const all = [...reads, ...rows].map((read) =>
        read.table === type.table ? read : withKey(read, low),
      );
      return { field: `${type.name}.${name}`, expression, reads: all };
    }),
  );
  const mutations = graph.mutations.flatMap(({ name, declaration }): Use[] => {
    if (declaration.kind === 'custom') return [];
    const over = graph.nodes.find((node) => node.name === declaration.node)?.over;
    if (over?.kind !== 'row') return [];
    const writes = {
      table: over.table,
      columns: [...declaration.columns, ...declaration.set.keys()],
      inserts: declaration.kind === 'create' || declaration.kind === 'upsert',
    };
    const reads = [{ table: over.table, columns: low.tables.get(over.table)?.key ?? [] }];
    return [{ field: `Mutation.${name}`, expression: null, reads, writes }];
  });
  return [...fields, ...mutations];
}

/** Rows come in key order, so whatever lists a table needs its key. */
function withKey(read: TableRead, low: LowModel): TableRead {
  return { ...read, columns: [...read.columns, ...(low.tables.get(read.table)?.key ?? [])] };
}

export function reads(use: Use, table: string, column?: string): boolean {
  return use.reads.some((read) => covers(read, table, column));
}

export function writes(use: Use, table: string, column?: string): boolean {
  return use.writes !== undefined && covers(use.writes, table, column);
}

function covers(read: TableRead, table: string, column: string | undefined): boolean {
  return read.table === table && (column === undefined || read.columns.includes(column));
}
