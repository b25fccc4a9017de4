import { readFilter } from '../../high/filter/where.ts';
import type { GeneratedDeclaration } from '../../high/mutation/declarations.ts';
import type { Input } from '../../high/mutation/input.ts';
import type { WriteSite, Writing } from '../../high/mutation/model.ts';
import type { WriteTarget } from '../../high/mutation/target.ts';
import { ConstraintViolation } from '../../postgres/write/violation.ts';
import type { Cells } from '../../postgres/write/writer.ts';
import { ClientError } from '../../types/client-error.ts';
import type { Access, RowPermissions } from './access.ts';
import { forbidden } from './failures.ts';
import { type Claimed, type GuardedWriter, type Item, twice } from './guarded-writer.ts';

type Given = Readonly<Record<string, unknown>>;

/** Does what a client's `input` asks, and gives the rows that were written, by their keys. */
export type Write = (writing: Writing, input: Given) => Promise<readonly Cells[]>;

/** One use of a generated mutation. */
export interface Use {
  readonly declaration: GeneratedDeclaration;
  readonly target: WriteTarget;
  readonly input: Input;
  readonly site: WriteSite;
  readonly access: Access;
  readonly rows: GuardedWriter;
  /** Whether a rule, a guarded reference or a column that the server sets has a say in the write. */
  readonly isChecked: boolean;
  /** Adds the columns that the server sets to each of these. */
  complete(writing: Writing, given: readonly Cells[]): Promise<Item[]>;
}

export function planWrite(use: Use): Write {
  const { declaration, target, input, rows, complete } = use;
  const { kind, isBulk } = declaration;
  if (kind === 'update' && !input.filter && !use.isChecked) return planPlainUpdate(use);
  if (kind === 'update' || kind === 'delete') return planChange(use);
  const itemsOf = (given: Given): readonly Given[] => (isBulk ? (given.items as Given[]) : [given]);
  const upsert = target.on ? planUpsertOn(use, target.on) : planUpsertById(use);
  return async (writing, given) => {
    const sent = itemsOf(given);
    use.site.admitRows(sent.length);
    const items = await complete(writing, sent.map(input.cellsOf));
    return kind === 'create' ? rows.insert(writing, items) : upsert(writing, items, sent);
  };
}

function planPlainUpdate(use: Use): Write {
  const { input, site, rows } = use;
  return async (writing, given) => {
    site.admitRows(1);
    const patch = input.cellsOf((given.patch ?? {}) as Given);
    const row = await rows.updateUnchecked(writing, input.keyOf(given) as Cells, patch);
    if (!row) throw notFound(use);
    return [row];
  };
}

function planChange(use: Use): Write {
  const { declaration, input, site, access, rows, complete } = use;
  const { filter } = input;
  const conditions =
    filter && readFilter(filter, site, { path: ['input', 'where'], forWrite: true });
  const matching = conditions && access.rowsWhere(conditions);
  const claim = async (writing: Writing, given: Given): Promise<readonly (Claimed | null)[]> => {
    if (!filter) return rows.claimKeys(writing, [input.keyOf(given) as Cells]);
    if (!matching) throw new Error('A write cannot run with a filter that was refused.');
    return rows.claim(writing, () => matching(writing));
  };
  return async (writing, given) => {
    const claimed = (await claim(writing, given)).filter((row) => row !== null);
    site.admitRows(claimed.length);
    const patch = input.cellsOf((given.patch ?? {}) as Given);
    const written =
      declaration.kind === 'delete'
        ? await rows.delete(writing, claimed)
        : await rows.update(
            writing,
            claimed,
            await complete(
              writing,
              claimed.map(() => patch),
            ),
          );
    const found = written.filter((row) => row !== undefined);
    if (!filter && found.length === 0) throw notFound(use);
    return found;
  };
}

type Upsert = (
  writing: Writing,
  items: readonly Item[],
  sent: readonly Given[],
) => Promise<Cells[]>;

/** An item with an ID is an update, so one that is hidden is not found, like one that is absent. */
function planUpsertById(use: Use): Upsert {
  const { input, rows, target } = use;
  return async (writing, items, sent) => {
    const keys = sent.map(input.keyOf);
    const claimed = await rows.claimKeys(
      writing,
      keys.filter((key) => key !== undefined),
    );
    if (!claimed.every((row) => row !== null)) throw notFound(use);
    const changes = items
      .filter((_, at) => keys[at])
      .map((item) => without(item, target.table.key));
    const updated = await rows.update(writing, claimed, changes);
    if (updated.includes(undefined)) throw notFound(use);
    const inserted = await rows.insert(
      writing,
      items.filter((_, at) => !keys[at]),
    );
    const [old, fresh] = [updated.values(), inserted.values()];
    return keys.map((key) => (key ? old : fresh).next().value as Cells);
  };
}

/** The insert comes first: it waits for a concurrent one, whose row is then found and updated. */
function planUpsertOn({ access, rows, target }: Use, on: readonly string[]): Upsert {
  const byColumns = access.rowsBy(on);
  return async (writing, items) => {
    if (items.length === 0) return [];
    const cells = items.map((item) => item.cells);
    const missing = on.find((column) => cells.some((own) => (own[column] ?? null) === null));
    if (missing !== undefined)
      throw new ConstraintViolation('NOT_NULL_VIOLATION', { columns: [missing] });
    const inserted = new Set(
      (await rows.insert(writing, items, on)).map((row) => rows.identity(row)),
    );
    const find = (): Promise<(RowPermissions | null)[]> => byColumns(writing, cells);
    const found = await (inserted.size < items.length ? rows.claim(writing, find) : find());
    // The same answer as for a new row that would be hidden.
    if (!found.every((row) => row !== null)) throw forbidden();
    const identities = found.map(({ key }) => rows.identity(key));
    if (new Set(identities).size < items.length) throw twice();
    const isOld = (_: unknown, at: number): boolean => !inserted.has(identities[at]);
    const changes = items.filter(isOld).map((item) => without(item, [...on, ...target.table.key]));
    const updated = await rows.update(writing, found.filter(isOld), changes);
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

function notFound({ declaration, input }: Use): ClientError {
  const prefix = declaration.isBulk ? 'input.items' : 'input';
  const fields = input.selectors.map((field) => `${prefix}.${field}`);
  const message = `No ${declaration.node} was found for ${fields.join(' with ')}.`;
  return new ClientError(message, { code: 'NOT_FOUND', extensions: { fields } });
}
