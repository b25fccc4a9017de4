import { NOTHING } from '../../derive/normal/value.ts';
import type { SetColumn } from '../../high/mutation/model.ts';
import { optionalOf } from '../../types/type.ts';
import { forbidden } from './failures.ts';
import type { VerbParts } from './verb-parts.ts';
import { accepted, type MutationRun, type WriteSite } from './write.ts';

/** Gives, for one write, a function for each row's value. */
type Source = (run: MutationRun) => Promise<() => unknown>;

/** Gives what adds the columns that the server sets to each row of a write. */
export function planSetColumns(set: readonly SetColumn[], site: WriteSite): VerbParts['complete'] {
  const sources = set.map((own) => ({ column: own.column, source: sourceOf(own, site) }));
  return async (run, rows) => {
    const added = rows.map((): [string, unknown][] => []);
    for (const { column, source } of sources) {
      const next = await source(run);
      for (const own of added) {
        const value = await next();
        if (value !== undefined) own.push([column, value]);
      }
    }
    return rows.map((given, at) => ({
      given,
      cells: { ...given, ...Object.fromEntries(added[at] ?? []) },
    }));
  };
}

function sourceOf(own: SetColumn, site: WriteSite): Source {
  const { column, type } = own;
  if (own.kind === 'function') {
    const { setter } = own;
    const complaint = `${site.where}: set.${column} gave a value that does not fit.`;
    return async ({ db, values: { context } }) =>
      async () => {
        const value = await setter({ db, context });
        return value === undefined ? value : accepted(value, type, complaint);
      };
  }
  const read = site.read(own.reading?.value(NOTHING, site) ?? NOTHING, optionalOf(type));
  return async (run) => {
    const value = await read(run);
    // A viewer with no tenant, say, has nowhere to put a row.
    if (value === null && type.kind !== 'optional') throw forbidden();
    return () => value;
  };
}
