import type { Violation } from '../../high/mutation/mutation-types.ts';
import { ClientError } from '../../types/client-error.ts';
import type { Place } from './place.ts';

/** One thing that is wrong with a write's input. */
export interface Fault {
  readonly code: string;
  /** The input fields at fault, as `input.name`. */
  readonly fields: readonly string[];
  /** The message, given those fields. */
  describe(fields: readonly string[]): string;
  /** Set if `onViolation` is to hear of it. */
  readonly violation?: Omit<Violation, 'fields'>;
  /** The nested mutations around this place hear of it too. */
  readonly place?: Place | undefined;
  /** Whether its fields are those of an input that an author's code gave to `write`. */
  readonly isInner?: boolean;
}

/** A refused write. Where an executor takes only one error for a field, this one has all the faults. */
export class WriteError extends ClientError {
  readonly faults: readonly Fault[];

  constructor(faults: readonly Fault[], cause?: unknown) {
    const each = faults.map(({ describe, fields }) => ({ message: describe(fields), fields }));
    const fields = [...new Set(each.flatMap((own) => own.fields))];
    super(each.map(({ message }) => message).join(' '), {
      code: (faults[0] as Fault).code,
      extensions: each.length > 1 ? { fields, violations: each } : { fields },
      ...(cause !== undefined && { cause }),
    });
    this.faults = faults;
  }
}

/** `describe` gets the fields as the subject of a sentence. */
export function writeError(
  code: string,
  fields: readonly string[],
  describe: (subject: string) => string,
): WriteError {
  return new WriteError([{ code, fields, describe: (own) => describe(subjectOf(own)) }]);
}

export function subjectOf(fields: readonly string[]): string {
  return fields.join(' with ') || 'the input';
}

/** An error for each of its faults. */
export function errorsIn(error: unknown): unknown[] {
  return error instanceof WriteError
    ? error.faults.map((own) => new WriteError([own], error.cause))
    : [error];
}
