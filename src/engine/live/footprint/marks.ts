// A probe is derived with its plan, so that its rows come in the statements that load the result.

import type { Coverage } from '../../../database/feed.ts';
import type { Derivation } from '../../../derive/derivation.ts';
import type { Scope } from '../../../derive/query-block.ts';
import { type Layout, strict } from '../../../expr/evaluate/code.ts';
import { compileRows, compileTerm } from '../../../expr/evaluate/compile.ts';
import { atMost, isSingle } from '../../../expr/term/rows.ts';
import type { Rows, Term } from '../../../expr/term/term.ts';
import { literal } from '../../../expr/term/terms.ts';
import { t } from '../../../types/t.ts';
import type { Type } from '../../../types/type.ts';
import { all, type Collect } from './collector.ts';
import { ANY_LEAVER, markOf, type Selector, selectorOf } from './footprint.ts';
import { descendantsOf, type Equality, type Probe } from './probes.ts';

/** The most rows of one scan that a footprint names one by one. A page of 100 has 101. */
const MAX_ROWS = 128;

// Lists within lists multiply, even where the result stops at its first row. These bound how far.
const MAX_PARENTS = 32;
const MAX_DEPTH = 2;

/** A part that has been derived. It can be compiled once the low query is finished. */
export type Uncompiled = (layout: Layout) => Collect;

export function together(parts: readonly Uncompiled[]): Uncompiled {
  return (layout) => all(parts.map((part) => part(layout)));
}

function fixed(selector: Selector, mark: string): Uncompiled {
  return () => (_, collector) => collector.add(selector, mark);
}

const WASTED: Uncompiled = () => (_, collector) => collector.waste();

/** Enough of the rows to show whether they are more than `most`. */
function onePast(rows: Rows, most: number): Rows {
  return atMost(rows, literal(most + 1, t.int));
}

/** Turns probes into the code that gives their marks. */
export class Marks {
  /** The loads that give the keys of rows which could leave unseen. */
  readonly keyLoads = new Set<object>();
  readonly #derivation: Derivation;
  readonly #coverage: Coverage;

  constructor(derivation: Derivation, coverage: Coverage) {
    this.#derivation = derivation;
    this.#coverage = coverage;
  }

  /**
   * `outer` is the scope of the probe's piece, and `scope` also has the rows of its ancestors. `depth` is the
   * number of those that have many.
   */
  of(probe: Probe, scope: Scope, outer: Scope = scope, depth = 0): Uncompiled {
    const { table, variable, children, candidates, contributors } = probe;
    const { selector, marks } = this.#values(probe, probe.equalities, scope);
    const identity = this.#identityOf(probe);
    const leavers = fixed(selector, ANY_LEAVER);
    const coarse = descendantsOf(probe).map((each) => this.#coarse(each, outer));
    const isMany = !isSingle(candidates);
    if (isMany && depth >= MAX_DEPTH) return together([marks, leavers, ...coarse]);
    const keys = (inner: Scope): Uncompiled => {
      const visit = inner.get(variable)?.visit;
      if (visit) this.keyLoads.add(visit.block.load);
      const terms = identity.map(
        (name): Term => ({ kind: 'column', variable, name, type: table.columns.get(name) as Type }),
      );
      return this.#mark(selectorOf(table.name, identity), terms, inner);
    };
    const parts = [marks];
    if (!this.#seesLeavers(probe)) {
      const rows = contributors ?? onePast(candidates, MAX_ROWS);
      parts.push(identity.length > 0 ? this.#each(rows, MAX_ROWS, scope, keys, leavers) : leavers);
    }
    if (children.length === 0) return together(parts);
    const own = (inner: Scope): Uncompiled =>
      together(children.map((child) => this.of(child, inner, outer, depth + Number(isMany))));
    // The lists under each row are loaded before it is known whether the rows are too many.
    const hasLists = descendantsOf(probe).some((each) => this.#hasList(each));
    const most = hasLists && candidates.kind !== 'take' ? MAX_PARENTS : MAX_ROWS;
    const otherwise = together(hasLists ? [...coarse, WASTED] : coarse);
    return together([...parts, this.#each(onePast(candidates, most), most, scope, own, otherwise)]);
  }

  /** Whether a feed gives the values of its marks for a row as it was. */
  #seesLeavers(probe: Probe): boolean {
    const identity = this.#identityOf(probe);
    const matches = probe.among ? [probe.among] : this.#telling(probe, probe.equalities);
    return matches.every(({ column }) => identity.includes(column));
  }

  #hasList(probe: Probe): boolean {
    return !isSingle(probe.candidates) && (probe.children.length > 0 || !this.#seesLeavers(probe));
  }

  /** For a probe whose ancestors have too many rows to go through. */
  #coarse(probe: Probe, scope: Scope): Uncompiled {
    const own = probe.equalities.filter(({ parent }) => !parent);
    const { selector, marks } = this.#values(probe, own, scope);
    return together([marks, fixed(selector, ANY_LEAVER)]);
  }

  /** The marks of the values that its rows have. */
  #values(
    probe: Probe,
    equalities: readonly Equality[],
    scope: Scope,
  ): { selector: Selector; marks: Uncompiled } {
    const { table, among } = probe;
    if (among) {
      const selector = selectorOf(table.name, [among.column]);
      const list = this.#derivation.term(among.value, scope);
      const marks: Uncompiled = (layout) => {
        const { read } = compileTerm(list, layout);
        return (frame, collector) => {
          const items = read(frame);
          if (!collector.has(items)) return;
          for (const item of (items ?? []) as unknown[]) collector.add(selector, markOf([item]));
        };
      };
      return { selector, marks };
    }
    const own = this.#telling(probe, equalities);
    const selector = selectorOf(
      table.name,
      own.map(({ column }) => column),
    );
    const values = own.map(({ value }) => value);
    return { selector, marks: this.#mark(selector, values, scope) };
  }

  /** A key names one row, and if a feed gives it for the row as it was, other columns add nothing. */
  #telling(probe: Probe, equalities: readonly Equality[]): readonly Equality[] {
    const { key } = probe.table;
    const identity = this.#identityOf(probe);
    const byKey = equalities.filter(({ column }) => key.includes(column));
    const isByKey = key.length > 0 && byKey.length === key.length;
    return isByKey && key.every((column) => identity.includes(column)) ? byKey : equalities;
  }

  #identityOf({ table }: Probe): string[] {
    return [...(this.#coverage.get(table.name)?.identity ?? [])].sort();
  }

  #mark(selector: Selector, values: readonly Term[], scope: Scope): Uncompiled {
    const terms = values.map((value) => this.#derivation.term(value, scope));
    return (layout) => {
      const { read } = strict(
        terms.map((term) => compileTerm(term, layout)),
        markOf,
      );
      return (frame, collector) => {
        const mark = read(frame);
        if (collector.has(mark)) collector.add(selector, mark as string);
      };
    };
  }

  /** `item` for each of the rows, or `tooMany` if they are more than `most`. */
  #each(
    rows: Rows,
    most: number,
    scope: Scope,
    item: (inner: Scope) => Uncompiled,
    tooMany: Uncompiled,
  ): Uncompiled {
    const derived = this.#derivation.rows(rows, scope);
    const own = item(derived.scope);
    return (layout) => {
      const code = compileRows(derived.rows, layout);
      const [collect, otherwise] = [own(code.layout), tooMany(layout)];
      return (frame, collector) => {
        const bindings = code.read(frame);
        if (!collector.has(bindings)) return;
        if (bindings.length > most) return otherwise(frame, collector);
        for (const binding of bindings) {
          code.bind(frame, binding);
          collect(frame, collector);
        }
      };
    };
  }
}
