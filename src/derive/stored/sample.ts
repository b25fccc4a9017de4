import type { Variable } from '../../expr/expr.ts';
import { join, UNIT } from '../../expr/term/rows.ts';
import type { Rows, Term } from '../../expr/term/term.ts';
import { isLiteral, literal, when } from '../../expr/term/terms.ts';
import {
  eachPiece,
  mapTerm,
  type Piece,
  rowVariablesOf,
  sourcesOf,
} from '../../expr/term/traverse.ts';
import type { LowModel, TableModel } from '../../low/model.ts';
import type { Sample } from '../../low/query.ts';
import { t } from '../../types/t.ts';
import { baseOf, nativeOf, optionalOf } from '../../types/type.ts';
import type { Scope } from '../query-block.ts';

/** What a variable that the process binds stands for: a term, or each of its items. */
export type Definitions = Map<
  Variable,
  { readonly term: Term; readonly isItem: boolean; readonly within?: Rows }
>;

/** Notes what the keys of any groups among these rows are made of. */
export function defineKeys(rows: Rows, definitions: Definitions): void {
  for (const source of sourcesOf(rows)) defineKeys(source, definitions);
  if (rows.kind !== 'group') return;
  rows.variables.forEach((variable, at) => {
    definitions.set(variable, { term: rows.keys[at] as Term, isItem: false, within: rows.rows });
  });
}

/** Where the variables of some terms get their values. */
export interface Origins {
  readonly low: LowModel;
  readonly scope: Scope;
  readonly definitions: Definitions;
}

/** The table of a variable in scope, if it is in a database. */
export function storedTableOf(variable: Variable, scope: Scope): TableModel | undefined {
  const bound = scope.get(variable);
  const table = bound?.visit.block.tables.get(bound.own);
  return table?.store.kind === 'sql' ? table : undefined;
}

/**
 * The type and the collation which SQL would give to a sort key, or to a comparison's two sides. It keeps
 * their columns and operators, and has nulls for the rest. Undefined if they hold no column of a database.
 * `within` are the rows that bind their variables, where those are not in scope.
 */
export function sampleOf(
  terms: readonly Term[],
  { low, scope, definitions }: Origins,
  within: readonly Piece[] = [],
): Sample | undefined {
  const scanned = new Map<Variable, TableModel | undefined>();
  const defined: Definitions = new Map();
  const note = (piece: Piece): void => {
    for (const [own, table] of rowVariablesOf(piece)) scanned.set(own, low.tables.get(table));
    if (piece.kind === 'group') defineKeys(piece, defined);
    else if (piece.kind === 'bind' || piece.kind === 'items')
      defined.set(piece.variable, { term: piece.term, isItem: piece.kind === 'items' });
    else if (piece.kind === 'branch' && piece.test.kind === 'some')
      defined.set(piece.test.variable, { term: piece.test.term, isItem: false });
  };
  const seen = new Set<Piece>();
  for (const piece of [...within, ...terms]) eachPiece(piece, note, seen);
  const read = new Map<Variable, TableModel>();
  let store: (TableModel['store'] & { readonly kind: 'sql' }) | undefined;

  function sample(term: Term): Term {
    const none = literal(null, optionalOf(term.type));
    switch (term.kind) {
      case 'column': {
        const table = scanned.get(term.variable) ?? storedTableOf(term.variable, scope);
        if (table?.store.kind !== 'sql') return none;
        store ??= table.store;
        if (table.store.database !== store.database) return none;
        read.set(term.variable, table);
        return term;
      }
      case 'variable': {
        const { variable } = term;
        const own = defined.get(variable) ?? definitions.get(variable);
        if (!own) return none;
        if (own.within) eachPiece(own.within, note, seen);
        eachPiece(own.term, note, seen);
        const value = sample(own.term);
        if (!own.isItem) return value;
        if (value.kind === 'literal') return none;
        const test = { kind: 'first', rows: { kind: 'items', term: value, variable } } as const;
        return { kind: 'branch', test, yes: term, no: none, type: none.type };
      }
      case 'branch':
        return either(side(term.yes), side(term.no));
      case 'reduce': {
        // The least or the greatest of plain text has the database's default collation.
        const item = sample(term.item);
        return term.by !== 'collect' && nativeOf(item.type) ? item : none;
      }
      case 'call':
        return term.definition.sql ? mapTerm(term, mapper) : none;
      case 'apply':
      case 'record':
      case 'member':
      case 'literal':
        return mapTerm(term, mapper);
      default:
        return none;
    }
  }
  // Given text on one side of a branch makes plain text of the other, where a null does not.
  function side(term: Term): Term {
    const own = sample(term);
    const isGiven = own.kind === 'literal' && !isAbsent(term) && baseOf(term.type) === 'string';
    return isGiven ? literal('', t.string) : own;
  }
  const mapper = { term: sample, rows: (rows: Rows): Rows => rows };

  // A value that is compared with a column takes the column's type.
  const [term, other] = terms.map(sample).filter(({ kind }) => kind !== 'literal');
  if (!term || !store) return undefined;
  const scans = [...read].map(
    ([variable, { name, params }]): Rows => ({
      kind: 'scan',
      table: name,
      variable,
      ...(params && {
        args: [...params.values()].map(({ type }) => literal(null, optionalOf(type))),
      }),
      match: [],
      single: true,
    }),
  );
  return { database: store.database, rows: scans.reduce(join, UNIT), term, other };
}

export function isAbsent(term: Term): boolean {
  return term.kind === 'missing' || isLiteral(term, null);
}

function either(yes: Term, no: Term): Term {
  if (yes.kind === 'literal' && no.kind === 'literal') return yes.value === null ? no : yes;
  return { kind: 'branch', test: when(literal(true, t.boolean)), yes, no, type: yes.type };
}
