import { listingOf } from '../../derive/normal/lists.ts';
import { allRows, get, newRow } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { data, isLeaf, NOTHING, type Value } from '../../derive/normal/value.ts';
import type { Variable } from '../../expr/expr.ts';
import type { Term } from '../../expr/term/term.ts';
import { eachPiece, type Piece, rowVariablesOf, subjectOf } from '../../expr/term/traverse.ts';
import { fixedSite } from '../../high/build/call-site.ts';
import type { Reading } from '../../high/build/model.ts';
import type { LowModel } from '../../low/model.ts';
import { ClientError } from '../../types/client-error.ts';
import { required, type Type } from '../../types/type.ts';
import type { TableRead } from './reports.ts';

/** A value of the type, about which nothing more is known. */
export function standIn(low: LowModel, name: string, type: Type | undefined): Value {
  if (!type) return NOTHING;
  if (type.kind === 'row') return newRow(low, type.table);
  if (type.kind === 'list' && type.of.kind === 'row') return allRows(low, type.of.table);
  return data({ kind: 'request', name, key: name, read: () => null, type });
}

/**
 * The tables and columns that a field reads, with those that it joins by and those of the rules that
 * it passes. The fields of the nodes that it gives have reads of their own.
 */
export function readsOf(low: LowModel, self: Value, field: Reading): TableRead[] {
  const reader = new Reader();
  if (self.kind === 'row') reader.tableOf.set(self.variable, self.table.name);
  const site = fixedSite(
    (name) => standIn(low, name, field.args[name]?.type),
    (name) => field.args[name]?.default,
  );
  try {
    reader.value(field.value(self, site), field.type);
  } catch (error) {
    // What a field such as `groups` reads is all up to its arguments, and it refuses to have none.
    if (!(error instanceof ClientError)) throw error;
  }
  return reader.finish();
}

/** With each table once, and each of its columns. */
export function merged(all: readonly TableRead[]): TableRead[] {
  const reads = new Map<string, Set<string>>();
  for (const { table, columns } of all) {
    reads.set(table, new Set([...(reads.get(table) ?? []), ...columns]));
  }
  return [...reads].map(([table, columns]) => ({ table, columns: [...columns] }));
}

class Reader {
  readonly tableOf = new Map<Variable, string>();
  readonly #columns: (Term & { readonly kind: 'column' })[] = [];
  readonly #scanned: TableRead[] = [];
  readonly #seen = new Set<Piece>();

  value(value: Value, type: Type): void {
    const shape = required(type);
    if (isLeaf(type)) {
      this.#piece(toTerm(value, type));
    } else if (value.kind === 'branch') {
      const { test, yes, no } = value.open();
      this.#piece(subjectOf(test));
      this.value(yes, type);
      this.value(no, type);
    } else if (value.kind === 'data') {
      this.#piece(value.term);
    } else if (value.kind === 'list' && shape.kind === 'list') {
      const { rows, item } = listingOf(value);
      this.#piece(rows);
      this.value(item, shape.of);
    } else if ((value.kind === 'record' || value.kind === 'row') && shape.kind === 'record') {
      for (const [name, own] of Object.entries(shape.fields)) this.value(get(value, name), own);
    }
  }

  finish(): TableRead[] {
    const read = this.#columns.flatMap(({ variable, name }) => {
      const table = this.tableOf.get(variable);
      return table === undefined ? [] : [{ table, columns: [name] }];
    });
    return merged([...read, ...this.#scanned]);
  }

  #piece(piece: Piece): void {
    const note = (own: Piece): void => {
      if (own.kind === 'column') this.#columns.push(own);
      for (const [variable, table] of rowVariablesOf(own)) this.tableOf.set(variable, table);
      if (own.kind !== 'scan') return;
      this.#scanned.push({ table: own.table, columns: own.match.map(({ column }) => column) });
    };
    eachPiece(piece, note, this.#seen);
  }
}
