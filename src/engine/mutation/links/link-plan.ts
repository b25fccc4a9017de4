import type { Cells } from '../../../database/writer.ts';
import type { GeneratedWrite, LinkInput, LinkWrite } from '../../../high/mutation/model.ts';
import type { WriteTarget } from '../../../high/mutation/target.ts';
import type { TableModel } from '../../../low/model.ts';
import type { Changing, Claimed, GuardedWriter, Prepared } from '../guarded-writer.ts';
import type { Entry } from '../place.ts';
import { TablePlan } from '../table-plan.ts';
import type { Row } from '../verb-parts.ts';
import type { WriteSite } from '../write.ts';
import type { Writing } from '../writing.ts';
import { type Finder, planFinder, targetColumnsOf } from './finding.ts';

/** A generated mutation, as a link runs it. */
export interface NestedStep {
  readonly model: GeneratedWrite;
  readonly table: TablePlan;
  readonly event: Changing;
  prepareCreate(writing: Writing, entries: readonly Entry[]): Promise<Prepared<Row | undefined>>;
  prepareNested(
    rows: GuardedWriter,
    entries: readonly Entry[],
    claimed: readonly Claimed[],
  ): Promise<() => Promise<void>>;
}

/** Plans a nested mutation, whose rows are to come back with these columns. */
export type PlanStep = (model: GeneratedWrite, linked: readonly string[]) => NestedStep;

export type NodeAction = 'connect' | 'disconnect' | 'set';

/** The node that an action names its rows by. */
export interface NodePlan {
  readonly target: WriteTarget;
  readonly table: TablePlan;
  /** Finds a row by its key, wherever it is linked. */
  readonly byKey: Finder;
  /** Finds a parent's rows: all of them for `set` and on a link to one row, and otherwise by their key. */
  readonly linked: Finder;
  keyOf(value: unknown): Cells;
}

interface ParentWrite {
  readonly input: LinkInput;
  readonly parent: TableModel;
  /** The columns that the parent's own write may change. */
  readonly written: readonly string[];
}

/** All that one link of a generated mutation reads and writes with. */
export class LinkPlan {
  readonly write: LinkWrite;
  readonly isToOne: boolean;
  /** Whether the parent's write may change what its rows are linked by, and so cascade to their keys. */
  readonly mayRekey: boolean;
  readonly create: NestedStep | undefined;
  readonly changes = new Map<Changing, { readonly step: NestedStep; readonly linked: Finder }>();
  readonly nodes = new Map<NodeAction, NodePlan>();
  readonly join: TablePlan | undefined;

  constructor(
    write: LinkWrite,
    { input, parent, written }: ParentWrite,
    site: WriteSite,
    planStep: PlanStep,
  ) {
    const returned = targetColumnsOf(write.link);
    this.write = write;
    this.isToOne = write.link.cardinality !== 'many';
    this.mayRekey = write.link.on.some(({ from }) => written.includes(from));
    this.join = write.join && new TablePlan(write.join, site, { needsPositions: true });
    for (const [verb, model] of write.writes) {
      const step = planStep(model, returned);
      if (verb === 'create') {
        this.create = step;
      } else {
        const key = model.input.keyColumns;
        this.changes.set(verb, {
          step,
          linked: planFinder(write, model.target, { key, parent }, site),
        });
      }
    }
    for (const [action, target] of write.nodes) {
      const { key } = target.table;
      const isWhole = action === 'set' || (this.isToOne && action === 'disconnect');
      this.nodes.set(action, {
        target,
        table: new TablePlan(target, site, { returned, needsHold: true }),
        byKey: planFinder(write, target, { key }, site),
        linked: planFinder(write, target, { key: isWhole ? [] : key, parent }, site),
        keyOf: input.keys.get(action) as NodePlan['keyOf'],
      });
    }
  }
}
