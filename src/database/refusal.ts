import type { TableModel } from '../low/model.ts';
import type { ViolationCode } from './violation.ts';

/** Values that a write gave to the database. */
export interface ColumnInput {
  /** Both are undefined for a parameter of an author's SQL that belongs to no column. */
  readonly table: TableModel | undefined;
  readonly column: string | undefined;
  readonly values: readonly unknown[];
  /** Whether rows were looked for by them, so that no length or check of the column applies. */
  readonly isSought: boolean;
}

interface RefusalParts {
  /** What the values should have been, as in "a valid inet". */
  readonly expected: string;
  /** Set if they are of the type, but break its length, its range, its domain or an expression of their table. */
  readonly code?: ViolationCode | undefined;
  readonly constraint?: string | undefined;
}

/** Values that their columns do not take. */
export class Refusal extends Error implements RefusalParts {
  readonly expected: string;
  readonly code: ViolationCode | undefined;
  readonly constraint: string | undefined;
  /** They are private, so that a log of the error holds no value. */
  readonly #inputs: readonly ColumnInput[];

  constructor(inputs: readonly ColumnInput[], { expected, code, constraint }: RefusalParts) {
    super(`Expected ${expected} for ${inputs.map(({ column }) => column).join(' and ')}.`);
    this.expected = expected;
    this.code = code;
    this.constraint = constraint;
    this.#inputs = inputs;
  }

  get inputs(): readonly ColumnInput[] {
    return this.#inputs;
  }
}
