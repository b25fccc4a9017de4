import { newRow } from '../../derive/normal/tables.ts';
import { data } from '../../derive/normal/value.ts';
import { reportGraph } from '../../engine/inspect/graph.ts';
import { readsOf, standIn } from '../../engine/inspect/reads.ts';
import type { TableRead } from '../../engine/inspect/reports.ts';
import type { Service } from '../../engine/service.ts';
import { buildModel } from '../../high/build/build.ts';
import type { Declarations } from '../../high/declare/declarations.ts';
import { columnsIn } from '../../high/mutation/declarations.ts';
import { methodOf } from '../../high/mutation/declare-generated.ts';
import { joinColumnsOf } from '../../high/mutation/links.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import type { GuardedTable } from '../../high/mutation/target.ts';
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
  // An aggregate reads what the field behind it does, which is the one to name.
  const types = reportGraph(graph, model, schema).types.filter(
    ({ name }) => !model.objects.get(name)?.standIn,
  );
  const fields = types.flatMap((type) =>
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
  const named = [...model.mutations].flatMap(([name, { write }]) =>
    write.kind === 'custom' ? [] : usesBy(`Mutation.${name}`, write),
  );
  const unnamed = model.onDemand.unnamed().writes;
  return [...fields, ...named, ...unnamed.flatMap((own) => usesBy(methodOf(own.declaration), own))];
}

/** One for each table that a generated mutation writes, in each place where it does. */
function usesBy(field: string, { declaration, target, links, computed }: GeneratedWrite): Use[] {
  const { kind, expect } = declaration;
  const use = (own: GuardedTable, written: readonly string[], inserts: boolean): Use => {
    const { low, table, invariants } = own;
    const conditions = invariants.flatMap(({ condition }) =>
      readsOf(low, newRow(low, table.name), condition),
    );
    const reads = [{ table: table.name, columns: table.key }, ...conditions];
    return {
      field,
      expression: null,
      reads,
      writes: { table: table.name, columns: written, inserts },
    };
  };
  const { low, table } = target;
  const row = { ...newRow(low, table.name), variable: computed?.row ?? { name: table.name } };
  const computing = [...(computed?.columns.values() ?? [])].flatMap((term) =>
    readsOf(low, row, { args: {}, type: term.type, value: () => data(term) }),
  );
  const pointing = links.flatMap((link) => (link.holder === 'parent' ? link.columns : []));
  const written = [...columnsIn(declaration), ...pointing];
  const own = use(target, written, kind === 'create' || kind === 'upsert');
  return [
    { ...own, reads: [...own.reads, ...computing, { table: table.name, columns: expect }] },
    ...links.flatMap(({ link, holder, columns: key, join, writes: nested, nodes }) => {
      const targets = [...nodes.values(), ...[...nested.values()].map((each) => each.target)];
      return [
        ...[...nested.values()].flatMap((each) => usesBy(field, each)),
        ...targets.map((each) => use(each, holder === 'target' ? key : [], false)),
        ...(join ? [use(join, joinColumnsOf(link), true)] : []),
      ];
    }),
  ];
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
