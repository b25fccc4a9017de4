import { printType } from '../../types/print.ts';
import { type Base, baseOf, required, type Type } from '../../types/type.ts';

/** What is wrong with a call. It completes "plus needs <expected>, but self.name is String". */
export interface OperandMismatch {
  readonly kind: 'mismatch';
  /** The operand at fault. The receiver is 0. One past the last means that one is missing. */
  readonly position: number;
  readonly expected: string;
  readonly fix?: string;
}

/** The value of each operand that is a keyword, by position. */
export type Keywords = readonly (string | undefined)[];

// biome-ignore lint/suspicious/noExplicitAny: the operator's type rule vouches for the values
export type Evaluate = (...values: any[]) => unknown;

/** An operator's type rule and its meaning in the process. Each dialect has its SQL. */
export interface Operator {
  /** How a call is written: `a.plus(b)`, `least(a, b)`, or text`...`. */
  readonly form: 'method' | 'function' | 'template';
  /**
   * Whether numeric operands are widened to one base, and literals take the type of their
   * neighbour, before `type` is asked.
   */
  readonly unifies: boolean;
  /** What a written-out string is as the first argument, for a receiver that nothing is unified with. */
  textArgument?(receiver: Type): Type | undefined;
  /**
   * Positions that must be written out: as a string from a fixed set, like the unit of `part('year')`,
   * or as a regular expression, whose text is then the keyword.
   */
  readonly keywords?: { readonly [position: number]: readonly string[] | 'pattern' };
  /** Set if a null among its operands is left out, and does not make the result null. */
  readonly skipsNull?: true;
  /** Set if its result can be far larger than its operands, and so counts towards a request's memory. */
  readonly expands?: true;
  /** Set if it gives a list of any length from two values. Its items count towards a request's work. */
  readonly makesItems?: true;
  /**
   * Checks of single operands, by position. Each gives its value back, or throws a `ClientError`. It
   * runs at build for a literal. For a value of the request it runs in the process, even where the
   * operator is in SQL, so that only the fields which depend on it fail.
   */
  readonly checks?: { readonly [position: number]: Evaluate };
  /** Set if only a database can work it out. `evaluate` then throws, as it does on fixtures. */
  readonly needsDatabase?: true;
  /**
   * The bases of a receiver for which some value makes it fail, as by overflow. For any other, a
   * database may work it out for rows that nobody asked for.
   */
  readonly raisesFor: readonly Base[];
  type(operands: readonly Type[], keywords: Keywords): Type | OperandMismatch;
  /** Specialises once, for types that `type` accepted. The result is called for each row. */
  evaluate(operands: readonly Type[], keywords: Keywords): Evaluate;
}

/** What one operand may be. None may be optional. */
export interface Parameter {
  readonly expected: string;
  accepts(type: Type): boolean;
  fix?(type: Type): string | undefined;
}

export function mismatch(position: number, expected: string, fix?: string): OperandMismatch {
  return { kind: 'mismatch', position, expected, ...(fix === undefined ? {} : { fix }) };
}

/** A parameter that takes the given bases, with advice for some that it does not. */
export function ofBases(
  expected: string,
  bases: readonly Base[],
  fixes: Partial<Record<Base, string>> = {},
): Parameter {
  return {
    expected,
    accepts: (type) => type.kind === 'scalar' && bases.includes(type.base),
    fix: (type) => (type.kind === 'scalar' ? fixes[type.base] : undefined),
  };
}

/** The first operand that is missing, surplus, optional or not what its parameter takes. */
export function firstMismatch(
  operands: readonly Type[],
  parameters: readonly Parameter[],
): OperandMismatch | undefined {
  for (const [position, parameter] of parameters.entries()) {
    const type = operands[position];
    if (!type) return mismatch(position, parameter.expected);
    const value = required(type);
    if (!parameter.accepts(value)) {
      return mismatch(position, parameter.expected, parameter.fix?.(value));
    }
    if (type.kind === 'optional') {
      return mismatch(
        position,
        printType(value),
        'Unwrap it with ifSome(value, (value) => ..., fallback), or give it a default with .orElse(fallback)',
      );
    }
  }
  if (operands.length <= parameters.length) return undefined;
  const limit = ['no arguments', 'one argument', 'two arguments'][parameters.length - 1];
  return mismatch(parameters.length, limit ?? 'fewer arguments', 'Remove the extra argument');
}

/** An operand that the type rule has already found to be there. */
export function operandAt<Operand>(operands: readonly Operand[], position: number): Operand {
  const operand = operands[position];
  if (operand === undefined) throw new Error(`An unchecked call lacks its operand ${position}.`);
  return operand;
}

/** The entry for an operand's base, in a table of the bases that the type rule accepts. */
export function byBase<Entry>(type: Type | undefined, table: Partial<Record<Base, Entry>>): Entry {
  const base = baseOf(type);
  const entry = base && table[base];
  if (entry === undefined) {
    throw new Error(`An unchecked call has an operand of ${type ? printType(type) : 'no type'}.`);
  }
  return entry;
}

/** A method with fixed parameters and one type of result. */
export function method(
  parameters: readonly Parameter[],
  result: Type,
  raisesFor: Operator['raisesFor'],
  evaluate: Operator['evaluate'],
): Operator {
  return {
    form: 'method',
    unifies: false,
    raisesFor,
    type: (operands) => firstMismatch(operands, parameters) ?? result,
    evaluate,
  };
}
