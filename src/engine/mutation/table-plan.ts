import type { TableWriter } from '../../database/writer.ts';
import type { Reading } from '../../high/build/model.ts';
import { argumentsType, chosenIn } from '../../high/mutation/arguments.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import type { GuardedTable } from '../../high/mutation/target.ts';
import { acceptor } from '../../types/accept.ts';
import { remembered } from '../../types/remembered.ts';
import { Access, guardedOf } from './access.ts';
import { GuardedWriter } from './guarded-writer.ts';
import type { Entry } from './place.ts';
import type { References } from './references.ts';
import type { Checks } from './row-checks.ts';
import type { WriteSite } from './write.ts';
import type { Writing } from './writing.ts';

interface TableOptions extends Partial<Pick<Checks, 'timing' | 'needsPositions'>> {
  readonly rule?: Reading | undefined;
  /** The mutation, if it may compute columns. */
  readonly write?: Pick<GeneratedWrite, 'declaration' | 'computed'>;
  /** The columns that are read from each row that is held or written, besides its key. */
  readonly returned?: readonly string[];
  /** Whether something besides its rules counts on a row staying as it was held. */
  readonly needsHold?: boolean;
  /** Whether it may be the whole write, and find one row by its key. */
  readonly mayClaimOne?: boolean;
  /** Whether what it writes is worked out from other rows, or depends on what its row had. */
  readonly readsFirst?: boolean;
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
    const { rule, write, returned = [], needsHold = false } = options;
    const {
      timing = 'last',
      needsPositions = false,
      mayClaimOne = false,
      readsFirst = true,
    } = options;
    const { table, invariants } = target;
    const guarded = guardedOf(target);
    const chosen = (write ? chosenIn(write.declaration) : []).filter((column) =>
      guarded.some(({ link }) => link.on.some(({ from }) => from === column)),
    );
    const access = new Access(target, rule, site);
    const references = access.references();
    // A client may decide only a part of such a reference, and the row has the rest.
    const partial = references.flatMap(({ columns, toSelf = [], isMoved }) => {
      if (columns.length > 1) return [...columns, ...toSelf];
      return isMoved || columns.some((own) => chosen.includes(own)) ? columns : [];
    });
    this.access = access;
    this.writer = remembered(site.writers, target, () =>
      site.dialect.writer(table, [...partial, ...returned], write?.computed),
    );
    this.hasChecks = access.isGuarded || guarded.length > 0 || invariants.length > 0;
    this.#needsHold = access.isGuarded || invariants.length > 0 || needsHold;
    this.#checks = {
      isSelfContained: !this.hasChecks && !readsFirst,
      visibility: access.isGuarded && mayClaimOne ? access.visibility() : undefined,
      ...{ target, timing },
      needsPositions: needsPositions || invariants.length > 0,
      byKey: access.isGuarded ? access.rowsByKey() : undefined,
      references: {
        table,
        all: references,
        chosen,
        foresee: foreseeing(access, write, chosen),
      },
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

function foreseeing(
  access: Access,
  write: TableOptions['write'],
  columns: readonly string[],
): References['foresee'] {
  if (!write?.computed || columns.length === 0) return undefined;
  const type = argumentsType(write.declaration);
  const [read, accept] = [access.computed(write.computed, columns, type), acceptor(type)];
  return (run, rows) =>
    read(
      run,
      rows.map(({ old, item }) => ({ key: old, args: accept((item.place as Entry).given) })),
    );
}
