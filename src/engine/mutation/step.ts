import { ConstraintViolation } from '../../database/violation.ts';
import type { Cells, Effect } from '../../database/writer.ts';
import { computedIn } from '../../high/mutation/declarations.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import { callAuthor } from './author.ts';
import { type PlannedCalls, planCalls, readsOtherRows } from './computed.ts';
import type { Changing, Claimed, GuardedWriter, Prepared } from './guarded-writer.ts';
import { type PlannedItems, planItems, setReadsRows } from './items.ts';
import type { NestedStep } from './links/link-plan.ts';
import { PlannedLinks } from './links/links.ts';
import type { Entry } from './place.ts';
import { TablePlan } from './table-plan.ts';
import { keyIn, notFound, type Row, rowOf } from './verb-parts.ts';
import type { WriteSite } from './write.ts';
import type { Writing } from './writing.ts';

/**
 * One generated mutation, by itself or nested in another. It writes all its rows together, in two
 * phases. The first finds, holds and checks every row that the input names, at any depth. Only then is
 * anything written, so no part of an input gets to see rows by what another part has changed.
 */
export class Step implements NestedStep {
  readonly model: GeneratedWrite;
  readonly table: TablePlan;
  readonly links: PlannedLinks;
  readonly calls: PlannedCalls | undefined;
  readonly itemsOf: PlannedItems;
  /** What it does to a row that is there. */
  readonly event: Changing;

  /** A nested one has `linked`: the columns of its rows that the link reads. */
  constructor(model: GeneratedWrite, site: WriteSite, linked?: readonly string[]) {
    const { declaration, target, rule, computed, links } = model;
    const { kind, isBulk, expect, isSoft, after } = declaration;
    const own = links.flatMap(({ link }) => link.on.map(({ from }) => from));
    const isLinked = linked !== undefined || links.length > 0;
    this.model = model;
    this.event = kind === 'delete' && !isSoft ? 'delete' : 'update';
    this.table = new TablePlan(target, site, {
      rule,
      write: model,
      returned: [...expect, ...own, ...(linked ?? []), ...(isLinked ? computedKeys(model) : [])],
      needsHold: isLinked || computed !== undefined || expect.length > 0,
      mayClaimOne: linked === undefined && !isBulk && kind !== 'create',
      readsFirst: expect.length > 0 || readsOtherRows(computed) || setReadsRows(model, site),
      needsPositions: isLinked || after !== undefined,
      // An upsert learns of its row only by writing it, and then goes on under that row.
      timing: kind !== 'upsert' ? 'last' : links.length > 0 ? 'both' : 'now',
    });
    this.calls = computed && planCalls(declaration, computed, site);
    this.itemsOf = planItems(model, this.calls, site);
    this.links = new PlannedLinks(
      model,
      site,
      (nested, columns) => new Step(nested, site, columns),
    );
  }

  async prepareCreate(
    writing: Writing,
    entries: readonly Entry[],
  ): Promise<Prepared<Row | undefined>> {
    writing.run.ledger.admitRows(entries.length);
    const rows = await this.table.open(writing);
    const insert = await rows.prepareInsert(await this.itemsOf(writing.run, entries));
    const links = await this.links.prepare(writing, entries, []);
    return async (inherited) => {
      const own = await links.before();
      const written = await insert(
        entries.map((_, at) => [...(inherited?.[at] ?? []), ...(own[at] ?? [])]),
      );
      await links.after(written);
      this.wrote(writing, entries, written);
      return written;
    };
  }

  /** An update or a delete of rows that have been claimed, one for each entry. */
  async prepareChange(
    rows: GuardedWriter,
    entries: readonly Entry[],
    claimed: readonly Claimed[],
  ): Promise<Prepared<Effect>> {
    const { writing } = rows;
    const items = await this.itemsOf(writing.run, entries);
    const change =
      this.event === 'delete'
        ? rows.prepareDelete(claimed, items)
        : await rows.prepareUpdate(claimed, items, this.model.declaration.isSoft);
    const links = await this.links.prepare(
      writing,
      entries,
      claimed.map(({ key }) => key),
    );
    return async () => {
      const effects = await change(await links.before());
      for (const [at, { kind }] of effects.entries()) {
        const entry = entries[at] as Entry;
        // Other rows have been written for it, so it cannot be tried again, or left out.
        if (!entry.outer && !links.hasWork) break;
        if (kind === 'stale') throw new ConstraintViolation('CONFLICT');
        if (kind === 'absent') throw notFound(entry);
      }
      await links.after(effects.map((own) => ('row' in own ? own.row : undefined)));
      return effects;
    };
  }

  async prepareNested(
    rows: GuardedWriter,
    entries: readonly Entry[],
    claimed: readonly Claimed[],
  ): Promise<() => Promise<void>> {
    const change = await this.prepareChange(rows, entries, claimed);
    return async () => {
      const written = (await change()).map((own) => rowOf(own, this.model));
      this.wrote(rows.writing, entries, written);
    };
  }

  /** Has `after` called for the rows that were written, once the whole write has passed its checks. */
  wrote(writing: Writing, entries: readonly Entry[], rows: readonly (Row | undefined)[]): void {
    const { declaration, target } = this.model;
    const { after, failures } = declaration;
    if (rows.every((row) => row === undefined)) return;
    writing.run.ledger.listen(declaration, (entries[0] as Entry).given);
    if (!after) return;
    const keys = rows.flatMap((row): Cells[] => (row ? [keyIn(row, target.table)] : []));
    const inputs = entries.filter((_, at) => rows[at]).map(({ given }) => given);
    writing.afters.push(() => callAuthor(writing.run, 'after', failures, after, { keys, inputs }));
  }
}

/** The computed columns that a link matches, which another part of an input may write too. */
function computedKeys({ declaration, target: { low, table } }: GeneratedWrite): string[] {
  const computed = computedIn(declaration);
  if (computed.length === 0) return [];
  const inward = [...low.tables.values()]
    .flatMap(({ links }) => [...links.values()])
    .filter(({ target, through }) => target === table.name && !through);
  const matched = [
    ...inward.flatMap(({ on }) => on.map(({ to }) => to)),
    ...[...table.links.values()].flatMap(({ on }) => on.map(({ from }) => from)),
  ];
  return computed.filter((own) => matched.includes(own));
}
