import type { Cells } from '../../database/writer.ts';
import { each, listFrom, listingOf } from '../../derive/normal/lists.ts';
import { allRows, get, newRow, scanByKey } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import {
  choose,
  data,
  fork,
  mapPresent,
  NOTHING,
  recordOf,
  type Value,
} from '../../derive/normal/value.ts';
import { filter, take } from '../../expr/term/rows.ts';
import type { Term } from '../../expr/term/term.ts';
import { exists, literal, TRUE } from '../../expr/term/terms.ts';
import { defaultSite } from '../../high/build/call-site.ts';
import type { Reading } from '../../high/build/model.ts';
import { isPresent } from '../../high/filter/value-filters.ts';
import { allOf, anyOf } from '../../high/filter/where.ts';
import type { Computed } from '../../high/mutation/computed.ts';
import { operandValue } from '../../high/mutation/model.ts';
import {
  cellsType,
  foreignKeyId,
  type GuardedTable,
  type Reference,
} from '../../high/mutation/target.ts';
import type { ColumnPair, TableModel } from '../../low/model.ts';
import { t } from '../../types/t.ts';
import { listOf, optionalOf, type Type } from '../../types/type.ts';
import type { Foresight, Read, WriteSite } from './write.ts';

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
  readonly id: string;
  readonly columns: readonly string[];
  /** The columns that it leads to, if they are of its own table. */
  readonly toSelf: readonly string[] | undefined;
  /** Whether a row that a policy hides may pass for an absent one. */
  readonly hasPolicies: boolean;
  /** For each row's values of the columns, whether the viewer sees their target. Null if there is none. */
  readonly leadsOn: Read<(boolean | null)[]>;
  readonly isMoved: boolean;
  /** The columns that it leads to, if only the database's policies can hide their row. */
  readonly policiesOnly: { readonly table: TableModel; readonly columns: string[] } | undefined;
}

/** Plans the reads by which a generated mutation learns what its viewer may see and change. */
export class Access {
  readonly #target: GuardedTable;
  readonly #rule: Reading | undefined;
  readonly #site: WriteSite;
  readonly #permissionsType: Type;

  constructor(target: GuardedTable, rule: Reading | undefined, site: WriteSite) {
    this.#target = target;
    this.#rule = rule;
    this.#site = site;
    const { table, fieldRules } = target;
    this.#permissionsType = t.record({
      key: cellsType(table, table.key),
      isAllowed: t.boolean,
      shown: flagsType(fieldRules),
    });
  }

  /** Whether any row could be refused. */
  get isGuarded(): boolean {
    const { nodes, fieldRules } = this.#target;
    return areAllRuled(nodes) || fieldRules.length > 0 || this.#rule !== undefined;
  }

  /** For each of a list of keys, its row. Null if that is absent or hidden. */
  rowsByKey(): Read<(RowPermissions | null)[]> {
    const target = this.#target;
    const [node, ...others] = target.nodes;
    return this.#eachRow(this.#permissionsType, (row) => {
      const shown =
        node && others.length === 0
          ? target.asNode(node.name, row)
          : mapPresent(row, (own) => choose(isVisible(target, own), own, NOTHING));
      return mapPresent(
        shown,
        (found) => this.#permissions(found.kind === 'node' ? found.self : found),
        NOTHING,
      );
    });
  }

  /** For a key, whether the viewer sees its row. Undefined if the database cannot tell that by itself. */
  visibility(): Foresight | undefined {
    const { low, table } = this.#target;
    const key = operandValue(cellsType(table, table.key));
    const row = newRow(low, table.name);
    const values = table.key.map((column) =>
      toTerm(get(key, column), table.columns.get(column) as Type),
    );
    return this.#site.test(exists(filter(scanByKey(row, values), isVisible(this.#target, row))));
  }

  /** For each of a list of keys, whether each invariant holds for its row, be that hidden or not. */
  invariants(): Read<(Readonly<Record<number, boolean>> | null)[]> | undefined {
    const { invariants } = this.#target;
    if (invariants.length === 0) return undefined;
    const conditions = invariants.map(({ condition }) => condition);
    return this.#eachRow(flagsType(conditions), (row) =>
      mapPresent(row, (own) => flagsOf(conditions, own)),
    );
  }

  /** For each of a list of keys with their arguments, what these columns would be computed as. */
  computed(computed: Computed, columns: readonly string[], args: Type): Read<(Cells | null)[]> {
    const { table } = this.#target;
    const operand = t.record({ key: cellsType(table, table.key), args });
    const all = each(operandValue(listOf(operand)), (item) =>
      mapPresent(this.#byKey(get(item, 'key')), (row) =>
        recordOf(
          Object.fromEntries(
            columns.map((own) => [own, computed.valueFor(own, row, get(item, 'args'))]),
          ),
        ),
      ),
    );
    return this.#site.read(all, listOf(optionalOf(cellsType(table, columns))));
  }

  /** The rows that the viewer can see, and that meet a client's filter: at most one past the limit. */
  rowsWhere(name: string, conditions: (node: Value) => Term[]): Read<RowPermissions[]> {
    const { low, table } = this.#target;
    const permissions = listFrom(() => {
      const { rows, item: self } = listingOf(allRows(low, table.name));
      const visible = filter(rows, isVisible(this.#target, self));
      const condition = allOf(conditions({ kind: 'node', name, self }));
      const all = filter(visible, condition);
      const most = this.#site.maxRows + 1;
      const some = Number.isSafeInteger(most) ? take(all, literal(most, t.int)) : all;
      return { rows: some, item: this.#permissions(self) };
    });
    return this.#site.read(permissions, listOf(this.#permissionsType));
  }

  references(): GuardedReference[] {
    const { low, table } = this.#target;
    return guardedOf(this.#target).map(({ link, nodes, isMoved = false }) => {
      const columns = link.on.map(({ from }) => from);
      const leadsOn = each(operandValue(listOf(cellsType(table, columns))), (cells) => {
        const row = this.#lookUp(link.target, link.on, cells);
        return mapPresent(row, (own) => data(isVisible({ ...this.#target, nodes }, own)));
      });
      const target = low.tables.get(link.target) as TableModel;
      const targetColumns = link.on.map(({ to }) => to);
      return {
        id: foreignKeyId(link),
        columns,
        toSelf: target.name === table.name ? targetColumns : undefined,
        hasPolicies: target.rowSecurity === true,
        leadsOn: this.#site.read(leadsOn, listOf(optionalOf(t.boolean))),
        policiesOnly: areAllRuled(nodes) ? undefined : { table: target, columns: targetColumns },
        isMoved,
      };
    });
  }

  #eachRow<Result>(type: Type, read: (row: Value) => Value): Read<(Result | null)[]> {
    const { table } = this.#target;
    const all = each(operandValue(listOf(cellsType(table, table.key))), (key) =>
      read(this.#byKey(key)),
    );
    return this.#site.read(all, listOf(optionalOf(type)));
  }

  #byKey(key: Value): Value {
    const { table } = this.#target;
    const pairs = table.key.map((column) => ({ from: column, to: column }));
    return this.#lookUp(table.name, pairs, key);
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
    const shown = this.#target.fieldRules.map(({ rule }) => rule);
    return recordOf({
      key: recordOf(Object.fromEntries(this.#target.table.key.map((own) => [own, get(row, own)]))),
      isAllowed: this.#rule ? holds(this.#rule, row) : data(TRUE),
      shown: flagsOf(shown, row),
    });
  }
}

function holds(condition: Reading, row: Value): Value {
  return condition.value(row, defaultSite(condition.args));
}

/** Whether each condition holds, by its position. */
function flagsOf(conditions: readonly Reading[], row: Value): Value {
  return recordOf(Object.fromEntries(conditions.map((own, at) => [at, holds(own, row)])));
}

function flagsType(conditions: readonly unknown[]): Type {
  return t.record(Object.fromEntries(conditions.map((_, at) => [at, t.boolean])));
}

/** A row is there for the viewer if any of the nodes over it is. */
export function isVisible({ nodes, asNode }: GuardedTable, row: Value): Term {
  const views = nodes.map(({ name }) => asNode(name, row));
  return anyOf((views.length > 0 ? views : [row]).map(isPresent));
}

/** The references that may lead to a hidden row. The database's own check sees every row. */
export function guardedOf({ references, low }: GuardedTable): Reference[] {
  return references.filter(
    ({ link, nodes }) =>
      (low.tables.get(link.target) as TableModel).rowSecurity || areAllRuled(nodes),
  );
}

function areAllRuled(nodes: Reference['nodes']): boolean {
  return nodes.length > 0 && nodes.every(({ rules }) => rules.length > 0);
}
