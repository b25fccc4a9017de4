// An argument gets its function's default only if the call's text leaves it out. So a request whose
// value for it is null has a statement of its own.

import type { Rows, Term } from '../../expr/term/term.ts';
import { literal } from '../../expr/term/terms.ts';
import { type Mapper, mapRows, mapTerm } from '../../expr/term/traverse.ts';
import type { LowModel, TableModel } from '../../low/model.ts';
import type { Entry, Load, Selection } from '../../low/query.ts';
import { optionalOf } from '../../types/type.ts';

/** Whether it is a function that a call may leave an argument out of. */
export function hasDefaults({ params }: TableModel): boolean {
  return params !== undefined && [...params.values()].some(({ hasDefault }) => hasDefault);
}

/** The keys of the constants that a load gives to parameters with defaults. */
export function defaultedConstants(load: Load, low: LowModel): Set<string> {
  const keys = new Set<string>();
  withNullArguments(load, low, (key) => {
    keys.add(key);
    return false;
  });
  return keys;
}

/** The load, with a literal for each of those constants that is null. */
export function withNullArguments(
  load: Load,
  low: LowModel,
  isNull: (key: string) => boolean,
): Load {
  const mapper = new NullArguments(low, isNull);
  return { ...load, rows: mapper.rows(load.rows), selection: mapper.selection(load.selection) };
}

class NullArguments implements Mapper {
  readonly #low: LowModel;
  readonly #isNull: (key: string) => boolean;

  constructor(low: LowModel, isNull: (key: string) => boolean) {
    this.#low = low;
    this.#isNull = isNull;
  }

  selection({ entries }: Selection): Selection {
    return { entries: new Map([...entries].map(([key, entry]) => [key, this.#entry(entry)])) };
  }

  term(term: Term): Term {
    return mapTerm(term, this);
  }

  rows(rows: Rows): Rows {
    const mapped = mapRows(rows, this);
    if (mapped.kind !== 'scan' || !mapped.args) return mapped;
    const params = [...(this.#low.tables.get(mapped.table)?.params?.values() ?? [])];
    const args = mapped.args.map((term, at) =>
      params[at]?.hasDefault && term.kind === 'constant' && this.#isNull(term.key)
        ? literal(null, optionalOf(term.type))
        : term,
    );
    return { ...mapped, args };
  }

  #entry(entry: Entry): Entry {
    if (entry.kind === 'separate') return entry;
    if (entry.kind === 'value') return { ...entry, term: this.term(entry.term) };
    return { ...entry, rows: this.rows(entry.rows), selection: this.selection(entry.selection) };
  }
}
