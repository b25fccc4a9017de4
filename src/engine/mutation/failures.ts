import type { Refusal } from '../../database/refusal.ts';
import type { ConstraintViolation, ViolationCode } from '../../database/violation.ts';
import { lookUp } from '../../high/declare/references.ts';
import type { FailureDeclaration, MutationDeclaration } from '../../high/mutation/declarations.ts';
import type { Violation } from '../../high/mutation/mutation-types.ts';
import { acceptor } from '../../types/accept.ts';
import { ClientError } from '../../types/client-error.ts';
import { globalIdOf, required } from '../../types/type.ts';
import { namesOf } from './blame.ts';
import type { InputField } from './input-values.ts';

const MESSAGES: Readonly<Record<ViolationCode, (subject: string) => string>> = {
  UNIQUE_VIOLATION: (subject) => `The value of ${subject} is already taken.`,
  FOREIGN_KEY_VIOLATION: (subject) =>
    `The value of ${subject} refers to something that does not exist, or that is still in use.`,
  CHECK_VIOLATION: (subject) => `The value of ${subject} is not allowed.`,
  NOT_NULL_VIOLATION: (subject) => `The value of ${subject} cannot be null.`,
  EXCLUSION_VIOLATION: (subject) => `The value of ${subject} conflicts with another.`,
  VALUE_TOO_LONG: (subject) => `The value of ${subject} is too long.`,
  VALUE_OUT_OF_RANGE: (subject) => `A number in ${subject} is out of range.`,
  CONFLICT: () => 'Another write got in the way, and nothing was written. Try again.',
  FORBIDDEN: () => 'You may not make this change.',
};

/** The database does not say which side of a foreign key was written, but some verbs do. */
const REFERENCES: Partial<Record<MutationDeclaration['kind'], (subject: string) => string>> = {
  create: (subject) => `The value of ${subject} refers to something that does not exist.`,
  delete: (subject) => `Something still refers to what ${subject} finds, so it was not deleted.`,
};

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

export function forbidden(): ClientError {
  return new ClientError(MESSAGES.FORBIDDEN(''), { code: 'FORBIDDEN' });
}

/** The `fail` of a mutation with these failures. */
export function failWith(
  failures: readonly FailureDeclaration[],
): (node: unknown, value: unknown) => never {
  return (node, value) => {
    const found = failures.find((each) => each === lookUp(node)?.declaration);
    if (!found) throw new TypeError("fail takes one of the nodes in the mutation's failures.");
    throw new Failed(found.name, acceptor(found.over)(value));
  };
}

/** The error for values that are none of their type's. */
export function invalid({ expected }: Refusal, sources: readonly InputField[]): ClientError {
  const fields = namesOf(sources);
  const code = sources.every(({ type }) => globalIdOf(required(type))) ? 'INVALID_ID' : undefined;
  const message = `The value of ${fields.join(' or ')} is invalid. Expected ${code ? 'an ID that the server gave' : expected}.`;
  return new ClientError(message, { code: code ?? 'BAD_USER_INPUT', extensions: { fields } });
}

/** Throws what the author makes of a violation, or else an error for the client. */
export async function refuse(
  { code, constraint }: Pick<ConstraintViolation, 'code' | 'constraint'>,
  fields: readonly string[],
  { kind, onViolation, failures }: MutationDeclaration,
  request: { readonly args: unknown; readonly context: unknown },
): Promise<void> {
  const violation: Violation = { code, constraint, fields };
  await onViolation?.(violation, { ...request, fail: failWith(failures) });
  // A null in a column that the client has no field for is the server's fault.
  if (code === 'NOT_NULL_VIOLATION' && fields.length === 0) return;
  const subject = fields.join(' with ') || 'the input';
  const known = code === 'FOREIGN_KEY_VIOLATION' ? REFERENCES[kind] : undefined;
  const message = (known ?? MESSAGES[code])(subject);
  throw new ClientError(message, { code, extensions: { fields } });
}
