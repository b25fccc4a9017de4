import { NOTHING } from '../../derive/normal/value.ts';
import type { Expressions } from '../../high/build/expressions.ts';
import type { GeneratedDeclaration, Setter } from '../../high/mutation/declarations.ts';
import type { WriteSite, Writing } from '../../high/mutation/model.ts';
import type { TableModel } from '../../low/model.ts';
import { acceptor, ValueError } from '../../types/accept.ts';
import { optionalOf, type Type } from '../../types/type.ts';
import { forbidden } from './failures.ts';
import type { Item } from './guarded-writer.ts';
import type { Use } from './verbs.ts';

/** Gives, for one write, a function for each row's value. */
type Source = (writing: Writing) => Promise<() => unknown>;

/** Checks a mutation's `set`, and gives what plans it. */
export function setColumns(
  { set }: GeneratedDeclaration,
  table: TableModel,
  where: string,
  expressions: Expressions,
): (site: WriteSite) => Use['complete'] {
  const columns = [...set].map(([column, given]) => {
    const type = table.columns.get(column) as Type;
    const place = `${where}: set.${column}`;
    if (typeof given === 'function') return { column, plan: () => called(given, type, place) };
    const expected = optionalOf(type);
    const reading = expressions.read(given, { self: undefined, args: {}, expected, where: place });
    const plan = (site: WriteSite): Source => {
      const read = site.read(reading?.value(NOTHING, site) ?? NOTHING, expected);
      return async (writing) => {
        const value = await read(writing);
        // A viewer with no tenant, say, has nowhere to put a row.
        if (value === null && type.kind !== 'optional') throw forbidden();
        return () => value;
      };
    };
    return { column, plan };
  });

  return (site) => {
    const sources = columns.map(({ column, plan }) => ({ column, source: plan(site) }));
    return async (writing, rows): Promise<Item[]> => {
      const added = rows.map((): [string, unknown][] => []);
      for (const { column, source } of sources) {
        const next = await source(writing);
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
  };
}

function called(setter: Setter, type: Type, place: string): Source {
  return async ({ db, request: { context } }) =>
    async () => {
      const value = await setter({ db, context });
      try {
        return value === undefined ? value : acceptor(type)(value);
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        throw new TypeError(`${place} gave a value that does not fit. ${error.message}`);
      }
    };
}
