export type ViolationCode =
  | 'UNIQUE_VIOLATION'
  | 'FOREIGN_KEY_VIOLATION'
  | 'CHECK_VIOLATION'
  | 'NOT_NULL_VIOLATION'
  | 'EXCLUSION_VIOLATION'
  | 'VALUE_TOO_LONG'
  | 'VALUE_OUT_OF_RANGE'
  | 'CONFLICT'
  | 'FORBIDDEN';

/** An error as the database gave it. Its texts may hold anything, so they are not for clients. */
export interface ErrorReport {
  readonly sqlState: string;
  readonly message: string;
  readonly detail: string | undefined;
  readonly hint: string | undefined;
  readonly column: string | undefined;
  readonly constraint: string | undefined;
  /** What it comes of: the rows that were written, another transaction, or the server's own state. */
  readonly origin: 'rows' | 'conflict' | 'server';
  /** Whether a row itself was refused before any foreign key was checked, unless by a deferrable index. */
  readonly isEarly: boolean;
}

/** A write that the data does not allow. It holds no value. */
export class ConstraintViolation {
  readonly code: ViolationCode;
  readonly columns: readonly string[];
  readonly constraint: string | undefined;
  /** The most characters that the column holds, for a value that is too long. */
  readonly length: number | undefined;
  /** Whether it is the row as a whole that does not belong, as in a view or among partitions. */
  readonly isOfRow: boolean;
  /** Whether it may as well come of how the server is set up, as a missing grant may. */
  readonly isLogged: boolean;

  constructor(code: ViolationCode, parts: Partial<Omit<ConstraintViolation, 'code'>> = {}) {
    this.code = code;
    this.columns = parts.columns ?? [];
    this.constraint = parts.constraint;
    this.length = parts.length;
    this.isOfRow = parts.isOfRow ?? false;
    this.isLogged = parts.isLogged ?? false;
  }
}
