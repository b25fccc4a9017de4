import { baseOf, type Type } from '../../types/type.ts';
import type { Variable } from '../expr.ts';
import { onlyScanOf } from './rows.ts';
import type { Match, Rows, Term, TermOf } from './term.ts';
import { isLiteral } from './terms.ts';
import { factsOf } from './traverse.ts';

/** The conditions that an `and` joins, in order. */
export function conjunctsOf(term: Term): Term[] {
  if (term.kind !== 'branch' || term.test.kind !== 'true' || !isLiteral(term.no, false))
    return [term];
  return [...conjunctsOf(term.test.term), ...conjunctsOf(term.yes)];
}

/** The values that columns must equal, by a link or a filter, if the rows are some of one table's. */
export function equalitiesOf(rows: Rows): readonly Match[] {
  if (rows.kind === 'scan') return rows.match;
  if (rows.kind === 'link') return equalitiesOf(rows.rows);
  const variable = onlyScanOf(rows)?.variable;
  if (rows.kind !== 'filter' || !variable) return [];
  const own = conjunctsOf(rows.term).flatMap((term) => matchesIn(term, variable));
  return [...equalitiesOf(rows.rows), ...own];
}

/** The column of a row that a condition holds equal to a value from elsewhere, if there is one. */
export function matchesIn(term: Term, row: Variable): Match[] {
  if (term.kind !== 'apply' || term.operator !== 'eq') return [];
  const pairs = [term.operands, term.operands.toReversed()] as [Term, Term][];
  return pairs.flatMap(([column, value]) =>
    column.kind === 'column' && column.variable === row && !factsOf(value).free.has(row)
      ? [{ column: column.name, value }]
      : [],
  );
}

/** Whether it is a column with one meaning of equality. Text may have several, as with `citext`. */
export function isPlainKey(term: Term): term is TermOf<'column'> {
  return term.kind === 'column' && isPlainKeyType(term.type);
}

export function isPlainKeyType(type: Type): boolean {
  const base = baseOf(type);
  return base === 'int' || base === 'bigInt' || base === 'uuid';
}
