import type { Bound } from '../../database/driver.ts';
import { mayRead, type TableTraits } from '../../database/traits.ts';
import type { Cells, Change, Effect, NextReads, Stored, Target } from '../../database/writer.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { Tuple } from '../../low/query.ts';
import { quoted } from '../lower/fragment.ts';
import type { CallSource } from './computed.ts';
import { findStored, hasLockGrant, look, versionOf } from './find.ts';
import { againstRescans, joinedPosition } from './joins.ts';
import { Notes } from './notes.ts';
import type { WriteScope } from './scope.ts';
import {
  byPosition,
  columnsOf,
  type ListColumn,
  list,
  POSITION,
  typeGuards,
  Values,
} from './table-sql.ts';

/** An UPDATE or a DELETE, as far as the choice of its rows. */
interface Start {
  readonly event: 'update' | 'delete';
  readonly text: string;
  readonly values: Values;
  /** What it reads of the list of its rows, besides their keys. */
  readonly columns: readonly ListColumn[];
  /** Has a row for each of its rows, with what the computed columns need. */
  readonly calls?: CallSource | undefined;
  /** The reads that are expected after it. */
  readonly reads?: readonly Bound[] | undefined;
}

/**
 * The statement runs even for an absent row, and must then do nothing, and not fail. And only a lock tells
 * a row that a trigger took over from one that another transaction has just deleted.
 */
export function mayWriteUnheld(traits: TableTraits, event: Start['event']): boolean {
  const { hasTriggers, hasStatementTriggers, hasRules, isReplaced } = traits.events[event];
  if (!traits.isKeyUnique || traits.isView || isReplaced) return false;
  if (hasStatementTriggers || hasRules || (event === 'delete' && !traits.mayDelete)) return false;
  return !hasTriggers || (hasLockGrant(traits) && !traits.rowSecurity && traits.mayUseSettings);
}

export async function remove(scope: WriteScope, targets: readonly Target[]): Promise<Effect[]> {
  if (targets.length === 0) return [];
  const text = `delete from ${scope.table.name} t`;
  const changes = targets.map((target) => ({ ...target, cells: {} }));
  return write(scope, { event: 'delete', text, values: new Values(), columns: [] }, changes);
}

export async function update(
  scope: WriteScope,
  changes: readonly Change[],
  next?: NextReads,
): Promise<Effect[]> {
  const { table, traits } = scope;
  const [only] = changes.length === 1 ? changes : [];
  const reads = only && next?.({ ...only.key, ...only.cells });
  const names = columnsOf(changes.map(({ cells }) => cells));
  const computed = changes[0]?.call && scope.computed;
  if (names.length === 0 && !computed) {
    const stored = await look(
      scope,
      changes.map(({ key }) => key),
      { next: reads },
    );
    return stored.map((own) =>
      own ? { kind: 'written', row: own.row, count: own.count } : ABSENT,
    );
  }
  const isPartial = (column: string): boolean =>
    changes.some(({ cells }) => !Object.hasOwn(cells, column));
  // To keep a column in some rows is to read it.
  const unreadable = names.find((column) => isPartial(column) && !mayRead(traits, [column]));
  if (unreadable !== undefined) return updateApart(scope, changes, unreadable);

  const values = new Values(computed?.values(changes.map(({ call }) => call as Call)));
  const columns: ListColumn[] = [];
  const assignments = names.map((column, at) => {
    const name = quoted(column);
    const texts = changes.map(({ cells }) =>
      Object.hasOwn(cells, column) ? table.encode(cells, column) : null,
    );
    if (!isPartial(column) && texts.every((own) => own === texts[0])) {
      return `${name} = ${values.add(texts[0] ?? null)}`;
    }
    columns.push({ name: `value${at}`, typed: table.nullOf(column, traits), texts });
    if (!isPartial(column)) return `${name} = v.value${at}`;
    const has = changes.map(({ cells }) => String(Object.hasOwn(cells, column)));
    columns.push({ name: `has${at}`, typed: 'false', texts: has });
    return `${name} = case when v.has${at} then v.value${at} else t.${name} end`;
  });
  if (computed) assignments.push(computed.assignments(traits));
  const text = `update ${table.name} t set ${assignments.join(', ')}`;
  return write(
    scope,
    { event: 'update', text, values, columns, calls: computed?.calls, reads },
    changes,
  );
}

/** Updates the rows that set a column apart from those that do not. */
async function updateApart(
  scope: WriteScope,
  changes: readonly Change[],
  column: string,
): Promise<Effect[]> {
  const sets = ({ cells }: Change): boolean => Object.hasOwn(cells, column);
  const setting = (await update(scope, changes.filter(sets))).values();
  const keeping = (
    await update(
      scope,
      changes.filter((own) => !sets(own)),
    )
  ).values();
  return changes.map((own) => (sets(own) ? setting : keeping).next().value as Effect);
}

const ABSENT: Effect = { kind: 'absent' };

async function write(
  scope: WriteScope,
  start: Start,
  changes: readonly Change[],
): Promise<Effect[]> {
  const { table, traits, transaction, isChecked } = scope;
  const { hasTriggers, isReplaced, canReturn } = traits.events[start.event];
  const notes = hasTriggers && !isReplaced ? new Notes() : undefined;
  const isVersioned = !isReplaced && changes.some(({ held }) => held && !held.isLocked);
  const { text, position } = choosing(scope, start, changes, { notes, isVersioned });
  let tuples: Tuple[] = [];
  let isAllWritten = false;
  let locked: Stored | undefined;
  if (canReturn) {
    const guards = typeGuards(columnsOf(changes.map(({ cells }) => cells)), traits);
    const returning = `${text} returning ${table.selected}${guards}, ${position}`;
    const statement = { text: returning, isRepeated: changes.length === 1 && traits.isKeyUnique };
    const [values, reads] = [start.values.list, start.reads ?? []];
    if (notes && changes[0]?.isUnheld) {
      // The write is made whatever the lock finds, so it can go right behind it.
      const next = [{ statement, values }, ...reads];
      [locked] = await look(scope, [changes[0].key], { isLocked: true, next });
    }
    tuples = await transaction.run(statement, values, reads);
  } else {
    isAllWritten = (await transaction.query({ text }, start.values.list)).count === changes.length;
  }
  const returned = byPosition(tuples, changes.length).map((group) => ({
    row: group[0] && table.decodeKnown(group[0]),
    count: group.length,
  }));

  const isComplete = returned.every(({ row }) => row);
  const noted = isComplete ? undefined : await notes?.read(transaction, changes.length);

  const movesKey = ({ key, cells }: Change): boolean =>
    table.identity({ ...key, ...cells }) !== table.identity(key);
  // What an INSTEAD OF trigger or a rule returns need not be what it wrote.
  const isOpen = (change: Change, at: number): boolean =>
    !returned[at]?.row || (isChecked && isReplaced && movesKey(change));
  const open = notes || isReplaced || isVersioned ? changes.filter(isOpen) : [];
  const stored = await look(
    scope,
    open.map(({ key }) => key),
  );
  const now = new Map(open.map((change, at) => [change, stored[at]]));
  const moved = open.filter((change) => !now.get(change) && movesKey(change) && !isChecked);
  const found = await findStored(
    scope,
    moved.map(({ key, cells }) => ({ ...key, ...cells })),
    table.key,
  );
  const movedTo = new Map(moved.map((change, at) => [change, found[at]?.[0]?.row]));

  return changes.map((change, at): Effect => {
    const { row, count } = returned[at] as (typeof returned)[number];
    const [before, after] = [change.held ?? locked, now.get(change)];
    if (row) return { kind: 'written', row: after ? null : row, count };
    const isChanged = before?.version !== after?.version;
    const isReached = isReplaced || noted?.get(at)?.[0] === true;
    if (!isReached) return isVersioned && after && isChanged ? { kind: 'stale' } : ABSENT;
    let own: Cells | null = after?.row ?? movedTo.get(change) ?? null;
    if (start.event === 'delete') own = before?.row ?? change.key;
    else if (isChecked && movesKey(change)) own = null;
    const isWritten = isChanged || isAllWritten || count > 0;
    return isWritten ? { kind: 'written', row: own, count } : { kind: 'skipped', row: own };
  });
}

/** Adds the choice of rows. A note tells a row that a trigger took over from one that was not reached. */
function choosing(
  scope: WriteScope,
  { event, text, values, columns, calls }: Start,
  changes: readonly Change[],
  { notes, isVersioned }: { notes: Notes | undefined; isVersioned: boolean },
): { text: string; position: string } {
  const { table, traits } = scope;
  const keys = changes.map(({ key }) => key);
  const versions = changes.map(({ held }) => (held && !held.isLocked ? held.version : null));
  const isOne = changes.length === 1;
  const position = isOne ? '0' : POSITION;
  const sources = calls ? [calls.from] : [];
  if (!isOne) {
    const all = [...table.compared(table.key, keys), ...columns];
    if (isVersioned) all.push({ name: 'version', typed: 'null::text', texts: versions });
    sources.push(list(all, values));
  }
  const source = sources[0]
    ? ` ${event === 'update' ? 'from' : 'using'} ${sources.join(', ')}`
    : '';
  const paired =
    calls && !isOne ? `${calls.number} = ${joinedPosition(scope, keys.length)} + 1 and ` : '';
  const match = table.hasKey((column, at) =>
    isOne ? values.add(table.encode(keys[0] as Cells, column)) : `v.bilevel_${at}`,
  );
  // If the statement waits for another transaction, this is checked again on the row that it left.
  const version = isOne ? values.add(isVersioned ? (versions[0] ?? null) : null) : 'v.version';
  const isSame = isVersioned
    ? `coalesce(strpos(${version}, ${versionOf(traits)}) > 0, true)`
    : 'true';
  // A function of the row's own columns runs only once the row has passed the policies.
  const ofRow = `num_nulls(t.${quoted(table.key[0] as string)})`;
  const rest = notes
    ? ` and case when ${match} then case when ${notes.add(position, `${isSame}, ${ofRow}`, values)} then ${isSame} end end`
    : isVersioned
      ? ` and ${isSame}`
      : '';
  return {
    text: `${text}${source} where ${paired}${match}${againstRescans(scope, keys.length)}${rest}`,
    position,
  };
}
