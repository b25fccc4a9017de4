import type { Follower } from '../../database/driver.ts';
import {
  type ColumnTraits,
  mayRead,
  type TableTraits,
  type UniqueIndex,
} from '../../database/traits.ts';
import { ConstraintViolation } from '../../database/violation.ts';
import {
  type AfterPlacing,
  type Cells,
  type Found,
  type NextReads,
  type Placement,
  sameRowTwice,
} from '../../database/writer.ts';
import type { Tuple } from '../../low/query.ts';
import { quoted } from '../lower/fragment.ts';
import {
  FINDS,
  findStored,
  findText,
  foundIn,
  hasLockGrant,
  look,
  lookStatement,
  takesCondition,
} from './find.ts';
import { insert, insertText } from './insert.ts';
import { CURRENT_POSITION, Notes } from './notes.ts';
import { NOTHING_FOLLOWS, passKey } from './passed-key.ts';
import { attempt, NOT_SUPPORTED, type WriteScope } from './scope.ts';
import { byPosition, columnsOf, tuple, typeGuards, Values } from './table-sql.ts';
import { isDatabaseError } from './violation.ts';

/** The unique indexes that read just these columns. Of several kinds, the plainest is taken. */
function indexesOn({ uniqueIndexes }: TableTraits, on: readonly string[]): UniqueIndex[] {
  const rank = ({ elements, predicate }: UniqueIndex): number =>
    (predicate === null ? 0 : 2) + (elements.every(({ isColumn }) => isColumn) ? 0 : 1);
  const elementsOf = ({ elements }: UniqueIndex): string =>
    elements
      .map(({ sql }) => sql)
      .sort()
      .join();
  const all = uniqueIndexes
    .filter(
      ({ columns }) => columns.length === on.length && on.every((own) => columns.includes(own)),
    )
    .sort((a, b) => rank(a) - rank(b));
  const [best] = all;
  return all.filter(
    (own) => best && rank(own) === rank(best) && elementsOf(own) === elementsOf(best),
  );
}

export function findOn(
  scope: WriteScope,
  rows: readonly Cells[],
  on: readonly string[],
): Promise<Found[][]> {
  return findStored(scope, rows, on, indexesOn(scope.traits, on));
}

const CARDINALITY_VIOLATION = '21000';

/** What ON CONFLICT raises on a view whose table has no index that it can use. */
const NO_ARBITER = ['42P10', '55000', NOT_SUPPORTED];

/**
 * ON CONFLICT waits for a concurrent insert, whose row is then found. It cannot use a deferrable
 * index, does not pass a rule or an INSTEAD OF trigger, and sees no child table. There, upserts take
 * turns by an advisory lock, and each looks for its rows before it inserts.
 */
export async function insertUnlessTaken(
  scope: WriteScope,
  rows: readonly Cells[],
  on: readonly string[],
  after?: AfterPlacing,
): Promise<Placement[]> {
  const { table, traits } = scope;
  const indexes = indexesOn(traits, on);
  const { isReplaced } = traits.events.insert;
  if (indexes.length === 0 && !traits.isView && !traits.isInherited && !isReplaced) {
    throw new Error(
      `${table.name} has no unique index on ${on.join(', ')}, by which an upsert finds its row. Create one, or change the upsert's on.`,
    );
  }
  const mayArbitrate =
    !isReplaced &&
    !traits.hasRules &&
    (traits.isView || (indexes.length > 0 && !indexes.some(({ isDeferrable }) => isDeferrable)));
  const arbitrated = async (own: readonly Cells[]): Promise<Placement[] | undefined> => {
    if (!mayArbitrate) return undefined;
    const work = (): Promise<Placement[]> =>
      onConflict(scope, own, on, indexes, rows.length === 1 ? after : undefined);
    return traits.isView ? attempt(scope, NO_ARBITER, work) : work();
  };
  const direct = traits.isInherited ? undefined : await arbitrated(rows);
  if (direct) return direct;

  await scope.transaction.run(TAKE_TURN, [table.name]);
  const found = await findOn(scope, rows, on);
  const rest = rows.filter((_, at) => found[at]?.length === 0);
  const viaIndex = traits.isInherited && rest.length > 0 ? await arbitrated(rest) : undefined;
  const placed = (viaIndex ?? (await insertAll(scope, rest, on))).values();
  return found.map((own) =>
    own.length > 0 ? taken(scope, own) : (placed.next().value as Placement),
  );
}

const TAKE_TURN = {
  purpose: 'waits for other upserts of the table',
  text: `select pg_advisory_xact_lock(hashtext('bilevel.upsert'), $1::regclass::oid::int4)`,
};

function taken({ table }: WriteScope, [own, other]: readonly Found[]): Placement {
  if (!other) return { kind: 'taken', row: own?.row, version: own?.version };
  throw new Error(`Several rows of ${table.name} match one row of an upsert, so none was written.`);
}

async function insertAll(
  scope: WriteScope,
  rows: readonly Cells[],
  on: readonly string[],
): Promise<Placement[]> {
  const inserted = await insert(scope, rows, true);
  // Of the rows that neither came back nor were found, only the number that were written is known.
  const isAnySkipped = inserted.includes(undefined);
  const found = await findOn(scope, rows, on);
  if (found.some(({ length }) => length > 1)) throw sameRowTwice();
  return found.map(([own], at) => {
    const row = inserted[at] ?? own?.row ?? (isAnySkipped ? undefined : null);
    return row === undefined ? { kind: 'skipped' } : { kind: 'inserted', row };
  });
}

/**
 * A trigger may change the values that conflict, and of several partial indexes any may be the one.
 * Then only the statement knows which row was in the way, and a DO UPDATE that updates nothing notes it.
 */
async function onConflict(
  scope: WriteScope,
  rows: readonly Cells[],
  on: readonly string[],
  indexes: readonly UniqueIndex[],
  after: AfterPlacing | undefined,
): Promise<Placement[]> {
  const { table, traits, transaction } = scope;
  const { hasTriggers } = traits.events.insert;
  const columnOf = (name: string): ColumnTraits => traits.columns.get(name) as ColumnTraits;
  // Without a grant to update, the statement is a DO NOTHING, which still inserts.
  const changed = columnsOf(rows).filter((own) => !on.includes(own) && !table.key.includes(own));
  const assigned = [...changed, ...on].find((column) => columnOf(column).isUpdatable);
  const isNoted = (hasTriggers || indexes.length > 1) && assigned !== undefined;

  // DO UPDATE locks rows in the order of the input, where two such statements could deadlock.
  if (isNoted && rows.length > 1) await findStored(scope, rows, on, indexes, true);

  const notes = new Notes();
  const values = new Values();
  const position = rows.length > 1 ? CURRENT_POSITION : '0';
  const start = insertText(table, rows, values, rows.length > 1 ? traits : undefined);
  const action = isNoted
    ? `update set ${quoted(assigned)} = default where not ${notes.add(position, table.selectedInJson, values)}`
    : 'nothing';
  const search = after && !isNoted ? searchAhead(scope, rows, on, indexes, after) : undefined;
  const passing = search ? NOTHING_FOLLOWS : passKey(scope, values, after?.inserted);
  const guards = typeGuards(columnsOf(rows), traits);
  const text = `${start} on conflict ${arbiterOf(on, indexes)} do ${action} returning ${table.selected}${guards}${passing.cells}, ${position}`;
  const statement = { text, isRepeated: rows.length === 1 };
  const tuples = await transaction
    .run(statement, values.list, search ?? passing.followers)
    .catch((error: unknown) => {
      throw isRowTwice(error) ? sameRowTwice() : error;
    });

  const inserted = byPosition(tuples, rows.length);
  const isComplete = tuples.length === rows.length;
  const noted = isNoted && !isComplete ? await notes.read(transaction, rows.length) : undefined;
  const isSought =
    !isComplete && (!noted || (traits.isInherited && tuples.length + noted.size < rows.length));
  const seek = async ({ statement: own, values: given }: Follower): Promise<Found[][]> =>
    foundIn(scope, await transaction.run(own, given), 1);
  const found = isSought ? await (search?.[0] ? seek(search[0]) : findOn(scope, rows, on)) : [];
  return inserted.map(([own], at): Placement => {
    if (own) return { kind: 'inserted', row: table.decode(own) };
    const conflict = noted?.get(at);
    if (conflict) return { kind: 'taken', row: table.decode(conflict as Tuple) };
    const matches = found[at] ?? [];
    if (hasTriggers && matches.length === 0) {
      // With no note, a row that was in the way and is hidden looks like one that was skipped.
      if (!isNoted && changed.length > 0) throw new ConstraintViolation('FORBIDDEN');
      return { kind: 'skipped' };
    }
    // The caller found no such row before the statement, so a trigger has put it in a child table.
    const isRouted = hasTriggers && traits.isInherited;
    if (isRouted && matches.length > 1) throw sameRowTwice();
    return isRouted ? { kind: 'inserted', row: (matches[0] as Found).row } : taken(scope, matches);
  });
}

function arbiterOf(on: readonly string[], indexes: readonly UniqueIndex[]): string {
  const elements = indexes[0]?.elements.map(({ sql }) => `(${sql})`) ?? on.map(quoted);
  const predicates = indexes.flatMap(({ predicate }) => (predicate ? [`(${predicate})`] : []));
  return tuple(elements) + (predicates.length > 0 ? ` where ${predicates.join(' and ')}` : '');
}

/**
 * What follows the insert of one row, in case another is in its way: the search for that, its lock, and
 * its checks. If the row was inserted they find that one, and its lock changes nothing.
 */
function searchAhead(
  scope: WriteScope,
  rows: readonly Cells[],
  columns: readonly string[],
  indexes: readonly UniqueIndex[],
  after: AfterPlacing,
): Follower[] | undefined {
  if (!takesCondition(scope.traits) || !hasLockGrant(scope.traits)) return undefined;
  const values = new Values();
  const holding: NextReads = (key) => {
    const own = after.taken(key);
    return own ? [lookStatement(scope, [key], { ...own, isLocked: true }), ...own.next] : [];
  };
  const { cells, followers } = passKey(scope, values, holding, 1);
  const text = findText(scope, rows, { columns, indexes, values, cells });
  return [{ statement: { text, purpose: FINDS }, values: values.list }, ...followers];
}

/**
 * One INSERT with a DO UPDATE. It declines, and gives undefined, wherever that would differ from an
 * insert and then an update: DO UPDATE locks a row that a policy hides, and even for a new row it fires
 * the triggers of an update statement and needs the grants of an update.
 */
export function upsertOne(
  scope: WriteScope,
  row: Cells,
  changes: Cells,
  on: readonly string[],
  next: NextReads | undefined,
): Promise<Cells | null | undefined> | undefined {
  const { table, traits, transaction } = scope;
  const { insert: inserts, update: updates } = traits.events;
  const [columns, indexes] = [Object.keys(changes), indexesOn(traits, on)];
  const isPlain =
    takesCondition(traits) &&
    !(
      traits.rowSecurity ||
      traits.hasRules ||
      inserts.isReplaced ||
      updates.hasStatementTriggers
    ) &&
    indexes.length === 1 &&
    !indexes[0]?.isDeferrable;
  const isGranted =
    (traits.mayUseSettings || !updates.hasTriggers) &&
    mayRead(traits, table.key) &&
    columns.every((own) => traits.columns.get(own)?.isUpdatable);
  if (!isPlain || !isGranted || columns.length === 0) return undefined;

  const values = new Values();
  const start = insertText(table, [row], values);
  const set = columns.map((own) => `${quoted(own)} = ${values.add(table.encode(changes, own))}`);
  const notes = updates.hasTriggers ? new Notes() : undefined;
  const noting = notes ? ` where ${notes.add('0', table.selectedInJson, values)}` : '';
  const { cells, followers } = passKey(scope, values, next);
  const guards = typeGuards(columnsOf([row, changes]), traits);
  const text = `${start} on conflict ${arbiterOf(on, indexes)} do update set ${set.join(', ')}${noting} returning ${table.selected}${guards}${cells}`;
  return transaction.run({ text, isRepeated: true }, values.list, followers).then(async ([own]) => {
    if (own) return table.decode(own);
    // A trigger has skipped the insert or, if there is a note, taken the update over.
    const reached = (await notes?.read(transaction, 1))?.get(0);
    return reached && ((await look(scope, [table.decode(reached)]))[0]?.row ?? null);
  });
}

/** A trigger's own subquery may raise the same code. The routine's full name varies by version. */
function isRowTwice(error: unknown): boolean {
  return (
    isDatabaseError(error) &&
    error.code === CARDINALITY_VIOLATION &&
    !!error.routine?.startsWith('ExecOnConflict')
  );
}
