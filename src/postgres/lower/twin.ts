import type { Expression } from 'kysely';
import type { Term, TermOf } from '../../expr/term/term.ts';
import { isParameter, member } from '../../expr/term/terms.ts';
import { isDocument } from '../../types/document.ts';
import { nativeOf, required, type Type } from '../../types/type.ts';
import { Fragment, fromKysely, sql, toKysely } from './fragment.ts';
import { sideOf } from './operands.ts';
import { likeType, type Typing } from './parameters.ts';
import type { SqlScope, TermLowering } from './scope.ts';
import { Stored } from './stored.ts';
import { cast, fromColumn, type Sql } from './values.ts';

/** A call of a `define` function, as the SQL that its author wrote. */
export function lowerTwin(
  terms: TermLowering,
  { definition, operands, type }: TermOf<'call'>,
  scope: SqlScope,
): Sql {
  const isSqlOnly = definition.body.kind === 'sql';
  const operand = (term: Term, param: Type): unknown => {
    const shape = required(param);
    if (shape.kind !== 'record') return toKysely(argumentOf(terms, term, shape, scope, isSqlOnly));
    const fields = Object.entries(shape.fields);
    return Object.fromEntries(
      fields.map(([name, field]) => [name, operand(member({ ...term, type: shape }, name), field)]),
    );
  };
  const values = operands.map((term, at) => operand(term, definition.params[at] as Type));
  const twin = sql`(${fromKysely(definition.sql?.(...values) as Expression<unknown>)})`;
  const like = nativeTyping(definition.returns);
  if (!like) return cast(twin, type);
  return fromColumn(like.one(twin, required(type).kind === 'list'), definition.returns);
}

/**
 * A parameter that is declared `t.native` gets a value of that type. A function with only its SQL runs
 * on a column in one plan and on a loaded value in another, so `isExact` gives both the same type.
 */
function argumentOf(
  terms: TermLowering,
  term: Term,
  param: Type,
  scope: SqlScope,
  isExact: boolean,
): Sql {
  const like = nativeTyping(param);
  if (!like) {
    const value = terms.value(term, scope);
    return isExact && !isParameter(term) ? cast(value, param) : value;
  }
  const side = sideOf(terms, term, scope);
  if (!(side instanceof Fragment)) return terms.parameters.value(side, like);
  return like.one(side instanceof Stored ? side.raw : side, param.kind === 'list');
}

function nativeTyping(type: Type): Typing | undefined {
  const native = isDocument(type) ? undefined : nativeOf(type);
  return native && likeType(native);
}
