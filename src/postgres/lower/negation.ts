import { ordersText } from '../../derive/indexable/comparisons.ts';
import { COMPARISONS } from '../../derive/stored/comparisons.ts';
import type { Term } from '../../expr/term/term.ts';
import { isParameter } from '../../expr/term/terms.ts';
import { required } from '../../types/type.ts';
import { isNotNull, linkedColumnOf } from './constraints.ts';
import { sql } from './fragment.ts';
import { isOrderedAsDeclared, textStorageOf } from './indexed-order.ts';
import type { SqlScope, TermLowering } from './scope.ts';
import { nullTest, type Sql } from './values.ts';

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
  const value = terms.value(column, scope);
  // An enum's label that the graph lacks has no place in its order.
  const isOrdering = term.kind !== 'apply' || term.operator !== 'eq';
  const isEnum = required(column.type).kind === 'enum';
  if (isEnum && isOrdering && !isOrderedAsDeclared(value, terms.storage)) return undefined;
  if (ordersText(term) && !(column.kind === 'column' && textStorageOf(value, terms.storage)))
    return undefined;
  const opposite = sql`not ${terms.condition(term, scope)}`;
  if (isNotNull(terms, column, scope)) return sql`(${opposite})`;
  return sql`(${opposite} or ${nullTest(value, true)})`;
}

/** The column, a row's own or a linked row's, if the term is null only where that is. */
function testedColumnOf(term: Term): Term | undefined {
  if (term.kind === 'column') return term;
  const compares =
    term.kind === 'precedes' ||
    (term.kind === 'apply' && term.operator !== 'ne' && COMPARISONS.includes(term.operator));
  if (!compares || term.operands.length !== 2) return undefined;
  // An input may come of a null.
  const hasValue = term.operands.some(
    (own) => isParameter(own) && own.kind !== 'input' && own.type.kind !== 'optional',
  );
  return hasValue
    ? term.operands.find((own) => own.kind === 'column' || linkedColumnOf(own))
    : undefined;
}
