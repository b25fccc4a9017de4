import { ConstraintViolation } from '../../database/violation.ts';
import { type Cells, type Effect, type Placement, sameRowTwice } from '../../database/writer.ts';
import { forbidden } from './failures.ts';
import type { GuardedWriter, Item } from './guarded-writer.ts';
import { MAX_ATTEMPTS, notFound, type Row, rowOf, type VerbParts } from './verb-parts.ts';

/** An item with an ID is an update, so one that is hidden is not found, like one that is absent. */
export async function upsertById(
  parts: VerbParts,
  rows: GuardedWriter,
  items: readonly Item[],
  keys: readonly (Cells | undefined)[],
): Promise<(Row | undefined)[]> {
  const claimed = await rows.claimKeys(
    keys.filter((key) => key !== undefined),
    'update',
  );
  if (!claimed.every((row) => row !== null)) throw notFound(parts);
  const changes = items
    .filter((_, at) => keys[at])
    .map((item) => without(item, parts.target.table.key));
  const effects = await rows.update(claimed, changes);
  if (effects.some(({ kind }) => kind === 'stale')) throw new ConstraintViolation('CONFLICT');
  if (effects.some(({ kind }) => kind === 'absent')) throw notFound(parts);
  const inserted = await rows.insert(
    items.filter((_, at) => !keys[at]),
    claimed.length > 0,
  );
  const [old, fresh] = [effects.map((own) => rowOf(own, parts)).values(), inserted.values()];
  return keys.map((key) => (key ? old : fresh).next().value);
}

/** The insert comes first: it waits for a concurrent one, whose row is then found and updated. */
export async function upsertOn(
  parts: VerbParts,
  rows: GuardedWriter,
  items: readonly Item[],
  on: readonly string[],
): Promise<(Row | undefined)[]> {
  const missing = on.find((column) => items.some(({ cells }) => (cells[column] ?? null) === null));
  if (missing !== undefined)
    throw new ConstraintViolation('NOT_NULL_VIOLATION', { columns: [missing] });
  const { rowSecurity, isView } = rows.table.traits;
  // A row that is in the way and cannot be had is hidden, or has just gone. A second try tells.
  const mayHide = parts.access.isGuarded || rowSecurity || isView;
  const written = new Map<Item, Row | undefined>();
  let rest = items;
  for (let attempt = 0; rest.length > 0; attempt++) {
    // The same answer as for a new row that would be hidden.
    if (mayHide && attempt === 2) throw forbidden();
    if (attempt === MAX_ATTEMPTS) throw new ConstraintViolation('CONFLICT');
    const placed = await rows.insertUnlessTaken(rest, on);
    const seen = [...written.values(), ...placed.map((own) => ('row' in own ? own.row : null))];
    const identities = seen.flatMap((row) => (row ? [rows.identity(row)] : []));
    if (new Set(identities).size < identities.length) throw sameRowTwice();
    const taken: Taken[] = [];
    for (const [at, item] of rest.entries()) {
      const own = placed[at] as Placement;
      if (own.kind !== 'taken') written.set(item, own.kind === 'inserted' ? own.row : undefined);
      else if (own.row) taken.push({ item, row: own.row, version: own.version });
    }
    for (const [item, effect] of await updateTaken(parts, rows, taken, on)) {
      if ('row' in effect) written.set(item, rowOf(effect, parts));
    }
    rest = rest.filter((item) => !written.has(item));
  }
  return items.map((item) => written.get(item));
}

interface Taken {
  readonly item: Item;
  readonly row: Cells;
  /** Undefined if it was locked as it was found. */
  readonly version: string | undefined;
}

/** Updates the rows that were in the way of these items, and still are once they are held. */
async function updateTaken(
  { target }: VerbParts,
  rows: GuardedWriter,
  taken: readonly Taken[],
  on: readonly string[],
): Promise<[Item, Effect][]> {
  const changes = taken.map(({ item }) => without(item, [...on, ...target.table.key]));
  const isChanging = changes.some(({ cells }) => Object.keys(cells).length > 0);
  const claimed = await rows.claimKeys(
    taken.map(({ row }) => row),
    isChanging ? 'update' : undefined,
  );
  const unchanged = taken.map(
    ({ version }, at) => version === undefined || version === claimed[at]?.held?.version,
  );
  const now = unchanged.every(Boolean)
    ? []
    : await rows.table.findOn(
        taken.map(({ item }) => item.cells),
        on,
      );
  const kept = taken.flatMap(({ item, row }, at) => {
    const own = claimed[at];
    const isSame =
      unchanged[at] || now[at]?.some((each) => rows.identity(each.row) === rows.identity(row));
    return own && isSame ? [{ item, own, change: changes[at] as Item }] : [];
  });
  const effects = await rows.update(
    kept.map(({ own }) => own),
    kept.map(({ change }) => change),
  );
  return kept.map(({ item }, at) => [item, effects[at] as Effect]);
}

/** An upsert never changes what its row is known by. */
function without({ given, cells }: Item, columns: readonly string[]): Item {
  const rest = (own: Cells): Cells =>
    Object.fromEntries(Object.entries(own).filter(([column]) => !columns.includes(column)));
  return { given: rest(given), cells: rest(cells) };
}
