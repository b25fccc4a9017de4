import type { Bound } from '../../database/driver.ts';
import { isIntercepted, mayRead, type TableTraits } from '../../database/traits.ts';
import { ConstraintViolation } from '../../database/violation.ts';
import type { Cells } from '../../database/writer.ts';
import type { TableModel } from '../../low/model.ts';
import { ClientError } from '../../types/client-error.ts';
import type { GuardedReference } from './access.ts';
import { forbiddenAt } from './failures.ts';
import { type Item, identifying, isSame } from './item.ts';
import { Located, located } from './place.ts';
import type { MutationRun } from './write.ts';

/** The foreign keys of a table in which a client has a say, and whose targets may be hidden. */
export interface References {
  readonly table: TableModel;
  readonly all: readonly GuardedReference[];
  /** Those of their columns that are computed from a client's arguments. */
  readonly chosen: readonly string[];
  /** What `chosen` would come to for these rows. Undefined if there are none. */
  readonly foresee:
    | ((run: MutationRun, rows: readonly Pending[]) => Promise<(Cells | null)[]>)
    | undefined;
}

/** A row that is about to be written. */
export interface Pending {
  /** As the client gave it. */
  readonly item: Item;
  /** With what its links give. */
  readonly whole: Item;
  /** The row as it is now. A new one has none. */
  readonly old?: Cells | undefined;
}

/** An item, and the row that has its foreign keys. */
interface Keyed {
  readonly item: Item;
  readonly row: Cells;
}

/** A pending row as it is expected to be written, with its position among them. */
interface Foreseen extends Keyed, Pick<Pending, 'old'> {
  readonly at: number;
}

/** A row as it was written: null if it cannot be found, and undefined if there is none. */
type Written = Cells | null | undefined;

/** What is known of one foreign key ahead of a write. */
interface Outlook {
  /** The error for the first row that is refused, unless the write turns out otherwise than foreseen. */
  readonly refusal: unknown;
  confirm(rowAt: (position: number) => Written): Promise<void>;
}

/**
 * Checks that foreign keys lead to rows that the viewer can see. That is done ahead of the write, which
 * could make its own target visible, and whose errors could tell a hidden target from an absent one.
 */
export class ReferenceChecks {
  readonly #references: References;
  readonly #run: MutationRun;
  readonly #traits: TableTraits;

  constructor(references: References, run: MutationRun, traits: TableTraits) {
    this.#references = references;
    this.#run = run;
    this.#traits = traits;
  }

  /** For the keys that these items give whole. */
  async given(items: readonly Item[]): Promise<void> {
    const { all } = this.#references;
    for (const [at, reference] of all.entries()) {
      const whole = items.filter((item) => this.#sets(item, reference) === 'whole');
      const [only] = items.length === 1 ? whole : [];
      await this.#check(
        reference,
        whole.map((item) => ({ item, row: item.cells })),
        only && (await this.expected(only.given, only.cells, all.slice(at + 1))),
      );
    }
  }

  /** The reads that will check one row, to which a client has given some of these cells. */
  async expected(given: Cells, row: Cells, references = this.#references.all): Promise<Bound[]> {
    const reads: Bound[] = [];
    for (const reference of references) {
      const { columns, leadsOn } = reference;
      const isSet =
        columns.some((own) => Object.hasOwn(given, own)) &&
        columns.every((own) => Object.hasOwn(row, own) && row[own] !== null);
      if (isSet && (await this.#mayRead(reference))) reads.push(...leadsOn.first(this.#run, [row]));
    }
    return reads;
  }

  /** A role that may not read the target at all has the database's own check, as in plain SQL. */
  async #mayRead({ policiesOnly }: GuardedReference): Promise<boolean> {
    return (
      !policiesOnly || mayRead(await this.#run.traitsOf(policiesOnly.table), policiesOnly.columns)
    );
  }

  /**
   * Runs a write, and checks the keys that the row, a link, `compute` or a default has a part in. The
   * database may fill one in otherwise than was foreseen, so the written rows are looked at too.
   */
  async around<Result>(
    rows: readonly Pending[],
    write: () => Promise<Result[]>,
    rowOf: (result: Result | undefined) => Written,
  ): Promise<Result[]> {
    const { all, foresee } = this.#references;
    const computed = rows[0]?.item.call && (await foresee?.(this.#run, rows));
    const outlooks: Outlook[] = [];
    for (const reference of all) {
      const partial = rows.flatMap(({ item, old, whole }, at): Foreseen[] =>
        this.#sets(item, reference, whole) === 'part'
          ? [{ item, old, at, row: { ...old, ...whole.cells, ...computed?.[at] } }]
          : [],
      );
      if (partial.length > 0) outlooks.push(await this.#outlook(reference, partial));
    }
    try {
      const results = await write();
      for (const { confirm } of outlooks) await confirm((at) => rowOf(results[at]));
      return results;
    } catch (error) {
      // The database's own check passes a hidden target, so its errors would tell one from an absent one.
      const refusal = outlooks.find((own) => own.refusal)?.refusal;
      throw refusal && this.#mayTell(error) ? refusal : error;
    }
  }

  async #outlook(reference: GuardedReference, rows: readonly Foreseen[]): Promise<Outlook> {
    const [{ table }, { columns }] = [this.#references, reference];
    const isWhole = (row: Cells): boolean => columns.every((own) => Object.hasOwn(row, own));
    const isAlike = (a: Cells | undefined, b: Cells): boolean =>
      !!a && isWhole(a) && columns.every((own) => isSame(table, own, a[own], b[own]));
    // A computed key that comes out as it was is no choice of the client's.
    const isChosen = ({ item, old }: Foreseen, row: Cells): boolean =>
      columns.some((own) => isGiven(item, own)) || !isAlike(old, row);
    const known = rows.filter((own) => isWhole(own.row) && isChosen(own, own.row));
    const refused = await this.#refused(reference, known);
    const together = leadingAmong(table, reference, [...refused.keys()], rows);
    const doubted = [...refused.keys()].filter((own) => !together.has(own));
    const sure = doubted.find(
      (own) => !this.#mayDiffer(reference, own) && !mayCascade(table, reference, own),
    );
    if (sure) throw violation(reference, sure.item);
    return {
      refusal: doubted[0] && violation(reference, doubted[0].item),
      confirm: async (rowAt) => {
        const others = rows.flatMap((own) => {
          const [{ item }, row] = [own, rowAt(own.at)];
          if (row === undefined) return [];
          // A row that cannot be found again passes no check.
          if (!row) throw forbiddenAt(item.place);
          if (!isAlike(own.row, row)) return isChosen(own, row) ? [{ item, row }] : [];
          if (!refused.has(own)) return [];
          const isAbsent = refused.get(own) === 'absent';
          if (together.has(own) || (isAbsent && mayCascade(table, reference, own)))
            return [{ item, row }];
          throw violation(reference, item);
        });
        await this.#check(reference, others);
      },
    };
  }

  #mayDiffer({ columns }: GuardedReference, { old }: Foreseen): boolean {
    return (
      isIntercepted(this.#traits, old ? 'update' : 'insert') ||
      columns.some((own) => this.#references.table.generated?.includes(own))
    );
  }

  /** Whether an error may have come, or not have come, because a target exists. */
  #mayTell(error: unknown): boolean {
    if (error instanceof ConstraintViolation) return error.code !== 'CONFLICT';
    if (error instanceof ClientError) return error.code === 'FORBIDDEN';
    const report = this.#run.dialect.reportOf(error);
    const isEarly = report?.isEarly && !this.#traits.uniqueIndexes.some((own) => own.isDeferrable);
    return error instanceof Located || (report?.origin === 'rows' && !isEarly);
  }

  async #check(
    reference: GuardedReference,
    rows: readonly Keyed[],
    next?: readonly Bound[],
  ): Promise<void> {
    const [first] = (await this.#refused(reference, rows, next)).keys();
    if (first) throw violation(reference, first.item);
  }

  /** The rows whose keys lead to nothing that the viewer sees. */
  async #refused<Own extends Keyed>(
    reference: GuardedReference,
    rows: readonly Own[],
    next?: readonly Bound[],
  ): Promise<Map<Own, 'hidden' | 'absent'>> {
    const { columns, leadsOn } = reference;
    const pointing = rows.filter(({ row }) => columns.every((column) => row[column] !== null));
    const refused = new Map<Own, 'hidden' | 'absent'>();
    if (pointing.length === 0 || !(await this.#mayRead(reference))) return refused;
    const results = await leadsOn(
      this.#run,
      pointing.map(({ row }) => row),
      next,
    );
    for (const [at, own] of pointing.entries())
      if (!results[at]) refused.set(own, results[at] === null ? 'absent' : 'hidden');
    return refused;
  }

  /** How much of a reference an item decides. `whole` is the item with what its links give. */
  #sets(
    item: Item,
    { id, columns, isMoved }: GuardedReference,
    whole?: Item,
  ): 'none' | 'part' | 'whole' {
    const { cells, call } = item;
    if (call && columns.some((column) => this.#references.chosen.includes(column))) return 'part';
    // Its own link has checked the target.
    if (whole?.linkages?.some(({ key, isUnlink }) => key.id === id && !isUnlink)) return 'none';
    const isLinked = (column: string): boolean =>
      Object.hasOwn(whole?.cells ?? cells, column) && !Object.hasOwn(cells, column);
    if (!columns.some((column) => isGiven(item, column)))
      return isMoved && columns.some(isLinked) ? 'part' : 'none';
    return columns.every((column) => Object.hasOwn(cells, column)) ? 'whole' : 'part';
  }
}

/** Those of some rows that lead to a row of the same update, as that will be. */
function leadingAmong(
  table: TableModel,
  { columns, toSelf }: GuardedReference,
  some: readonly Foreseen[],
  all: readonly Foreseen[],
): Set<Foreseen> {
  if (!toSelf || columns.length === 1 || !some[0]?.old) return new Set();
  const identify = identifying({ key: toSelf, columns: table.columns });
  const targets = new Set(all.map(({ row }) => identify(row)));
  const targetOf = (row: Cells): Cells =>
    Object.fromEntries(toSelf.map((own, at) => [own, row[columns[at] as string]]));
  return new Set(some.filter(({ row }) => targets.has(identify(targetOf(row)))));
}

/**
 * Whether an update of one part of a key may take the target along. What a policy hides seems absent, so
 * there the target must be the row's own: found by its key, which no other row can have.
 */
function mayCascade(
  table: TableModel,
  { columns, hasPolicies }: GuardedReference,
  { old, row }: Foreseen,
): boolean {
  if (!old || columns.length === 1) return false;
  if (!hasPolicies) return true;
  const changed = columns.filter((own) => !isSame(table, own, old[own], row[own]));
  return (
    changed.length > 0 &&
    changed.every((own) => table.key.includes(own)) &&
    columns.length > table.key.length &&
    table.key.every((own) => columns.includes(own))
  );
}

function isGiven({ given, cells, steered }: Item, column: string): boolean {
  return Object.hasOwn(steered?.includes(column) ? cells : given, column);
}

function violation({ columns }: GuardedReference, { place }: Item): unknown {
  return located(new ConstraintViolation('FOREIGN_KEY_VIOLATION', { columns }), place);
}
