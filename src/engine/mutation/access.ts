import type { Cells } from '../../database/writer.ts';
import { each, listFrom, listingOf } from '../../derive/normal/lists.ts';
import { allRows, get, newRow } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import {
  data,
  fork,
  mapPresent,
  NOTHING,
  recordOf,
  type Value,
} from '../../derive/normal/value.ts';
import { filter, take } from '../../expr/term/rows.ts';
import type { Term } from '../../expr/term/term.ts';
import { literal, TRUE } from '../../expr/term/terms.ts';
import { defaultSite } from '../../high/build/call-site.ts';
import type { Reading } from '../../high/build/model.ts';
import { isPresent } from '../../high/filter/value-filters.ts';
import { allOf, anyOf } from '../../high/filter/where.ts';
import { operandValue } from '../../high/mutation/model.ts';
import { cellsType, type Reference, type WriteTarget } from '../../high/mutation/target.ts';
import type { ColumnPair, TableModel } from '../../low/model.ts';
import { t } from '../../types/t.ts';
import { listOf, optionalOf, type Type } from '../../types/type.ts';
import type { Read, WriteSite } from './write.ts';

/** What the viewer may do with a row that they can see. */
export interface RowPermissions {
  readonly key: Cells;
  /** Whether the mutation's own rule holds. */
  readonly isAllowed: boolean;
  /** Whether each of the target's `fieldRules` holds, by its position. */
  readonly shown: Readonly<Record<number, boolean>>;
}

/** A reference whose target may be hidden. */
export interface GuardedReference {
  readonly columns: readonly string[];
  /** For each row's values of the columns, whether they lead to something that the viewer sees. */
  readonly leadsOn: Read<boolean[]>;
  /** The columns that it leads to, if only the database's policies can hide their row. */
  readonly policiesOnly: { readonly table: TableModel; readonly columns: string[] } | undefined;
}

/** Plans the reads by which a generated mutation learns what its viewer may see and change. */
export class Access {
  readonly #target: WriteTarget;
  readonly #rule: Reading | undefined;
  readonly #site: WriteSite;
  readonly #permissionsType: Type;

  constructor(target: WriteTarget, rule: Reading | undefined, site: WriteSite) {
    this.#target = target;
    this.#rule = rule;
    this.#site = site;
    const { table, fieldRules } = target;
    const shown = t.record(Object.fromEntries(fieldRules.map((_, at) => [at, t.boolean])));
    this.#permissionsType = t.record({
      key: cellsType(table, table.key),
      isAllowed: t.boolean,
      shown,
    });
  }

  /** Whether any row could be refused. */
  get isGuarded(): boolean {
    const { node, fieldRules } = this.#target;
    return node.rules.length > 0 || fieldRules.length > 0 || this.#rule !== undefined;
  }

  /** For each of a list of values of these columns, its row. Null if that is absent or hidden. */
  rowsBy(columns: readonly string[]): Read<(RowPermissions | null)[]> {
    const { table, node } = this.#target;
    const pairs = columns.map((column) => ({ from: column, to: column }));
    const permissions = each(operandValue(listOf(cellsType(table, columns))), (cells) =>
      mapPresent(
        this.#target.asNode(node.name, this.#lookUp(table.name, pairs, cells)),
        (found) => this.#permissions(found.kind === 'node' ? found.self : found),
        NOTHING,
      ),
    );
    return this.#site.read(permissions, listOf(optionalOf(this.#permissionsType)));
  }

  /** The rows that the viewer can see, and that meet a client's filter: at most one past the limit. */
  rowsWhere(conditions: (node: Value) => Term[]): Read<RowPermissions[]> {
    const { low, table, node } = this.#target;
    const permissions = listFrom(() => {
      const { rows, item: self } = listingOf(allRows(low, table.name));
      const visible = filter(rows, isPresent(this.#target.asNode(node.name, self)));
      const condition = allOf(conditions({ kind: 'node', name: node.name, self }));
      const all = filter(visible, condition);
      const most = this.#site.maxRows + 1;
      const some = Number.isSafeInteger(most) ? take(all, literal(most, t.int)) : all;
      return { rows: some, item: this.#permissions(self) };
    });
    return this.#site.read(permissions, listOf(this.#permissionsType));
  }

  references(): GuardedReference[] {
    const { low, table } = this.#target;
    return guardedOf(this.#target).map(({ link, nodes }) => {
      const columns = link.on.map(({ from }) => from);
      const leadsOn = each(operandValue(listOf(cellsType(table, columns))), (cells) => {
        const row = this.#lookUp(link.target, link.on, cells);
        const views = nodes.map(({ name }) => this.#target.asNode(name, row));
        return data(anyOf((views.length > 0 ? views : [row]).map(isPresent)));
      });
      const policiesOnly = areAllRuled(nodes)
        ? undefined
        : {
            table: low.tables.get(link.target) as TableModel,
            columns: link.on.map(({ to }) => to),
          };
      return { columns, leadsOn: this.#site.read(leadsOn, listOf(t.boolean)), policiesOnly };
    });
  }

  #lookUp(table: string, pairs: readonly ColumnPair[], cells: Value): Value {
    const { low, table: own } = this.#target;
    const match = pairs.map(({ from, to }) => ({
      column: to,
      value: toTerm(get(cells, from), own.columns.get(from) as Type),
    }));
    return fork(() => {
      const yes = newRow(low, table);
      const rows = { kind: 'scan', table, variable: yes.variable, match, single: true } as const;
      return { test: { kind: 'first', rows }, yes, no: NOTHING };
    });
  }

  #permissions(row: Value): Value {
    const holds = (rule: Reading): Value => rule.value(row, defaultSite(rule.args));
    const shown = this.#target.fieldRules.map(({ rule }, at) => [at, holds(rule)]);
    return recordOf({
      key: recordOf(Object.fromEntries(this.#target.table.key.map((own) => [own, get(row, own)]))),
      isAllowed: this.#rule ? holds(this.#rule) : data(TRUE),
      shown: recordOf(Object.fromEntries(shown)),
    });
  }
}

/** A row is there for the viewer if any node over it is. The database's own check sees every row. */
export function guardedOf({ references, low }: WriteTarget): Reference[] {
  return references.filter(
    ({ link, nodes }) =>
      (low.tables.get(link.target) as TableModel).rowSecurity || areAllRuled(nodes),
  );
}

function areAllRuled(nodes: Reference['nodes']): boolean {
  return nodes.length > 0 && nodes.every(({ rules }) => rules.length > 0);
}
