import type { ParameterTerm } from '../../expr/term/term.ts';
import { somePiece } from '../../expr/term/traverse.ts';
import type { NativeName } from '../../types/type.ts';
import { baseOf, nativeOf, required } from '../../types/type.ts';
import { hasOddOperators, operatorSchemaOf } from '../native-types.ts';
import { Fragment, quoted, sql } from './fragment.ts';
import type { Parameters } from './parameters.ts';
import { likeColumn, likeType } from './parameters.ts';
import { asOwnFloat, isReal, orderedNativeOf, Stored, withoutDomain } from './stored.ts';
import type { Sql } from './values.ts';

// A stored value is compared in its own type, so that its equality, its order and its indexes are the
// database's. What it is compared with is brought to that type.

/** One side of a comparison. A parameter is not lowered until its type is known. */
export type Side = Sql | ParameterTerm;

/** Two sides, ready for an operator between them. */
export interface Pair {
  readonly left: Sql;
  readonly right: Sql;
  /** Their type, if it is a native one. */
  readonly native?: NativeName | undefined;
  /** A condition that holds wherever they are equal, and that an index can serve. */
  readonly implied?: Sql;
}

function operatorOf(symbol: string, native: NativeName | undefined): string {
  if (!native) return symbol;
  const own = symbol !== '=' && hasOddOperators(native) ? `#${symbol}#` : symbol;
  const schema = operatorSchemaOf(native);
  return schema === undefined ? own : `operator(${quoted(schema)}.${own})`;
}

export function compared(symbol: string, { left, right, native, implied }: Pair): Sql {
  const operator = sql.raw(operatorOf(symbol, native));
  const plain = sql`${left} ${operator} ${right}`;
  if (implied && symbol === '=') return sql`(${implied} and ${plain})`;
  if (!isStoredFloat(left) || !isStoredFloat(right)) return plain;
  // Two columns of `real` need no conversion, which would cost them their indexes.
  const areReal = sql`${isReal(left.raw)} and ${isReal(right.raw)}`;
  return sql`(case when ${areReal} then ${left.raw} ${operator} ${right.raw} else ${plain} end)`;
}

function isStoredFloat(value: Sql): value is Stored {
  return value instanceof Stored && baseOf(value.type) === 'float';
}

/** A number as a `real` would store it, if one can. */
function roundedToReal(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(roundedToReal);
  const rounded = typeof value === 'number' && Math.fround(value);
  return rounded && Number.isFinite(rounded) ? rounded : value;
}

const AS_REAL = likeType({ name: 'float8' }, roundedToReal);

/** A side by itself, so a parameter has its declared type. */
export function lowered(side: Side, parameters: Parameters): Sql {
  return side instanceof Fragment ? side : parameters.value(side);
}

/** The operands of a comparison. The right one may be a list, for `any`. */
export function pairOf(left: Side, right: Side, parameters: Parameters): Pair {
  if (left instanceof Stored) {
    const pair =
      right instanceof Fragment ? ofValues(left, right) : withParameter(left, right, parameters);
    if (pair) return pair;
  } else if (right instanceof Stored && !(left instanceof Fragment)) {
    const pair = withParameter(right, left, parameters);
    if (pair) return { ...pair, left: pair.right, right: pair.left };
  }
  return { left: lowered(left, parameters), right: lowered(right, parameters) };
}

function withParameter(own: Stored, term: ParameterTerm, parameters: Parameters): Pair | undefined {
  const { raw, type, origin } = own;
  const isList = required(term.type).kind === 'list';
  const native = orderedNativeOf(own);
  if (native) {
    // Another row's text is compared with it as text when the two are in one statement, so here too.
    if (isFromRow(term) && !isComparable(native, nativeOf(term.type))) return undefined;
    const right = parameters.value(term, likeType(native));
    return { left: raw, right, native };
  }
  if (baseOf(type) === 'float') {
    if (isFromRow(term) && isList) return undefined;
    const [rounded, exact] = [parameters.value(term, AS_REAL), parameters.value(term)];
    const right = sql`(case when ${isReal(raw)} then ${rounded} else ${exact} end)`;
    if (!isFromRow(term)) return { left: asOwnFloat(raw), right };
    // Nor would another row's number be rounded there.
    return { left: own, right: exact, implied: sql`${asOwnFloat(raw)} = ${right}` };
  }
  const hasOwnType = type.kind === 'enum' || (baseOf(type) === 'string' && !nativeOf(type));
  if (!hasOwnType || !origin || (isList && term.kind === 'input')) return undefined;
  if (isColumnInput(term) && isPadded(nativeOf(term.type))) {
    return { left: raw, right: sql`${parameters.value(term)}::bpchar` };
  }
  return {
    left: type.kind === 'enum' ? withoutDomain(raw) : raw,
    right: parameters.value(term, likeColumn(origin)),
  };
}

function ofValues(left: Stored, right: Sql): Pair | undefined {
  if (!(right instanceof Stored)) return undefined;
  const [own, other] = [orderedNativeOf(left), orderedNativeOf(right)];
  if (own && other && isComparable(own, other)) {
    return { left: left.raw, right: right.raw, native: own };
  }
  if (baseOf(right.type) !== 'string') return undefined;
  if (isPadded(own)) return { left: left.raw, right: sql`${right}::bpchar` };
  return isPadded(other) ? { left, right: right.raw } : undefined;
}

function isFromRow(term: ParameterTerm): boolean {
  return term.kind === 'input' && somePiece(term.source, ({ kind }) => kind === 'column');
}

function isColumnInput(term: ParameterTerm): boolean {
  return term.kind === 'input' && term.source.kind === 'column';
}

/** Whether it is `char(n)`, whose padding counts for nothing. */
function isPadded(native: NativeName | undefined): boolean {
  return native?.name === 'bpchar';
}

/** Whether the other type's values are compared with the first's in the first's own way. */
function isComparable(own: NativeName, other: NativeName | undefined): boolean {
  const family = (name: string | undefined): string | undefined =>
    name === 'cidr' ? 'inet' : name === 'bit' ? 'varbit' : name;
  return family(own.name) === family(other?.name) || (!other && isPadded(own));
}

/** Whether the first values sort before the second, or with them unless `strict`. */
export function precedes(pairs: readonly Pair[], strict: boolean): Sql {
  const symbol = strict ? '<' : '<=';
  const [first, ...rest] = pairs as [Pair, ...Pair[]];
  if (pairs.every(({ native }) => operatorOf(symbol, native) === symbol)) {
    const [left, right] = [pairs.map((own) => own.left), pairs.map((own) => own.right)];
    return sql`((${sql.join(left)}) ${sql.raw(symbol)} (${sql.join(right)}))`;
  }
  if (rest.length === 0) return sql`(${compared(symbol, first)})`;
  // A comparison of rows has one operator for all of their fields.
  return sql`(${compared('<=', first)} and (${compared('<', first)} or ${precedes(rest, strict)}))`;
}
