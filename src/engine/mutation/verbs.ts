import { ConstraintViolation } from '../../database/violation.ts';
import type { Cells } from '../../database/writer.ts';
import { readFilter } from '../../high/filter/where.ts';
import type { RowPermissions } from './access.ts';
import type { Claimed, GuardedWriter } from './guarded-writer.ts';
import { type Given, writtenIn } from './input-values.ts';
import type { Entry } from './place.ts';
import type { Step } from './step.ts';
import { upsert } from './upserts.ts';
import { MAX_ATTEMPTS, notFound, type Row, rowOf } from './verb-parts.ts';
import type { WriteSite } from './write.ts';
import type { Writing } from './writing.ts';

/** Does what a client's `input` asks, and gives the rows that were written. */
type Write = (writing: Writing, input: Given) => Promise<readonly Row[]>;

export function planVerb(step: Step, site: WriteSite): Write {
  const { model } = step;
  const { kind, isBulk } = model.declaration;
  if (kind === 'update' || kind === 'delete') return planChange(step, site);
  return async (writing, input) => {
    const entries = (isBulk ? (input.items as Given[]) : [input]).map((given, at): Entry => {
      const path = isBulk ? ['input', 'items', at] : ['input'];
      return { model, given, path, outer: undefined };
    });
    const written = await (kind === 'create'
      ? (await step.prepareCreate(writing, entries))()
      : upsert(step, writing, entries));
    return written.filter((row) => row !== undefined);
  };
}

function planChange(step: Step, site: WriteSite): Write {
  const { model, event } = step;
  const { input } = model;
  const { filter } = input;
  const conditions =
    filter && readFilter(filter, site.call, { path: ['input', 'where'], forWrite: true });
  const matching = conditions && step.table.access.rowsWhere(model.target.node.name, conditions);
  const claim = async (
    rows: GuardedWriter,
    given: Given,
    only?: Set<unknown>,
  ): Promise<Claimed[]> => {
    const { run } = rows.writing;
    if (!filter) {
      const key = input.keyOf(given) as Cells;
      const cells = input.cellsOf(writtenIn(given, model.declaration));
      const claimed = await rows.claimForWrite([key], event, cells);
      return claimed.filter((row) => row !== null);
    }
    if (!matching) throw new Error('A write cannot run with a filter that was refused.');
    const find = async (): Promise<RowPermissions[]> => {
      const found = await matching(run);
      if (only) return found.filter(({ key }) => only.has(rows.identity(key)));
      run.ledger.checkRows(found.length);
      return found;
    };
    return rows.claimFound(find, event);
  };
  return async (writing, given) => {
    const entry: Entry = { model, given, path: ['input'], outer: undefined };
    const rows = await step.table.open(writing);
    const written: Row[] = [];
    let stale: Set<unknown> | undefined;
    for (let attempt = 0; stale?.size !== 0; attempt++) {
      if (attempt === MAX_ATTEMPTS) throw new ConstraintViolation('CONFLICT');
      const claimed = await claim(rows, given, stale);
      if (!stale) writing.run.ledger.admitRows(claimed.length);
      const entries = claimed.map(() => entry);
      const write = await step.prepareChange(rows, entries, claimed).catch(async (error) => {
        // That the row is absent comes before any fault in what it was to be given.
        const [own] = claimed;
        const isAbsent = own?.isUnheld && !(await rows.claimKeys([own.key], event))[0];
        throw isAbsent ? notFound(entry) : error;
      });
      const effects = await write();
      stale = new Set();
      for (const [at, effect] of effects.entries()) {
        const { key, count } = claimed[at] as Claimed;
        const row = rowOf(effect, model);
        if (effect.kind === 'stale') stale.add(rows.identity(key));
        if (row === undefined) continue;
        const times = (effect.kind === 'written' && effect.count) || count;
        for (let n = 0; n < times; n++) written.push(row);
      }
    }
    if (!filter && written.length === 0) throw notFound(entry);
    step.wrote(
      writing,
      written.map(() => entry),
      written,
    );
    return written;
  };
}
