import type { Refusal } from '../../database/refusal.ts';
import type { ConstraintViolation, ViolationCode } from '../../database/violation.ts';
import { lookUp } from '../../high/declare/references.ts';
import type { FailureDeclaration, MutationDeclaration } from '../../high/mutation/declarations.ts';
import { acceptor } from '../../types/accept.ts';
import { ClientError } from '../../types/client-error.ts';
import { globalIdOf, required } from '../../types/type.ts';
import { printPath } from '../../types/value-error.ts';
import { namesOf } from './blame.ts';
import type { InputField } from './input-values.ts';
import { type Entry, fieldsAt, type Place } from './place.ts';
import { type Fault, subjectOf, WriteError, writeError } from './write-error.ts';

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
    super(
      `A mutation failed with ${node}, which the one that called it does not have in its failures.`,
    );
    this.node = node;
    this.value = value;
  }
}

export function forbidden(): ClientError {
  return new ClientError(MESSAGES.FORBIDDEN(''), { code: 'FORBIDDEN' });
}

/** A nested row's error names its place. */
export function forbiddenAt(place: Place): ClientError {
  return place.outer ? writeError('FORBIDDEN', fieldsAt(place), MESSAGES.FORBIDDEN) : forbidden();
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

/** For values that are none of their type's. */
export function invalid({ expected }: Refusal, sources: readonly InputField[]): Fault {
  const isId = sources.every(({ type }) => globalIdOf(required(type)));
  return {
    code: isId ? 'INVALID_ID' : 'BAD_USER_INPUT',
    fields: namesOf(sources),
    describe: (fields) =>
      `The value of ${fields.join(' or ') || 'the input'} is invalid. Expected ${isId ? 'an ID that the server gave' : expected}.`,
  };
}

export function violated(
  { code, constraint }: Pick<ConstraintViolation, 'code' | 'constraint'>,
  fields: readonly string[],
  kind: MutationDeclaration['kind'] | undefined,
): Fault {
  const known = code === 'FOREIGN_KEY_VIOLATION' && kind ? REFERENCES[kind] : undefined;
  const describe = (own: readonly string[]): string => (known ?? MESSAGES[code])(subjectOf(own));
  return { code, fields, describe, violation: { code, constraint } };
}

/** For a row that is not there, is hidden, or is another parent's. */
export function absent(node: string, fields: readonly string[]): WriteError {
  return writeError('NOT_FOUND', fields, (subject) => `No ${node} was found for ${subject}.`);
}

/** For a row that has changed in these of its expected columns. */
export function stale(place: Place, columns: readonly string[]): WriteError {
  const { declaration, input } = (place as Entry).model;
  const fields = columns.map((column) =>
    printPath([...place.path, 'expected', input.expectedFields.get(column) as string]),
  );
  return writeError(
    'STALE',
    fields,
    () =>
      `The ${declaration.node} has changed since it was read, so nothing was written. Read it again.`,
  );
}

export function namedTwice(first: Place, second: Place): WriteError {
  const fields = [...new Set([first, second].map(({ path }) => printPath(path)))];
  const describe = (own: readonly string[]): string =>
    `One row would be written twice, by ${own.join(' and ') || 'the input'}. Give each row once.`;
  return new WriteError([{ code: 'BAD_USER_INPUT', fields, describe }]);
}
