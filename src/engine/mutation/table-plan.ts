import type { TableWriter } from '../../database/writer.ts';
import type { ComputedColumns } from '../../derive/computed.ts';
import type { Reading } from '../../high/build/model.ts';
import type { GuardedTable } from '../../high/mutation/target.ts';
import { remembered } from '../../types/remembered.ts';
import { Access, guardedOf } from './access.ts';
import { GuardedWriter } from './guarded-writer.ts';
import type { Checks } from './row-checks.ts';
import type { WriteSite } from './write.ts';
import type { Writing } from './writing.ts';

interface TableOptions extends Partial<Pick<Checks, 'chosen' | 'timing' | 'needsPositions'>> {
  readonly rule?: Reading | undefined;
  readonly computed?: ComputedColumns | undefined;
  /** The columns that are read from each row that is held or written, besides its key. */
  readonly returned?: readonly string[];
  /** Whether something besides its rules counts on a row staying as it was held. */
  readonly needsHold?: boolean;
}

/** How one part of a generated mutation writes its table. */
export class TablePlan {
  readonly access: Access;
  readonly writer: TableWriter;
  /** Whether anything is checked before or after its statement. */
  readonly hasChecks: boolean;
  readonly #checks: Checks;
  readonly #needsHold: boolean;

  constructor(target: GuardedTable, site: WriteSite, options: TableOptions = {}) {
    const { rule, computed, returned = [], needsHold = false } = options;
    const { chosen = [], timing = 'last', needsPositions = false } = options;
    const { table, invariants } = target;
    const guarded = guardedOf(target);
    // A client may decide only a part of such a reference, which is then checked on the written row.
    const partial = guarded.flatMap(({ link: { on } }) => {
      const columns = on.map(({ from }) => from);
      return on.length > 1 || columns.some((own) => chosen.includes(own)) ? columns : [];
    });
    const access = new Access(target, rule, site);
    this.access = access;
    this.writer = remembered(site.writers, target, () =>
      site.dialect.writer(table, [...partial, ...returned], computed),
    );
    this.hasChecks = access.isGuarded || guarded.length > 0 || invariants.length > 0;
    this.#needsHold = access.isGuarded || invariants.length > 0 || needsHold;
    this.#checks = {
      ...{ target, chosen, timing },
      needsPositions: needsPositions || invariants.length > 0,
      byKey: access.isGuarded ? access.rowsBy(table.key) : undefined,
      references: access.references(),
      holding: access.invariants(),
    };
  }

  async open(writing: Writing): Promise<GuardedWriter> {
    const { run } = writing;
    const traits = await run.traitsOf(this.#checks.target.table);
    const table = this.writer.open(run.transaction, traits, this.#needsHold);
    return new GuardedWriter(this.#checks, writing, table);
  }
}
