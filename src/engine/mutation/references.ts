import { isIntercepted, mayRead, type TableTraits } from '../../database/traits.ts';
import { ConstraintViolation } from '../../database/violation.ts';
import type { Cells } from '../../database/writer.ts';
import type { TableModel } from '../../low/model.ts';
import type { GuardedReference } from './access.ts';
import { forbiddenAt } from './failures.ts';
import { type Item, isSame } from './item.ts';
import { located } from './place.ts';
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
  readonly cells: Cells;
  /** The row as it is held. A new one has none. */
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

/** Takes the rows as they were written: null for one that cannot be found, and undefined for none. */
export type Confirm = (rows: readonly (Cells | null | undefined)[]) => Promise<void>;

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
    for (const reference of this.#references.all) {
      const whole = items.filter((item) => this.#sets(item, reference) === 'whole');
      await this.#check(
        reference,
        whole.map((item) => ({ item, row: item.cells })),
      );
    }
  }

  /**
   * For the keys that the row, a link, `compute` or a default has a part in. The database may fill one
   * in otherwise than was foreseen, so the function that this gives looks at the written rows.
   */
  async completed(rows: readonly Pending[]): Promise<Confirm> {
    const { all, foresee } = this.#references;
    const computed = rows[0]?.item.call && (await foresee?.(this.#run, rows));
    const confirms: Confirm[] = [];
    for (const reference of all) {
      const partial = rows.flatMap(({ item, old, cells }, at): Foreseen[] =>
        this.#sets(item, reference, cells) === 'part'
          ? [{ item, old, at, row: { ...old, ...cells, ...computed?.[at] } }]
          : [],
      );
      if (partial.length > 0) confirms.push(await this.#foreseen(reference, partial));
    }
    return async (written) => {
      for (const confirm of confirms) await confirm(written);
    };
  }

  async #foreseen(reference: GuardedReference, rows: readonly Foreseen[]): Promise<Confirm> {
    const [{ table }, { columns }] = [this.#references, reference];
    const isWhole = (row: Cells): boolean => columns.every((own) => Object.hasOwn(row, own));
    const isAlike = (a: Cells | undefined, b: Cells): boolean =>
      !!a && isWhole(a) && columns.every((own) => isSame(table, own, a[own], b[own]));
    // A computed key that comes out as it was is no choice of the client's.
    const isChosen = ({ item, old }: Foreseen, row: Cells): boolean =>
      columns.some((own) => isGiven(item, own)) || !isAlike(old, row);
    const known = rows.filter((own) => isWhole(own.row) && isChosen(own, own.row));
    const refused = await this.#refused(reference, known);
    const [first] = refused.keys();
    // A write that changes one part of a key may take the target with it, as a cascade does.
    const mayAppear = columns.length > 1;
    const mayDiffer =
      mayAppear ||
      isIntercepted(this.#traits, first?.old ? 'update' : 'insert') ||
      columns.some((own) => table.generated?.includes(own));
    if (first && !mayDiffer) throw violation(reference, first.item);
    return async (written) => {
      const others = rows.flatMap((own) => {
        const row = written[own.at];
        if (row === undefined) return [];
        // A row that cannot be found again passes no check.
        if (!row) throw forbiddenAt(own.item.place);
        if (!isAlike(own.row, row)) return isChosen(own, row) ? [{ item: own.item, row }] : [];
        if (mayAppear && refused.get(own) === 'absent') return [{ item: own.item, row }];
        if (refused.has(own)) throw violation(reference, own.item);
        return [];
      });
      await this.#check(reference, others);
    };
  }

  async #check(reference: GuardedReference, rows: readonly Keyed[]): Promise<void> {
    const [first] = (await this.#refused(reference, rows)).keys();
    if (first) throw violation(reference, first.item);
  }

  /** The rows whose keys lead to nothing that the viewer sees. */
  async #refused<Own extends Keyed>(
    { columns, leadsOn, policiesOnly }: GuardedReference,
    rows: readonly Own[],
  ): Promise<Map<Own, 'hidden' | 'absent'>> {
    const pointing = rows.filter(({ row }) => columns.every((column) => row[column] !== null));
    const refused = new Map<Own, 'hidden' | 'absent'>();
    if (pointing.length === 0) return refused;
    // A role that may not read the target at all has the database's own check, as in plain SQL.
    if (
      policiesOnly &&
      !mayRead(await this.#run.traitsOf(policiesOnly.table), policiesOnly.columns)
    )
      return refused;
    const results = await leadsOn(
      this.#run,
      pointing.map(({ row }) => row),
    );
    for (const [at, own] of pointing.entries())
      if (!results[at]) refused.set(own, results[at] === null ? 'absent' : 'hidden');
    return refused;
  }

  /** How much of a reference an item decides. `linked` is its cells with what its links give. */
  #sets(
    item: Item,
    { columns, isMoved }: GuardedReference,
    linked = item.cells,
  ): 'none' | 'part' | 'whole' {
    const { cells, call } = item;
    if (call && columns.some((column) => this.#references.chosen.includes(column))) return 'part';
    const isLinked = (column: string): boolean =>
      Object.hasOwn(linked, column) && !Object.hasOwn(cells, column);
    if (!columns.some((column) => isGiven(item, column)))
      return isMoved && columns.some(isLinked) ? 'part' : 'none';
    return columns.every((column) => Object.hasOwn(cells, column)) ? 'whole' : 'part';
  }
}

function isGiven({ given, cells, steered }: Item, column: string): boolean {
  return Object.hasOwn(steered?.includes(column) ? cells : given, column);
}

function violation({ columns }: GuardedReference, { place }: Item): unknown {
  return located(new ConstraintViolation('FOREIGN_KEY_VIOLATION', { columns }), place);
}
