import type { Variable } from '../expr.ts';

import { operators } from '../operators/index.ts';
import type { Rows, Step, Term, Test } from './term.ts';

/** What to make of each direct part of a term or of rows. */
export interface Mapper {
  term(term: Term): Term;
  rows(rows: Rows): Rows;
  /** Called for a variable that is read, not for one that is bound. Without it, each stays. */
  use?(variable: Variable): Variable;
  bind?(variable: Variable): void;
}

export function mapTerm(term: Term, map: Mapper): Term {
  switch (term.kind) {
    case 'literal':
    case 'request':
    case 'missing':
    case 'input':
    case 'constant':
    case 'once':
      return term;
    case 'variable':
    case 'column':
    case 'cell':
      return { ...term, variable: map.use?.(term.variable) ?? term.variable };
    case 'member':
    case 'isNull':
    case 'size':
      return { ...term, of: map.term(term.of) };
    case 'in':
      return { ...term, of: map.term(term.of), list: map.term(term.list) };
    case 'apply':
    case 'call':
    case 'native':
    case 'record':
    case 'precedes':
    case 'array':
    case 'fetch':
      return { ...term, operands: term.operands.map((operand) => map.term(operand)) };
    case 'branch':
      return {
        ...term,
        test: mapTest(term.test, map),
        yes: map.term(term.yes),
        no: map.term(term.no),
      };
    case 'reduce':
      return {
        ...term,
        ...(term.fraction && { fraction: map.term(term.fraction) }),
        rows: map.rows(term.rows),
        item: map.term(term.item),
      };
  }
}

function mapTest(test: Test, map: Mapper): Test {
  if (test.kind === 'first') return { ...test, rows: map.rows(test.rows) };
  if (test.kind === 'some') map.bind?.(test.variable);
  return { ...test, term: map.term(test.term) };
}

export function mapRows(rows: Rows, map: Mapper): Rows {
  switch (rows.kind) {
    case 'unit':
      return rows;
    case 'bind':
    case 'items':
      map.bind?.(rows.variable);
      return { ...rows, term: map.term(rows.term) };
    case 'scan':
      map.bind?.(rows.variable);
      return {
        ...rows,
        ...(rows.args && { args: rows.args.map((term) => map.term(term)) }),
        match: rows.match.map(({ column, value }) => ({ column, value: map.term(value) })),
      };
    case 'link':
    case 'reverse':
      return { ...rows, rows: map.rows(rows.rows) };
    case 'filter':
    case 'take':
    case 'skip':
      return { ...rows, rows: map.rows(rows.rows), term: map.term(rows.term) };
    case 'window':
      map.bind?.(rows.variable);
      return { ...rows, rows: map.rows(rows.rows), term: map.term(rows.term) };
    case 'order':
      return {
        ...rows,
        rows: map.rows(rows.rows),
        keys: rows.keys.map((key) => ({ ...key, key: map.term(key.key) })),
      };
    case 'join':
      return { ...rows, outer: map.rows(rows.outer), inner: map.rows(rows.inner) };
    case 'union':
      map.bind?.(rows.variable);
      return { ...rows, parts: rows.parts.map((part) => map.rows(part)) };
    case 'distinct':
    case 'group':
      if (rows.kind === 'group') for (const own of variablesOf(rows)) map.bind?.(own);
      return { ...rows, rows: map.rows(rows.rows), keys: rows.keys.map((key) => map.term(key)) };
    case 'positions':
      map.bind?.(rows.frame);
      map.bind?.(rows.index);
      return { ...rows, rows: map.rows(rows.rows) };
    case 'members':
      for (const own of rows.variables) map.bind?.(own);
      return { ...rows, frame: map.use?.(rows.frame) ?? rows.frame };
    case 'walk':
      for (const own of [rows.from, rows.variable, rows.depth]) map.bind?.(own);
      return {
        ...rows,
        start: rows.start.map((term) => map.term(term)),
        maxDepth: rows.maxDepth && map.term(rows.maxDepth),
        first: rows.first.map((step) => mapStep(step, map)),
        next: rows.next.map((step) => mapStep(step, map)),
      };
  }
}

function mapStep({ rows, row, key }: Step, map: Mapper): Step {
  return { rows: map.rows(rows), row: map.term(row), key: key.map((term) => map.term(term)) };
}

export type Piece = Term | Rows;

export function isTerm(piece: Piece): piece is Term {
  return piece.type !== undefined;
}

export function mapPiece<P extends Piece>(piece: P, map: Mapper): P {
  return (isTerm(piece) ? mapTerm(piece, map) : mapRows(piece, map)) as P;
}

/** The variables that rows bind for whatever reads them, in a fixed order. */
export function variablesOf(rows: Rows): Variable[] {
  switch (rows.kind) {
    case 'unit':
      return [];
    case 'bind':
    case 'items':
    case 'scan':
      return [rows.variable];
    case 'join':
      return [...variablesOf(rows.outer), ...variablesOf(rows.inner)];
    case 'window':
      return [...variablesOf(rows.rows), rows.variable];
    case 'union':
      return [rows.variable, ...rows.parts.flatMap(variablesOf)];
    case 'group':
      return [rows.frame, ...rows.variables];
    case 'positions':
      return [...variablesOf(rows.rows), rows.frame, rows.index];
    case 'members':
      return [...rows.variables];
    case 'walk':
      return [rows.variable, rows.depth];
    case 'reverse':
    case 'distinct':
    case 'link':
    case 'filter':
    case 'take':
    case 'skip':
    case 'order':
      return variablesOf(rows.rows);
  }
}

/** The rows that these are made from. */
export function sourcesOf(rows: Rows): readonly Rows[] {
  switch (rows.kind) {
    case 'unit':
    case 'bind':
    case 'items':
    case 'scan':
    case 'members':
      return [];
    case 'walk':
      return [...rows.first, ...rows.next].map((step) => step.rows);
    case 'link':
    case 'filter':
    case 'take':
    case 'skip':
    case 'order':
    case 'window':
    case 'reverse':
    case 'distinct':
    case 'group':
    case 'positions':
      return [rows.rows];
    case 'join':
      return [rows.outer, rows.inner];
    case 'union':
      return rows.parts;
  }
}

/** The variables that a piece itself binds to rows of tables, each with its table. */
export function rowVariablesOf(piece: Piece): [Variable, string][] {
  if (piece.kind === 'scan') return [[piece.variable, piece.table]];
  if (piece.kind === 'walk' && !piece.holdsKeys)
    return [piece.variable, piece.from].map((own) => [own, piece.table]);
  if (piece.kind !== 'members') return [];
  return piece.variables.flatMap((own, at): [Variable, string][] => {
    const table = piece.tables[at];
    return table === undefined ? [] : [[own, table]];
  });
}

export function boundBy(test: Test): Variable[] {
  if (test.kind === 'first') return variablesOf(test.rows);
  return test.kind === 'some' ? [test.variable] : [];
}

export interface Facts {
  readonly free: ReadonlySet<Variable>;
  /** The tables that it reads, in order. */
  readonly tables: readonly string[];
  /** Whether it calls a `define` function, a table function or an operator that may refuse a value. */
  readonly calls: boolean;
  /** Whether it reads the members of any frame. */
  readonly members: boolean;
  /** The number of pieces in it. */
  readonly size: number;
}

/** Replaced as soon as the code at hand has run. A WeakMap would slow every garbage collection. */
let knownFacts = new Map<Piece, Facts>();

const NO_FACTS: Facts = { free: new Set(), tables: [], calls: false, members: false, size: 1 };

/** V8 chains a cleared map's old table to its new one, which would keep them all alive for longer. */
function forgetFacts(): void {
  knownFacts = new Map();
}

/** What a piece reads from outside itself. */
export function factsOf(piece: Piece): Facts {
  if (piece.kind === 'literal' || piece.kind === 'request' || piece.kind === 'constant')
    return NO_FACTS;
  const known = knownFacts.get(piece);
  if (known) return known;
  const free = new Set<Variable>();
  const tables = isTerm(piece) ? [] : rowVariablesOf(piece).map(([, table]) => table);
  let calls =
    piece.kind === 'call' || (piece.kind === 'scan' && piece.args !== undefined) || hasLimit(piece);
  let members = piece.kind === 'members';
  let size = 1;
  const bound: Variable[] = [];
  const add = <P extends Piece>(part: P): P => {
    const facts = factsOf(part);
    for (const variable of facts.free) free.add(variable);
    for (const table of facts.tables) if (!tables.includes(table)) tables.push(table);
    calls ||= facts.calls;
    members ||= facts.members;
    size += facts.size;
    if (!isTerm(part)) bound.push(...variablesOf(part));
    return part;
  };
  mapPiece(piece, {
    term: add,
    rows: add,
    use: (variable) => {
      free.add(variable);
      return variable;
    },
    bind: (variable) => bound.push(variable),
  });
  for (const variable of bound) free.delete(variable);
  const facts = { free, tables, calls, members, size };
  if (knownFacts.size === 0) queueMicrotask(forgetFacts);
  knownFacts.set(piece, facts);
  return facts;
}

/**
 * Calls `visit` on the piece and on everything inside it, outermost first. Terms share their parts,
 * so a long search passes `seen`, and comes to each only once.
 */
export function eachPiece(piece: Piece, visit: (piece: Piece) => void, seen?: Set<Piece>): void {
  const enter = <P extends Piece>(part: P): P => {
    if (seen?.has(part)) return part;
    seen?.add(part);
    visit(part);
    mapPiece(part, mapper);
    return part;
  };
  const mapper: Mapper = { term: enter, rows: enter };
  enter(piece);
}

/** Whether the piece, or anything inside it, passes the test. */
export function somePiece(piece: Piece, test: (piece: Piece) => boolean): boolean {
  let isFound = false;
  eachPiece(piece, (part) => {
    isFound ||= test(part);
  });
  return isFound;
}

/** The term or the rows that a test looks at. */
export function subjectOf(test: Test): Piece {
  return test.kind === 'first' ? test.rows : test.term;
}

/** Whether it may refuse a row's value with an error for the client. Like a call, it must keep to its branch. */
function hasLimit(piece: Piece): boolean {
  const readsRow = (term: Term | undefined): boolean => !!term && factsOf(term).free.size > 0;
  if (piece.kind === 'reduce') return readsRow(piece.fraction);
  if (piece.kind !== 'apply') return false;
  const { raisesFor, needsDatabase, checks, makesItems } = operators[piece.operator];
  const isChecked = piece.operands.some(
    (term, at) => (makesItems || checks?.[at]) && readsRow(term),
  );
  // Under CASE no index would serve a search, which fails only for a megabyte of distinct words.
  return (isChecked || raisesFor.includes('string')) && !needsDatabase;
}

/** Whether it may fail for the values of some row. Its error would tell a client that there is such a row. */
export function mayRefuse(term: Term): boolean {
  return factsOf(term).calls && somePiece(term, (own) => hasLimit(own) || isCallForRow(own));
}

/** A table function with a row's values runs for each row anyway, so it loses no index by waiting for a rule. */
function isCallForRow(piece: Piece): boolean {
  return piece.kind === 'scan' && (piece.args?.some((own) => factsOf(own).free.size > 0) ?? false);
}
