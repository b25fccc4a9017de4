import type { Transaction } from '../../database/driver.ts';
import { data, type Value } from '../../derive/normal/value.ts';
import type { RequestValues, Term } from '../../expr/term/term.ts';
import type { TableModel } from '../../low/model.ts';
import type { ConstraintViolation, ViolationCode } from '../../postgres/write/violation.ts';
import type { Type } from '../../types/type.ts';
import type { CallSite } from '../build/call-site.ts';

/** The key in `RequestValues.known` of the value that a payload or a read starts from. */
export const OPERAND: object = {};

/** What a write gave, to its payload; or what it asks about, to a read. */
export function operandTerm(type: Type): Term {
  const name = 'value';
  return { kind: 'request', name, key: 'operand', type, read: ({ memo }) => memo.get(OPERAND) };
}

export function operandValue(type: Type): Value {
  return data(operandTerm(type));
}

/** One mutation of one request, while its transaction is open. */
export interface Writing {
  readonly request: RequestValues;
  readonly transaction: Transaction;
  /** Kysely on that transaction. */
  readonly db: unknown;
}

/** Loads a value in the mutation's transaction, afresh each time. */
export type Read<Result = unknown> = (writing: Writing, operand?: unknown) => Promise<Result>;

/** One use of a mutation in an operation. */
export interface WriteSite extends CallSite {
  /** Plans a value, which may read `operandTerm`. */
  read<Result>(value: Value, type: Type): Read<Result>;
  /** Throws if one mutation may not write this many rows. */
  admitRows(count: number): void;
}

/** A write that the data does not allow, as `onViolation` is told of it. */
export interface Violation {
  /** The code that the client's error would have. */
  readonly code: ViolationCode;
  /** The name of the constraint or the index, where the database gave one. */
  readonly constraint: string | undefined;
  /** The input fields at fault, as `input.name`. */
  readonly fields: readonly string[];
}

/** Thrown to roll a write back, and answer with a member of its result union. */
export class Failed extends Error {
  readonly node: string;
  readonly value: unknown;

  constructor(node: string, value: unknown) {
    super(`The mutation failed with ${node}.`);
    this.node = node;
    this.value = value;
  }
}

export interface PlannedWrite {
  /** Set if the write is one statement on one row of this table, with nothing to check around it. */
  readonly loneTable?: TableModel | undefined;
  /** Gives the payload's operand. */
  run(writing: Writing): Promise<unknown>;
  /** Throws what a violation means to the client: a `Failed` or a `ClientError`. Or else returns. */
  refuse(violation: ConstraintViolation, request: RequestValues): Promise<void>;
}
