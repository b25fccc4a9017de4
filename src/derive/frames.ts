import type { Variable } from '../expr/expr.ts';
import type { RowsOf } from '../expr/term/term.ts';
import { variablesOf } from '../expr/term/traverse.ts';
import { remembered } from '../types/remembered.ts';
import type { Derived, Scope, Visit } from './query-block.ts';

/** The rows behind a frame, before and after they were derived. */
interface Behind {
  readonly written: readonly Variable[];
  readonly derived: readonly Variable[];
  readonly scope: Scope;
}

/** The frames of the groups and positions that the process makes, whose members are loaded tuples. */
export class Frames {
  readonly #known = new Map<Variable, Behind>();

  note({ frame, rows }: RowsOf<'group' | 'positions'>, source: Derived): void {
    const [written, derived] = [variablesOf(rows), variablesOf(source.rows)];
    this.#known.set(frame, { written, derived, scope: source.scope });
  }

  /** The members are new visits of the same blocks, so what is read of them joins the same loads. */
  members(rows: RowsOf<'members'>, scope: Scope): Derived {
    const behind = this.#known.get(rows.frame) as Behind;
    const { written, derived } = behind;
    const variables = derived.map((own) => rows.variables[written.indexOf(own)] ?? { ...own });
    const visits = new Map<Visit, Visit>();
    const again = (visit: Visit): Visit =>
      remembered(visits, visit, () => {
        const tuple = variables[derived.indexOf(visit.tuple)];
        return tuple ? { ...visit, tuple, parent: visit.parent && again(visit.parent) } : visit;
      });
    const inner = new Map(scope);
    written.forEach((variable, at) => {
      const own = rows.variables[at] as Variable;
      const [bound, frame] = [behind.scope.get(variable), this.#known.get(variable)];
      // The process may come to only some of the members.
      if (bound) inner.set(own, { ...bound, visit: again(bound.visit), guarded: true });
      if (frame) this.#known.set(own, frame);
    });
    return { rows: { ...rows, variables, tables: [] }, scope: inner };
  }
}
