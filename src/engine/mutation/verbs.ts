import { ConstraintViolation } from '../../database/violation.ts';
import type { Cells } from '../../database/writer.ts';
import { readFilter } from '../../high/filter/where.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import { ClientError } from '../../types/client-error.ts';
import type { Access, RowPermissions } from './access.ts';
import { forbidden } from './failures.ts';
import { type Claimed, type GuardedWriter, type Item, twice } from './guarded-writer.ts';
import type { MutationRun, WriteSite } from './write.ts';

type Given = Readonly<Record<string, unknown>>;

/** Does what a client's `input` asks, and gives the rows that were written, by their keys. */
type Write = (run: MutationRun, input: Given) => Promise<readonly Cells[]>;

/** What one use of a generated mutation writes with. */
export interface VerbParts extends GeneratedWrite {
  readonly site: WriteSite;
  readonly access: Access;
  readonly rows: GuardedWriter;
  /** Whether a rule, a guarded reference or a column that the server sets has a say in the write. */
  readonly isChecked: boolean;
  /** Adds the columns that the server sets to each of these. */
  complete(run: MutationRun, given: readonly Cells[]): Promise<Item[]>;
}

export function planVerb(parts: VerbParts): Write {
  const { declaration, target, input, rows, complete } = parts;
  const { kind, isBulk } = declaration;
  if (kind === 'update' && !input.filter && !parts.isChecked) return planPlainUpdate(parts);
  if (kind === 'update' || kind === 'delete') return planChange(parts);
  const itemsOf = (given: Given): readonly Given[] => (isBulk ? (given.items as Given[]) : [given]);
  const upsert = target.on ? planUpsertOn(parts, target.on) : planUpsertById(parts);
  return async (run, given) => {
    const sent = itemsOf(given);
    parts.site.admitRows(sent.length);
    const items = await complete(run, sent.map(input.cellsOf));
    return kind === 'create' ? rows.insert(run, items) : upsert(run, items, sent);
  };
}

function planPlainUpdate(parts: VerbParts): Write {
  const { input, site, rows } = parts;
  return async (run, given) => {
    site.admitRows(1);
    const patch = input.cellsOf((given.patch ?? {}) as Given);
    const row = await rows.updateUnchecked(run, input.keyOf(given) as Cells, patch);
    if (!row) throw notFound(parts);
    return [row];
  };
}

function planChange(parts: VerbParts): Write {
  const { declaration, input, site, access, rows, complete } = parts;
  const { filter } = input;
  const conditions =
    filter && readFilter(filter, site, { path: ['input', 'where'], forWrite: true });
  const matching = conditions && access.rowsWhere(conditions);
  const claim = async (run: MutationRun, given: Given): Promise<readonly (Claimed | null)[]> => {
    if (!filter) return rows.claimKeys(run, [input.keyOf(given) as Cells]);
    if (!matching) throw new Error('A write cannot run with a filter that was refused.');
    return rows.claim(run, () => matching(run));
  };
  return async (run, given) => {
    const claimed = (await claim(run, given)).filter((row) => row !== null);
    site.admitRows(claimed.length);
    const patch = input.cellsOf((given.patch ?? {}) as Given);
    const patches = claimed.map(() => patch);
    const written =
      declaration.kind === 'delete'
        ? await rows.delete(run, claimed)
        : await rows.update(run, claimed, await complete(run, patches));
    const found = written.filter((row) => row !== undefined);
    if (!filter && found.length === 0) throw notFound(parts);
    return found;
  };
}

type Upsert = (
  run: MutationRun,
  items: readonly Item[],
  sent: readonly Given[],
) => Promise<Cells[]>;

/** An item with an ID is an update, so one that is hidden is not found, like one that is absent. */
function planUpsertById(parts: VerbParts): Upsert {
  const { input, rows, target } = parts;
  return async (run, items, sent) => {
    const keys = sent.map(input.keyOf);
    const claimed = await rows.claimKeys(
      run,
      keys.filter((key) => key !== undefined),
    );
    if (!claimed.every((row) => row !== null)) throw notFound(parts);
    const changes = items
      .filter((_, at) => keys[at])
      .map((item) => without(item, target.table.key));
    const updated = await rows.update(run, claimed, changes);
    if (updated.includes(undefined)) throw notFound(parts);
    const inserted = await rows.insert(
      run,
      items.filter((_, at) => !keys[at]),
    );
    const [old, fresh] = [updated.values(), inserted.values()];
    return keys.map((key) => (key ? old : fresh).next().value as Cells);
  };
}

/** The insert comes first: it waits for a concurrent one, whose row is then found and updated. */
function planUpsertOn({ access, rows, target }: VerbParts, on: readonly string[]): Upsert {
  const byColumns = access.rowsBy(on);
  return async (run, items) => {
    if (items.length === 0) return [];
    const cells = items.map((item) => item.cells);
    const missing = on.find((column) => cells.some((own) => (own[column] ?? null) === null));
    if (missing !== undefined)
      throw new ConstraintViolation('NOT_NULL_VIOLATION', { columns: [missing] });
    const inserted = new Set((await rows.insert(run, items, on)).map((row) => rows.identity(row)));
    const find = (): Promise<(RowPermissions | null)[]> => byColumns(run, cells);
    const found = await (inserted.size < items.length ? rows.claim(run, find) : find());
    // The same answer as for a new row that would be hidden.
    if (!found.every((row) => row !== null)) throw forbidden();
    const identities = found.map(({ key }) => rows.identity(key));
    if (new Set(identities).size < items.length) throw twice();
    const isOld = (_: unknown, at: number): boolean => !inserted.has(identities[at]);
    const changes = items.filter(isOld).map((item) => without(item, [...on, ...target.table.key]));
    const updated = await rows.update(run, found.filter(isOld), changes);
    if (updated.includes(undefined)) throw forbidden();
    return found.map(({ key }) => key);
  };
}

/** An upsert never changes what its row is known by. */
function without({ given, cells }: Item, columns: readonly string[]): Item {
  const rest = (own: Cells): Cells =>
    Object.fromEntries(Object.entries(own).filter(([column]) => !columns.includes(column)));
  return { given: rest(given), cells: rest(cells) };
}

function notFound({ declaration, input }: VerbParts): ClientError {
  const prefix = declaration.isBulk ? 'input.items' : 'input';
  const fields = input.selectors.map((field) => `${prefix}.${field}`);
  const message = `No ${declaration.node} was found for ${fields.join(' with ')}.`;
  return new ClientError(message, { code: 'NOT_FOUND', extensions: { fields } });
}
