import { ConstraintViolation } from '../../database/violation.ts';
import { type Cells, type Effect, type Placement, sameRowTwice } from '../../database/writer.ts';
import { computedIn } from '../../high/mutation/declarations.ts';
import { forbidden } from './failures.ts';
import type { GuardedWriter } from './guarded-writer.ts';
import { type Item, linked } from './item.ts';
import type { Entry } from './place.ts';
import type { Step } from './step.ts';
import { MAX_ATTEMPTS, notFound, type Row, rowOf } from './verb-parts.ts';
import type { Writing } from './writing.ts';

/** Its row is known only once it has been written, so the links that lead from that row come after. */
export async function upsert(
  step: Step,
  writing: Writing,
  entries: readonly Entry[],
): Promise<(Row | undefined)[]> {
  const { target, input } = step.model;
  writing.run.ledger.admitRows(entries.length);
  const rows = await step.table.open(writing);
  const own = await step.itemsOf(writing.run, entries);
  const pointing = await step.links.prepare(
    writing,
    entries,
    [],
    ({ holder }) => holder === 'parent',
  );
  const linkages = await pointing.before();
  const items = own.map((item, at): Item => ({ ...item, linkages: linkages[at] }));
  const written = await (target.on
    ? upsertOn(step, rows, items, target.on)
    : upsertById(
        step,
        rows,
        items,
        entries.map(({ given }) => input.keyOf(given)),
      ));
  const parents = written.map((row) => row ?? undefined);
  const others = await step.links.prepare(
    writing,
    entries,
    parents,
    ({ holder }) => holder !== 'parent',
  );
  await others.after(written);
  step.wrote(writing, entries, written);
  return written;
}

/** An item with an ID is an update, so one that is hidden is not found, like one that is absent. */
async function upsertById(
  { model }: Step,
  rows: GuardedWriter,
  items: readonly Item[],
  keys: readonly (Cells | undefined)[],
): Promise<(Row | undefined)[]> {
  const claimed = await rows.claimForWrite(
    keys.filter((key) => key !== undefined),
    'update',
    items[0]?.given,
  );
  const missing = (): Error => notFound(items[0]?.place as Entry);
  if (!claimed.every((row) => row !== null)) throw missing();
  const changes = items
    .filter((_, at) => keys[at])
    .map((item) => without(item, model.target.table.key));
  const effects = await (await rows.prepareUpdate(claimed, changes))();
  if (effects.some(({ kind }) => kind === 'stale')) throw new ConstraintViolation('CONFLICT');
  if (effects.some(({ kind }) => kind === 'absent')) throw missing();
  const insert = await rows.prepareInsert(
    items.filter((_, at) => !keys[at]).map(asNew),
    claimed.length > 0,
  );
  const inserted = await insert();
  const [old, fresh] = [effects.map((own) => rowOf(own, model)).values(), inserted.values()];
  return keys.map((key) => (key ? old : fresh).next().value);
}

/** The insert comes first: it waits for a concurrent one, whose row is then found and updated. */
async function upsertOn(
  { model, table }: Step,
  rows: GuardedWriter,
  items: readonly Item[],
  on: readonly string[],
): Promise<(Row | undefined)[]> {
  const missing = on.find((column) => items.some(({ cells }) => (cells[column] ?? null) === null));
  if (missing !== undefined)
    throw new ConstraintViolation('NOT_NULL_VIOLATION', { columns: [missing] });
  const [only] = items.length === 1 ? items : [];
  const atOnce =
    only && (await rows.upsertAtOnce(only, without(only, [...on, ...rows.model.key]), on));
  if (atOnce) return atOnce;
  const { rowSecurity, isView } = rows.table.traits;
  // A row that is in the way and cannot be had is hidden, or has just gone. A second try tells.
  const mayHide = table.access.isGuarded || rowSecurity || isView;
  const written = new Map<Item, Row | undefined>();
  let rest = items;
  for (let attempt = 0; rest.length > 0; attempt++) {
    // The same answer as for a new row that would be hidden.
    if (mayHide && attempt === 2) throw forbidden();
    if (attempt === MAX_ATTEMPTS) throw new ConstraintViolation('CONFLICT');
    const placed = await rows.insertUnlessTaken(rest.map(asNew), on);
    const seen = [...written.values(), ...placed.map((own) => ('row' in own ? own.row : null))];
    const identities = seen.flatMap((row) => (row ? [rows.identity(row)] : []));
    if (new Set(identities).size < identities.length) throw sameRowTwice();
    const taken: Taken[] = [];
    for (const [at, item] of rest.entries()) {
      const own = placed[at] as Placement;
      if (own.kind !== 'taken') written.set(item, own.kind === 'inserted' ? own.row : undefined);
      else if (own.row) taken.push({ item, row: own.row, version: own.version });
    }
    for (const [item, effect] of await updateTaken(rows, taken, on)) {
      if ('row' in effect) written.set(item, rowOf(effect, model));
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
  rows: GuardedWriter,
  taken: readonly Taken[],
  on: readonly string[],
): Promise<[Item, Effect][]> {
  const changes = taken.map(({ item }) => without(item, [...on, ...rows.model.key]));
  const isChanging = changes.some(
    ({ cells, call, linkages }) => call || linkages?.length || Object.keys(cells).length > 0,
  );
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
        taken.map(({ item }) => linked(rows.model, item).cells),
        on,
      );
  const kept = taken.flatMap(({ item, row }, at) => {
    const own = claimed[at];
    const isSame =
      unchanged[at] || now[at]?.some((each) => rows.identity(each.row) === rows.identity(row));
    return own && isSame ? [{ item, own, change: changes[at] as Item }] : [];
  });
  const update = await rows.prepareUpdate(
    kept.map(({ own }) => own),
    kept.map(({ change }) => change),
  );
  const effects = await update();
  return kept.map(({ item }, at) => [item, effects[at] as Effect]);
}

/** Nothing is computed for a row that is not there yet. */
function asNew(item: Item): Item {
  return { ...item, call: undefined };
}

/** An upsert never changes what its row is known by, and a computed column takes no value of the item's. */
function without(item: Item, known: readonly string[]): Item {
  const columns = [...known, ...computedIn((item.place as Entry).model.declaration)];
  const rest = (own: Cells): Cells =>
    Object.fromEntries(Object.entries(own).filter(([column]) => !columns.includes(column)));
  const linkages = item.linkages?.map((own) => ({ ...own, shared: [...own.shared, ...known] }));
  return { ...item, given: rest(item.given), cells: rest(item.cells), linkages };
}
