import type { Bound, Follower } from '../../database/driver.ts';
import type { TableTraits, UniqueIndex } from '../../database/traits.ts';
import type { Cells, Found, Holding, Stored } from '../../database/writer.ts';
import type { Tuple } from '../../low/query.ts';
import { quoted, sql } from '../lower/fragment.ts';
import { withoutDomain } from '../lower/stored.ts';
import { againstRescans } from './joins.ts';
import { attempt, INSUFFICIENT_PRIVILEGE, NOT_SUPPORTED, type WriteScope } from './scope.ts';
import { byPosition, list, POSITION, type TableSql, typeGuards, Values } from './table-sql.ts';

/** Text that differs once the row `t` has changed: its place, or else all that the role can read. */
export function versionOf({ hasVersions, columns }: TableTraits): string {
  if (hasVersions) return `concat(t.xmin, t.ctid)`;
  const readable = [...columns].filter(([, { isReadable }]) => isReadable);
  const row = `row(${readable.map(([name]) => `t.${quoted(name)}`).join(', ')})`;
  return `encode(sha256(textsend(${row}::text)), 'base64')`;
}

/** Locks are taken in key order, so two such statements cannot deadlock. */
function locking({ key }: TableSql): string {
  return ` order by ${key.map((column) => `t.${quoted(column)}`).join(', ')} for no key update of t`;
}

interface Looking {
  readonly isLocked?: boolean;
  readonly condition?: Holding['condition'];
  readonly next?: readonly Follower[] | undefined;
}

export const FINDS = 'finds the rows of a write';
const LOCKS = 'locks the rows of a write';

export function lookStatement(
  scope: WriteScope,
  keys: readonly Cells[],
  { isLocked = false, condition }: Looking,
): Bound {
  const { table, traits } = scope;
  const values = new Values(condition?.values);
  const cells = `${table.selected}, ${versionOf(traits)}`;
  const lock = isLocked ? locking(table) : '';
  const purpose = isLocked ? LOCKS : FINDS;
  if (keys.length > 1) {
    const source = list(table.compared(table.key, keys), values);
    const match = table.hasKey((_, at) => `v.bilevel_${at}`);
    const text = `select ${cells}, ${POSITION} from ${table.name} t join ${source} on ${match}${againstRescans(scope, keys.length)}${lock}`;
    return { statement: { text, purpose }, values: values.list };
  }
  const match = table.hasKey((column) => values.add(table.encode(keys[0] as Cells, column)));
  const test = condition ? ` and (select c.holds from (${condition.statement.text}) c(holds))` : '';
  const text = `select ${cells}, 0 from ${table.name} t where ${match}${test}${lock}`;
  const planning = condition?.statement.needsOwnPlan && ({ needsOwnPlan: true } as const);
  return {
    statement: { text, purpose, isRepeated: traits.isKeyUnique, ...planning },
    values: values.list,
  };
}

/** What is stored under each key. */
export async function look(
  scope: WriteScope,
  keys: readonly Cells[],
  looking: Looking = {},
): Promise<(Stored | undefined)[]> {
  if (keys.length === 0) return [];
  const { table, transaction } = scope;
  const { isLocked = false, next } = looking;
  const { statement, values } = lookStatement(scope, keys, looking);
  return byPosition(await transaction.run(statement, values, next), keys.length).map((tuples) => {
    const version = tuples
      .map((own) => own.at(-2))
      .sort()
      .join(' ');
    return tuples[0] && { row: table.decode(tuples[0]), count: tuples.length, version, isLocked };
  });
}

const WRONG_OBJECT_TYPE = '42809';

/** A row lock needs the grant to update some column. */
export function hasLockGrant({ columns }: TableTraits): boolean {
  return [...columns.values()].some(({ isUpdatable }) => isUpdatable);
}

/** The condition speaks of the row under a key, and cannot keep a lock from a whole table. */
export function takesCondition({ isKeyUnique, isView, events }: TableTraits): boolean {
  return isKeyUnique && !isView && !events.update.isReplaced && !events.delete.isReplaced;
}

/**
 * A row lock needs the grant and the policies of an update, and a view that is simple enough. A row
 * that gets none is written on the condition that its version is the same. That condition does not
 * reach the statements of an INSTEAD OF trigger or a rule, so there only a table lock keeps a check true.
 */
export async function hold(
  scope: WriteScope,
  keys: readonly Cells[],
  event?: 'update' | 'delete',
  holding?: Holding,
): Promise<(Stored | undefined)[]> {
  const { table, traits, transaction, isChecked } = scope;
  if (keys.length === 0) return [];
  const lock = (): Promise<(Stored | undefined)[]> =>
    look(scope, keys, { ...holding, isLocked: true });
  const refusals = [NOT_SUPPORTED, WRONG_OBJECT_TYPE, INSUFFICIENT_PRIVILEGE];
  const isReplaced = event !== undefined && traits.events[event].isReplaced;
  const mayLock = !(isChecked && isReplaced && traits.mayIgnoreLocks) && hasLockGrant(traits);
  let locked: (Stored | undefined)[] | undefined;
  if (mayLock) locked = await (traits.isView ? attempt(scope, refusals, lock) : lock());
  if (locked && event === 'update' && !isReplaced) return locked;
  if (locked && !traits.rowSecurity && !traits.isView) return locked;
  const isAllLocked = locked?.every(Boolean);
  // A policy may keep the lock from one of several rows that have a key.
  if (locked && isAllLocked && (traits.isKeyUnique || !traits.rowSecurity)) return locked;
  if (isChecked && isReplaced && !isAllLocked) {
    const text = `lock table ${table.name} in share row exclusive mode`;
    await transaction.run({ text, purpose: LOCKS }, []);
  }
  return (await look(scope, keys, holding)).map((stored, at) =>
    locked?.[at]?.count === stored?.count ? locked?.[at] : stored,
  );
}

/**
 * For each row, those that have what it would store in these columns, or that these indexes take
 * for it. The indexes have the same elements.
 */
export async function findStored(
  scope: WriteScope,
  rows: readonly Cells[],
  columns: readonly string[],
  indexes: readonly UniqueIndex[] = [],
  isLocked = false,
): Promise<Found[][]> {
  if (!rows.some((row) => columns.every((column) => Object.hasOwn(row, column)))) {
    return rows.map(() => []);
  }
  const values = new Values();
  const text = findText(scope, rows, { columns, indexes, values });
  const statement = isLocked
    ? { text: text + locking(scope.table), purpose: LOCKS }
    : { text, purpose: FINDS };
  return foundIn(scope, await scope.transaction.run(statement, values.list), rows.length);
}

interface Finding {
  readonly columns: readonly string[];
  readonly indexes: readonly UniqueIndex[];
  readonly values: Values;
  /** More cells, to go after those of `TableSql.selected`. */
  readonly cells?: string;
}

export function findText(
  scope: WriteScope,
  rows: readonly Cells[],
  { columns, indexes, values, cells = '' }: Finding,
): string {
  const { table, traits } = scope;
  const source = list(table.compared(columns, rows), values);
  const stored = columns.map((column, at) => asStored(traits, column, `v.bilevel_${at}`));
  const given = columns.map((column, at) => `${stored[at]} as ${quoted(column)}`).join(', ');
  const match =
    indexes[0]?.elements.map(({ sql: element, operator, collation }) => {
      const collate = collation === null ? '' : ` collate ${collation}`;
      const own = withoutDomain(sql.raw(element)).text;
      const [left, right] = [own + collate, `(select ${own} from (select ${given}) given)`];
      // An array finds its items' equality without naming it.
      return operator ? `${left} ${operator} ${right}` : `array[${left}] = array[${right}]`;
    }) ?? columns.map((column, at) => table.equals(column, stored[at] as string));
  const predicates = indexes.map(({ predicate }) => predicate ?? 'true');
  if (predicates.length > 0) match.push(`(${predicates.join(' or ')})`);
  // An expression may give a value for the nulls of the list's first row.
  return `select ${table.selected}${typeGuards(columns, traits)}${cells}, ${versionOf(traits)}, ${POSITION} from ${table.name} t join ${source} on v.bilevel_0 is distinct from null and ${match.join(' and ')}${againstRescans(scope, rows.length)}`;
}

/** From the tuples of `findText` to what was found for each of this many rows. */
export function foundIn({ table }: WriteScope, tuples: readonly Tuple[], count: number): Found[][] {
  return byPosition(tuples, count).map((group) =>
    group.map((own) => ({ row: table.decode(own), version: own.at(-2) as string })),
  );
}

/** A value as its column would round it. A cast would also cut text that the column refuses. */
function asStored(traits: TableTraits, column: string, value: string): string {
  const rounding = traits.columns.get(column)?.rounding;
  if (!rounding) return value;
  const cast = `${value}::${rounding.type}`;
  if (!rounding.isText) return cast;
  return `(case when rtrim(${cast}) = rtrim(${value}) then ${cast} else ${value} end)`;
}
