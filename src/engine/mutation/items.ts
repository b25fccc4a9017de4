import type { Cells } from '../../database/writer.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { NOTHING } from '../../derive/normal/value.ts';
import { factsOf } from '../../expr/term/traverse.ts';
import type { GeneratedWrite, SetColumn } from '../../high/mutation/model.ts';
import { acceptor } from '../../types/accept.ts';
import { fieldReader } from '../../types/own-keys.ts';
import { optionalOf, type Type } from '../../types/type.ts';
import type { PlannedCalls } from './computed.ts';
import { forbiddenAt } from './failures.ts';
import { type Given, writtenIn } from './input-values.ts';
import { type Item, pick } from './item.ts';
import type { Entry } from './place.ts';
import { accepted, type MutationRun, type WriteSite } from './write.ts';

/** From what a client gave for some rows to all that is to be written to them. */
export type PlannedItems = (run: MutationRun, entries: readonly Entry[]) => Promise<Item[]>;

/** Gives, for one write, a function for each row's value. */
type Source = (
  run: MutationRun,
  first: Entry,
) => Promise<(entry: Entry, onArguments: () => void) => unknown>;

export function planItems(
  model: GeneratedWrite,
  calls: PlannedCalls | undefined,
  site: WriteSite,
): PlannedItems {
  const { declaration, input, set, links } = model;
  const sources = set.map((own) => ({ column: own.column, source: sourceOf(own, site) }));
  return async (run, entries) => {
    if (!entries[0]) return [];
    const added = entries.map((): [string, unknown][] => []);
    const steered = entries.map((): string[] => []);
    for (const { column, source } of sources) {
      const next = await source(run, entries[0]);
      for (const [at, entry] of entries.entries()) {
        const value = await next(entry, () => steered[at]?.push(column));
        if (value !== undefined) added[at]?.push([column, value]);
      }
    }
    const computed = await calls?.(
      run,
      entries.map(({ given }) => given),
    );
    return entries.map((place, at): Item => {
      const written = writtenIn(place.given, declaration);
      const given = input.cellsOf(written);
      const used = links.filter(({ field }) => fieldReader(field)(written));
      return {
        place,
        given,
        cells: { ...given, ...Object.fromEntries(added[at] ?? []) },
        steered: steered[at] as string[],
        call: computed?.[at],
        opened: [
          ...declaration.expect,
          ...used.flatMap((own) => [own.link.name, ...(own.holder === 'parent' ? own.moved : [])]),
        ],
        expected: declaration.expect.length > 0 ? expectedIn(place) : undefined,
      };
    });
  };
}

/** Whether a value in `set` may come from the database. A function's may. */
export function setReadsRows({ set }: GeneratedWrite, { call }: WriteSite): boolean {
  return set.some((own) => {
    if (own.kind === 'function') return true;
    const term = toTerm(own.reading?.value(NOTHING, call) ?? NOTHING, optionalOf(own.type));
    return factsOf(term).tables.length > 0;
  });
}

/** A column that may be null, and is left out, is expected to be null. */
function expectedIn({ model: { input, target }, given }: Entry): Cells {
  return Object.fromEntries(
    [...input.expectedFields].map(([column, field]) => {
      const accept = acceptor(target.table.columns.get(column) as Type);
      return [column, accept(fieldReader(field)(given.expected as Given))];
    }),
  );
}

function argumentsIn({ model, given }: Entry): Given {
  const names = Object.keys(model.declaration.args).filter((name) => Object.hasOwn(given, name));
  return pick(given, names);
}

function sourceOf(own: SetColumn, site: WriteSite): Source {
  const { type, where } = own;
  if (own.kind === 'function') {
    const { setter } = own;
    const complaint = `${where} gave a value that does not fit.`;
    return async ({ db, values: { context }, parts }) =>
      async (entry, onArguments) => {
        try {
          const value = await setter({
            db,
            context,
            get args() {
              onArguments();
              return argumentsIn(entry);
            },
          });
          return value === undefined ? value : accepted(value, type, complaint);
        } catch (error) {
          parts.request.recording?.noteThrower(error, `set.${own.column}`);
          throw error;
        }
      };
  }
  const read = site.read(own.reading?.value(NOTHING, site.call) ?? NOTHING, optionalOf(type));
  return async (run, first) => {
    const value = await read(run);
    // A viewer with no tenant, say, has nowhere to put a row.
    if (value === null && type.kind !== 'optional') throw forbiddenAt(first);
    return () => value;
  };
}
