import type { OperatorName } from '../../expr/operators/index.ts';
import { keywordsOf } from '../../expr/term/keywords.ts';
import type { Term, TermOf } from '../../expr/term/term.ts';
import { isParameter } from '../../expr/term/terms.ts';
import { baseOf, required, type Type } from '../../types/type.ts';
import { compared, lowered, type Pair, pairOf, precedes, type Side } from './comparisons.ts';
import { Fragment, sql } from './fragment.ts';
import { comparedText, isOrderedAsDeclared, textStorageOf } from './indexed-order.ts';
import { sqlOperators } from './operators.ts';
import type { SqlScope, TermLowering } from './scope.ts';
import type { BoundRow } from './select.ts';
import { orderedNativeOf, Stored } from './stored.ts';
import { cast, type Sql, sortable } from './values.ts';

// The operands of an operator are lowered together, since a parameter takes its type from the other.

const ORDERINGS: Partial<Record<OperatorName, string>> = { lt: '<', lte: '<=', gt: '>', gte: '>=' };

const READS_DOCUMENT: readonly OperatorName[] = ['jsonAt', 'jsonContains'];

/** Other text is ordered by code point in an expression. */
function hasOwnOrder(side: Side): boolean {
  return side instanceof Stored && (baseOf(side.type) === 'float' || !!orderedNativeOf(side));
}

function isOpen(side: Side): boolean {
  return !(side instanceof Fragment);
}

export function sideOf(terms: TermLowering, term: Term, scope: SqlScope): Side {
  const isUntyped = isParameter(term) && !(term.kind === 'literal' && inlined(term));
  return isUntyped ? term : terms.value(term, scope);
}

export function pairFor(terms: TermLowering, left: Term, right: Term, scope: SqlScope): Pair {
  return pairOf(sideOf(terms, left, scope), sideOf(terms, right, scope), terms.parameters);
}

export function lowerOperator(terms: TermLowering, term: TermOf<'apply'>, scope: SqlScope): Sql {
  const sides = term.operands.map((operand) => sideOf(terms, operand, scope));
  const symbol = ORDERINGS[term.operator];
  if (symbol && sides.some(hasOwnOrder)) {
    return sql`(${compared(symbol, pairOf(...(sides as [Side, Side]), terms.parameters))})`;
  }
  // The other side must be a parameter, which brings no collation of its own.
  const stored = symbol && sides.some(isOpen) ? sides.find((side) => !isOpen(side)) : undefined;
  if (symbol && isOrderedAsDeclared(stored, terms.storage))
    return sql`(${compared(symbol, pairOf(...(sides as [Side, Side]), terms.parameters))})`;
  const operands = sides.map((side) => lowered(side, terms.parameters));
  const [receiver] = term.operands;
  if (READS_DOCUMENT.includes(term.operator) && receiver?.kind === 'column') {
    // An index has the column as it is stored. JSON's null has no parts, and contains only itself.
    const row = scope.bindings.get(receiver.variable) as BoundRow;
    operands[0] = sql`${row.column(receiver.name)}::jsonb`;
  }
  // A linked row's column is null where the link leads nowhere.
  const isOwn = term.operands.some(({ kind }) => kind === 'column');
  const text = isOwn && textStorageOf(stored, terms.storage);
  if (symbol && text) return comparedText(symbol, operands as [Sql, Sql], text);
  const types = term.operands.map(({ type }) => type);
  return sqlOperators[term.operator](operands, types, keywordsOf(term));
}

export function lowerPrecedes(
  terms: TermLowering,
  { operands, strict }: TermOf<'precedes'>,
  scope: SqlScope,
): Sql {
  const half = operands.length / 2;
  const pairs = operands.slice(0, half).map((own, at): Pair => {
    const both = [own, operands[half + at] as Term];
    const sides = both.map((term) => sideOf(terms, term, scope)) as [Side, Side];
    const isStored = sides.some(
      (side) =>
        side instanceof Stored &&
        (side.type.kind !== 'enum' ||
          (sides.some(isOpen) && isOrderedAsDeclared(side, terms.storage))),
    );
    if (isStored) return pairOf(...sides, terms.parameters);
    const [left, right] = sides.map((side) =>
      // Text is left untyped, so that it compares as the other side sorts: as `citext`, say.
      !(side instanceof Fragment) && side.kind === 'constant' && baseOf(side.type) === 'string'
        ? terms.parameters.untyped(side)
        : sortable(lowered(side, terms.parameters), own.type),
    ) as [Sql, Sql];
    return { left, right };
  });
  return precedes(pairs, strict);
}

export function lowerMembership(
  terms: TermLowering,
  { of, list, hasOneItem }: TermOf<'in'>,
  scope: SqlScope,
): Sql {
  const items = sideOf(terms, list, scope);
  // The cast keeps a list that is a subquery from being read as rows to compare with.
  const isBare = items instanceof Fragment && !(items instanceof Stored);
  const pair = pairOf(
    sideOf(terms, of, scope),
    isBare ? cast(items, list.type) : items,
    terms.parameters,
  );
  const any = compared('=', { ...pair, right: sql`any(${pair.right})` });
  if (!hasOneItem) return sql`(${any})`;
  // Only under equality does an index keep the order of its later columns. ANY gives the list its type.
  const equal = compared('=', { ...pair, right: sql`(${pair.right})[1]` });
  return sql`(case when false then ${any} else ${equal} end)`;
}

export function nullOf(type: Type): Sql {
  return required(type).kind === 'never' ? sql`null` : cast(sql`null`, type);
}

/** Literals that hold no text go into the statement, where the planner can use them. */
export function inlined({ value, type }: TermOf<'literal'>): Sql | undefined {
  if (value === null) return nullOf(type);
  if (baseOf(type) === 'boolean') return sql.lit(value as boolean);
  return baseOf(type) === 'int' ? sql`(${sql.lit(value as number)})::int8` : undefined;
}
