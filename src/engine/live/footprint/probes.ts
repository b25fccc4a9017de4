// Works out, for each scan inside a piece, how to name the rows that the piece's result depends on.
// Naming too many only wakes a subscriber for nothing, so whatever is not understood is left out.

import type { Variable } from '../../../expr/expr.ts';
import { matchesIn } from '../../../expr/term/equalities.ts';
import { mayRaise } from '../../../expr/term/raises.ts';
import { filter, firstOnly, UNIT } from '../../../expr/term/rows.ts';
import type { Match, Rows, Term, Test } from '../../../expr/term/term.ts';
import { factsOf, isTerm, mapPiece, type Piece, somePiece } from '../../../expr/term/traverse.ts';
import type { TableModel } from '../../../low/model.ts';
import type { Type } from '../../../types/type.ts';
import type { ExactValues } from './exact-values.ts';
import { type FilteredScan, filteredScanOf, matchesOf, semiJoinsOf } from './filtered-scan.ts';

/** Terms share their parts, so a piece may have far more scans than it took to write. */
const MAX_PROBES = 200;

/** A value that a column of each of a scan's rows has. It may be that of a row of `parent`. */
export interface Equality extends Match {
  readonly parent: Probe | undefined;
}

export interface Probe {
  readonly table: TableModel;
  readonly variable: Variable;
  /** With none, and no `among`, any row of the table may matter. */
  readonly equalities: readonly Equality[];
  /** Set in place of equalities if a column's value is one of a list. */
  readonly among: Match | undefined;
  /** The innermost of the scans whose rows its values come from. */
  readonly parent: Probe | undefined;
  /** The rows whose links may be followed. */
  readonly candidates: Rows;
  /** Set if the result has a list of all the rows whose removal could change it. Otherwise any candidate's could. */
  readonly contributors: Rows | undefined;
  readonly children: Probe[];
}

/** What the variables that are bound inside the piece stand for: a probe's row, or a term. */
type Bindings = Map<Variable, Probe | Term>;

/** The probes of a piece that have no parent. Undefined if there are too many. */
export function probesOf(piece: Piece, values: ExactValues): Probe[] | undefined {
  const finder = new ProbeFinder(piece, values);
  finder.visit(piece, new Map());
  return finder.count > MAX_PROBES ? undefined : finder.roots;
}

export function descendantsOf({ children }: Probe): Probe[] {
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}

function ancestorsOf(probe: Probe | undefined): Probe[] {
  return probe ? [probe, ...ancestorsOf(probe.parent)] : [];
}

function isPlaced({ equalities, among, candidates }: Probe): boolean {
  return candidates.kind === 'take' || equalities.length > 0 || among !== undefined;
}

/** A test of a list's first row depends on no later row. */
function withFirstOnly(piece: Piece): Piece {
  if (piece.kind !== 'branch' || piece.test.kind !== 'first') return piece;
  const test: Test = { kind: 'first', rows: firstOnly(piece.test.rows) };
  return { ...piece, test } as Term;
}

class ProbeFinder {
  readonly roots: Probe[] = [];
  count = 0;
  readonly #values: ExactValues;
  /** The variables that the piece reads from its place in the plan. */
  readonly #outer: ReadonlySet<Variable>;
  /** Rows that the plan loads in any case. */
  readonly #listed: Piece;

  constructor(piece: Piece, values: ExactValues) {
    this.#values = values;
    this.#outer = factsOf(piece).free;
    this.#listed = piece.kind === 'window' ? piece.rows : piece;
  }

  visit(piece: Piece, outer: Bindings): void {
    if (this.count > MAX_PROBES) return;
    if (isTerm(piece) && factsOf(piece).tables.length === 0) return;
    // What rows bind is in scope for whatever reads them, and what a term binds for itself alone.
    const bindings = isTerm(piece) ? new Map(outer) : outer;
    const scanned = isTerm(piece) ? undefined : filteredScanOf(piece);
    if (scanned) this.#visitScan(scanned, bindings);
    else this.#visitParts(withFirstOnly(piece), bindings);
  }

  #visitParts(piece: Piece, bindings: Bindings): void {
    if (piece.kind === 'walk') this.#addWhole(piece.table, piece.variable);
    const enter = <P extends Piece>(part: P): P => {
      this.visit(part, bindings);
      if (piece.kind === 'branch' && piece.test.kind === 'some' && part === piece.test.term)
        bindings.set(piece.test.variable, piece.test.term);
      return part;
    };
    mapPiece(piece, { term: enter, rows: enter, bind: (variable) => bindings.delete(variable) });
    if (piece.kind === 'bind') bindings.set(piece.variable, piece.term);
  }

  #visitScan(scanned: FilteredScan, bindings: Bindings): void {
    const { scan, layers } = scanned;
    const visitTerms = (rows: Rows): void => {
      const term = (own: Term): Term => {
        this.visit(own, bindings);
        return own;
      };
      mapPiece(rows, { term, rows: (own) => own });
    };
    visitTerms(scan);
    bindings.delete(scan.variable);
    const table = this.#values.tableOf(scan.table);
    const own =
      table && this.#probe(table, scanned, this.#equalities(table, scanned, bindings), bindings);
    const probe =
      own && ((!isPlaced(own) && this.#throughJoin(own.table, scanned, bindings)) || own);
    if (probe) bindings.set(scan.variable, this.#add(probe));
    for (const layer of layers) {
      visitTerms(layer);
      // From here on, only the links of the rows that are taken are followed.
      if (layer.kind === 'take' && layer === probe?.contributors)
        bindings.set(scan.variable, this.#add({ ...probe, candidates: layer, children: [] }));
    }
  }

  #addWhole(name: string, variable: Variable): void {
    const table = this.#values.tableOf(name);
    if (!table) return;
    const scan = { kind: 'scan', table: name, variable, match: [], single: false } as const;
    this.#add(this.#probe(table, { scan, layers: [], kept: scan, conjuncts: [] }, [], new Map()));
  }

  #add(probe: Probe): Probe {
    (probe.parent?.children ?? this.roots).push(probe);
    this.count += 1;
    return probe;
  }

  /** Finds a scan's rows from those of a semi-join, if these are placed and say what its columns equal. */
  #throughJoin(table: TableModel, scanned: FilteredScan, bindings: Bindings): Probe | undefined {
    for (const joined of semiJoinsOf(scanned)) {
      const between = this.#values.tableOf(joined.scan.table);
      if (!between) continue;
      const parent = this.#probe(
        between,
        joined,
        this.#equalities(between, joined, bindings),
        bindings,
      );
      const { variable } = parent;
      const inner = new Map(bindings).set(variable, parent);
      const found = matchesOf(joined).flatMap(({ column: name, value }) => {
        if (value.kind !== 'column' || value.variable !== scanned.scan.variable) return [];
        const own: Term = {
          kind: 'column',
          variable,
          name,
          type: between.columns.get(name) as Type,
        };
        return this.#equality(table, { column: value.name, value: own }, inner) ?? [];
      });
      if (found.length === 0) continue;
      this.#add(parent);
      // Its first rows, or all that are listed, would be loaded again for each row of the join.
      return this.#probe(table, { ...scanned, kept: UNIT }, found, inner);
    }
    return undefined;
  }

  #equalities(table: TableModel, scanned: FilteredScan, bindings: Bindings): Equality[] {
    return matchesOf(scanned).flatMap((match) => this.#equality(table, match, bindings) ?? []);
  }

  #probe(
    table: TableModel,
    { scan, kept: whole, conjuncts }: FilteredScan,
    found: readonly Equality[],
    bindings: Bindings,
  ): Probe {
    const { variable } = scan;
    const [chain = []] = found
      .map(({ parent }) => ancestorsOf(parent))
      .sort((a, b) => b.length - a.length);
    const equalities = found
      .filter(({ parent }) => !parent || chain.includes(parent))
      .filter((own, at, all) => all.findIndex(({ column }) => column === own.column) === at)
      .sort((a, b) => (a.column < b.column ? -1 : 1));
    const isInReach = (piece: Piece): boolean =>
      [...factsOf(piece).free].every(
        (own) =>
          own === variable ||
          this.#outer.has(own) ||
          chain.some((probe) => probe === bindings.get(own)),
      );
    // A probe runs outside the branches that guard its scan, and for more rows.
    const isSafe = (piece: Piece): boolean =>
      isInReach(piece) && !factsOf(piece).calls && !somePiece(piece, mayRaise);
    const isPlain = (term: Term): boolean =>
      isSafe(term) &&
      factsOf(term).tables.length === 0 &&
      !somePiece(term, (own) => own.kind === 'native' && factsOf(own).free.has(variable));

    const kept = scan.match.filter(({ value }) => isPlain(value));
    const conditions = conjuncts.filter(isPlain);
    const stated = [...kept, ...conditions.flatMap((own) => matchesIn(own, variable))];
    const restated = equalities.filter(
      (own) => !stated.some(({ column }) => column === own.column),
    );
    const match = [...kept, ...restated.map(({ column, value }) => ({ column, value }))];
    const single = scan.single && scan.match.every((own) => match.some(sameColumn(own)));
    const candidates = conditions.reduce(filter, { ...scan, match, single, isUnordered: true });
    const isExact = whole === this.#listed || (whole.kind === 'take' && isSafe(whole));
    return {
      table,
      variable,
      equalities,
      among: equalities.length > 0 ? undefined : this.#among(table, variable, conditions),
      parent: chain[0],
      candidates,
      contributors: isExact ? whole : undefined,
      children: [],
    };
  }

  #equality(table: TableModel, { column, value }: Match, bindings: Bindings): Equality | undefined {
    if (!this.#values.isComparable(table, column, value.type)) return undefined;
    const resolved = this.#resolve(value, bindings);
    return resolved && { column, ...resolved };
  }

  /** The same value, as a term that can be worked out beside the piece, or for each row of a probe. */
  #resolve(term: Term, bindings: Bindings): Omit<Equality, 'column'> | undefined {
    const value = this.#values.unconverted(term);
    if (this.#isOuter(value)) return { value, parent: undefined };
    const bound =
      value.kind === 'variable' || value.kind === 'column'
        ? bindings.get(value.variable)
        : undefined;
    if (!bound) return undefined;
    if ('kind' in bound)
      return value.kind === 'variable' ? this.#resolve(bound, bindings) : undefined;
    if (value.kind !== 'column' || !this.#values.isComparable(bound.table, value.name, value.type))
      return undefined;
    const known = bound.equalities.find(({ column }) => column === value.name);
    if (known) return { value: known.value, parent: known.parent };
    return isPlaced(bound) ? { value, parent: bound } : undefined;
  }

  #among(table: TableModel, variable: Variable, conditions: readonly Term[]): Match | undefined {
    for (const term of conditions) {
      if (term.kind !== 'in' || term.of.kind !== 'column' || term.of.variable !== variable)
        continue;
      const { of, list } = term;
      if (this.#isOuter(list) && this.#values.isComparable(table, of.name, list.type))
        return { column: of.name, value: list };
    }
    return undefined;
  }

  #isOuter(term: Term): boolean {
    const isInScope = [...factsOf(term).free].every((own) => this.#outer.has(own));
    return isInScope && this.#values.isExact(term);
  }
}

const sameColumn =
  ({ column }: Match) =>
  (other: Match): boolean =>
    other.column === column;
