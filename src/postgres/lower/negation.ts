import type { Term, TermOf } from '../../expr/term/term.ts';
import { sql } from './fragment.ts';
import { isParameter } from './parameters.ts';
import type { SqlScope, TermLowering } from './scope.ts';
import type { BoundRow } from './select.ts';
import { nullTest, type Sql } from './values.ts';

const COMPARISONS: readonly string[] = ['eq', 'lt', 'lte', 'gt', 'gte'];

/**
 * The condition that a Boolean column, or a column's comparison with a given value, is not true.
 * PostgreSQL turns NOT into the opposite comparison, which an index or a partial one can serve. It can
 * do nothing with IS NOT TRUE. Undefined for any other term.
 */
export function negatedComparison(
  terms: TermLowering,
  term: Term,
  scope: SqlScope,
): Sql | undefined {
  const column = testedColumnOf(term);
  if (!column) return undefined;
  const opposite = sql`not ${terms.condition(term, scope)}`;
  if (isNotNull(terms, column, scope)) return sql`(${opposite})`;
  return sql`(${opposite} or ${nullTest(terms.value(column, scope), true)})`;
}

/** Whether it is a column that can hold no null. That it is declared required proves nothing. */
export function isNotNull({ storage }: TermLowering, term: Term, scope: SqlScope): boolean {
  if (term.kind !== 'column') return false;
  const { table } = scope.bindings.get(term.variable) as BoundRow;
  const isRequired = table.columns.get(term.name)?.kind !== 'optional';
  return isRequired && storage(table, term.name)?.isNotNull === true;
}

/** The column, if the term is null only where that is. */
function testedColumnOf(term: Term): TermOf<'column'> | undefined {
  if (term.kind === 'column') return term;
  const compares =
    term.kind === 'precedes' || (term.kind === 'apply' && COMPARISONS.includes(term.operator));
  if (!compares || term.operands.length !== 2) return undefined;
  const column = term.operands.find((operand) => operand.kind === 'column');
  // An enum's label that the graph lacks has no place in its order, and an input may come of a null.
  const isOrderedEnum =
    column?.type.kind === 'enum' && !(term.kind === 'apply' && term.operator === 'eq');
  const hasValue = term.operands.some(
    (operand) =>
      isParameter(operand) && operand.kind !== 'input' && operand.type.kind !== 'optional',
  );
  return hasValue && !isOrderedEnum ? column : undefined;
}
