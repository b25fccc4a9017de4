import type { Cells } from '../../../database/writer.ts';
import { columnsIn } from '../../../high/mutation/declarations.ts';
import type { GeneratedWrite, LinkInput, LinkWrite } from '../../../high/mutation/model.ts';
import type { Linkage } from '../item.ts';
import type { Entry } from '../place.ts';
import type { WriteSite } from '../write.ts';
import type { Writing } from '../writing.ts';
import { BY_HOLDER, type Parents, type PreparedLink } from './holders.ts';
import { LinkPlan, type PlanStep } from './link-plan.ts';
import { LinkRun } from './link-run.ts';
import { Requests } from './requests.ts';

/** The writes of some rows' links, around that of the rows themselves. */
export interface PreparedLinks {
  readonly hasWork: boolean;
  /** Writes the rows that the parents are to point at. Gives, for each parent, its foreign keys. */
  before(): Promise<Linkage[][]>;
  after(parents: Parents): Promise<void>;
}

/** The links of one generated mutation. */
export class PlannedLinks {
  readonly #plans: readonly LinkPlan[];

  constructor(
    { declaration, links, input, target }: GeneratedWrite,
    site: WriteSite,
    planStep: PlanStep,
  ) {
    const written = [
      ...columnsIn(declaration),
      ...links.flatMap(({ holder, moved }) => (holder === 'parent' ? moved : [])),
    ];
    this.#plans = links.map((link, at) => {
      const parts = { input: input.links[at] as LinkInput, parent: target.table, written };
      return new LinkPlan(link, parts, site, planStep);
    });
  }

  /** Finds, holds and checks what these entries ask of their links. A new parent has no row. */
  async prepare(
    writing: Writing,
    entries: readonly Entry[],
    rows: readonly (Cells | undefined)[],
    isChosen: (link: LinkWrite) => boolean = () => true,
  ): Promise<PreparedLinks> {
    const prepared: PreparedLink[] = [];
    for (const plan of this.#plans.filter(({ write }) => isChosen(write))) {
      const requests = new Requests(plan.write, entries, writing.run.ledger);
      if (requests.isEmpty) continue;
      prepared.push(await BY_HOLDER[plan.write.holder](new LinkRun(plan, writing, requests, rows)));
    }
    return {
      hasWork: prepared.length > 0,
      async before() {
        const linkages = entries.map((): Linkage[] => []);
        for (const link of prepared) {
          for (const [parent, own] of await link.before()) linkages[parent]?.push(own);
        }
        return linkages;
      },
      async after(parents) {
        for (const link of prepared) await link.after(parents);
      },
    };
  }
}
