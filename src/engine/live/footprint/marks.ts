// A probe is derived with its plan, so that its rows come in the statements that load the result.

import type { Coverage } from '../../../database/feed.ts';
import type { Derivation } from '../../../derive/derivation.ts';
import type { Scope } from '../../../derive/query-block.ts';
import { type Layout, strict } from '../../../expr/evaluate/code.ts';
import { compileRows, compileTerm } from '../../../expr/evaluate/compile.ts';
import type { Rows, Term } from '../../../expr/term/term.ts';
import type { Type } from '../../../types/type.ts';
import { all, type Collect } from './collector.ts';
import { ANY_LEAVER, markOf, type Selector, selectorOf } from './footprint.ts';
import { type Equality, MAX_ROWS, type Probe } from './probes.ts';

/** A part that has been derived. It can be compiled once the low query is finished. */
export type Uncompiled = (layout: Layout) => Collect;

export function together(parts: readonly Uncompiled[]): Uncompiled {
  return (layout) => all(parts.map((part) => part(layout)));
}

function fixed(selector: Selector, mark: string): Uncompiled {
  return () => (_, collector) => collector.add(selector, mark);
}

function descendantsOf({ children }: Probe): Probe[] {
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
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

  /** `outer` is the scope of the probe's piece, and `scope` also has the rows of its ancestors. */
  of(probe: Probe, scope: Scope, outer: Scope = scope): Uncompiled {
    const { table, variable, children, candidates, contributors } = probe;
    const { selector, marks } = this.#values(probe, probe.equalities, scope);
    const identity = this.#identityOf(probe);
    const seesLeavers = selector.columns.every((column) => identity.includes(column));
    const leavers = fixed(selector, ANY_LEAVER);
    const keys = (inner: Scope): Uncompiled => {
      const visit = inner.get(variable)?.visit;
      if (visit) this.keyLoads.add(visit.block.load);
      const terms = identity.map(
        (name): Term => ({ kind: 'column', variable, name, type: table.columns.get(name) as Type }),
      );
      return this.#mark(selectorOf(table.name, identity), terms, inner);
    };
    const parts = [marks];
    const needsKeys = !seesLeavers && identity.length > 0;
    const isOneList = needsKeys && children.length > 0 && contributors === candidates;
    if (!seesLeavers && !needsKeys) parts.push(leavers);
    if (needsKeys && !isOneList) parts.push(this.#each(contributors, scope, keys, leavers));
    if (children.length > 0) {
      const own = (inner: Scope): Uncompiled =>
        together([
          ...children.map((child) => this.of(child, inner, outer)),
          ...(isOneList ? [keys(inner)] : []),
        ]);
      const coarse = descendantsOf(probe).map((each) => this.#coarse(each, outer));
      parts.push(
        this.#each(candidates, scope, own, together(isOneList ? [...coarse, leavers] : coarse)),
      );
    }
    return together(parts);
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
    // A key names one row, and a feed gives it for the row as it was, so other columns add nothing.
    const identity = this.#identityOf(probe);
    const byKey = equalities.filter(({ column }) => table.key.includes(column));
    const isByKey =
      table.key.length > 0 &&
      byKey.length === table.key.length &&
      table.key.every((column) => identity.includes(column));
    const own = isByKey ? byKey : equalities;
    const selector = selectorOf(
      table.name,
      own.map(({ column }) => column),
    );
    const values = own.map(({ value }) => value);
    return { selector, marks: this.#mark(selector, values, scope) };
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

  /** `item` for each of the rows, or else `tooMany`. */
  #each(
    rows: Rows,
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
        if (bindings.length > MAX_ROWS) return otherwise(frame, collector);
        for (const binding of bindings) {
          code.bind(frame, binding);
          collect(frame, collector);
        }
      };
    };
  }
}
