import { ConstraintViolation } from '../../database/violation.ts';
import type { Cells } from '../../database/writer.ts';
import { readFilter } from '../../high/filter/where.ts';
import type { RowPermissions } from './access.ts';
import type { Claimed, GuardedWriter } from './guarded-writer.ts';
import type { Given } from './input-values.ts';
import { upsertById, upsertOn } from './upserts.ts';
import { MAX_ATTEMPTS, notFound, type Row, rowOf, type VerbParts } from './verb-parts.ts';

/** Does what a client's `input` asks, and gives the rows that were written. */
type Write = (rows: GuardedWriter, input: Given) => Promise<readonly Row[]>;

export function planVerb(parts: VerbParts): Write {
  const { declaration, target, input, complete } = parts;
  const { kind, isBulk } = declaration;
  if (kind === 'update' || kind === 'delete') return planChange(parts, kind);
  return async (rows, given) => {
    const sent = isBulk ? (given.items as Given[]) : [given];
    parts.site.admitRows(sent.length);
    const items = await complete(rows.run, sent.map(input.cellsOf));
    let written: (Row | undefined)[];
    if (kind === 'create') written = await rows.insert(items);
    else if (target.on) written = await upsertOn(parts, rows, items, target.on);
    else written = await upsertById(parts, rows, items, sent.map(input.keyOf));
    return written.filter((row) => row !== undefined);
  };
}

function planChange(parts: VerbParts, event: 'update' | 'delete'): Write {
  const { input, site, access, complete } = parts;
  const { filter } = input;
  const conditions =
    filter && readFilter(filter, site, { path: ['input', 'where'], forWrite: true });
  const matching = conditions && access.rowsWhere(conditions);
  const claim = async (
    rows: GuardedWriter,
    given: Given,
    only?: Set<unknown>,
  ): Promise<Claimed[]> => {
    if (!filter) {
      site.admitRows(1);
      const claimed = await rows.claimKeys([input.keyOf(given) as Cells], event);
      return claimed.filter((row) => row !== null);
    }
    if (!matching) throw new Error('A write cannot run with a filter that was refused.');
    const find = async (): Promise<RowPermissions[]> => {
      const found = await matching(rows.run);
      site.admitRows(found.length);
      return only ? found.filter(({ key }) => only.has(rows.identity(key))) : found;
    };
    return rows.claimFound(find, event);
  };
  return async (rows, given) => {
    const patch = input.cellsOf((given.patch ?? {}) as Given);
    const written: Row[] = [];
    let stale: Set<unknown> | undefined;
    for (let attempt = 0; stale?.size !== 0; attempt++) {
      if (attempt === MAX_ATTEMPTS) throw new ConstraintViolation('CONFLICT');
      const claimed = await claim(rows, given, stale);
      const effects = await (event === 'delete'
        ? rows.delete(claimed)
        : rows.update(
            claimed,
            await complete(
              rows.run,
              claimed.map(() => patch),
            ),
          ));
      stale = new Set();
      for (const [at, effect] of effects.entries()) {
        const { key, count } = claimed[at] as Claimed;
        const row = rowOf(effect, parts);
        if (effect.kind === 'stale') stale.add(rows.identity(key));
        if (row === undefined) continue;
        const times = (effect.kind === 'written' && effect.count) || count;
        for (let n = 0; n < times; n++) written.push(row);
      }
    }
    if (!filter && written.length === 0) throw notFound(parts);
    return written;
  };
}
