// Checks the input that an author's code gives to `write`, which GraphQL has not validated.

import { isPlainObject } from '../../expr/handle.ts';
import { acceptor } from '../../types/accept.ts';
import { didYouMean } from '../../types/suggest.ts';
import { required, type Type } from '../../types/type.ts';
import { type Path, printPath, ValueError } from '../../types/value-error.ts';
import { type Given, withoutOmitted } from './input-values.ts';
import { subjectOf, WriteError } from './write-error.ts';

/** `own` is its `value` without what was left out. */
export function acceptedInput(
  given: unknown,
  type: Type,
  where: string,
): { value: unknown; own: Given } {
  try {
    checkNames(given, type, ['input'], where);
    const value = acceptor(type)(given);
    return { value, own: withoutOmitted(value, given, type) as Given };
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    // TypeScript takes any string for a UUID or a date, so a wrong one is most likely a client's.
    if (typeof error.path.reduce((own, step) => (own as Given | null)?.[step], given) === 'string')
      throw refusal(['input', ...error.path], 'is invalid');
    const { message } = new ValueError(error.mismatch, ['input', ...error.path]);
    throw new TypeError(`${where} was given an input that does not fit. ${message}`);
  }
}

/** A condition that fell away would match more rows than the author meant. */
export function checkConditions(given: unknown, path: Path): void {
  if (!Array.isArray(given) && !isPlainObject(given)) return;
  for (const [name, own] of Object.entries(given)) {
    const inner = [...path, Array.isArray(given) ? Number(name) : name];
    if (own === undefined) throw refusal(inner, 'is missing, which a filter on a write refuses');
    checkConditions(own, inner);
  }
}

function refusal(path: Path, fault: string): WriteError {
  const describe = (fields: readonly string[]): string =>
    `The value of ${subjectOf(fields)} ${fault}.`;
  return new WriteError([
    { code: 'BAD_USER_INPUT', fields: [printPath(path)], describe, isInner: true },
  ]);
}

/** A misspelt field must not pass for one that was left out. */
function checkNames(given: unknown, type: Type, path: Path, where: string): void {
  const shape = required(type);
  if (typeof given !== 'object' || given === null) return;
  if (shape.kind === 'list' && Array.isArray(given)) {
    for (const [at, item] of given.entries()) checkNames(item, shape.of, [...path, at], where);
  } else if (shape.kind === 'record' && shape.input && !Array.isArray(given)) {
    const names = Object.keys(shape.fields);
    for (const [name, own] of Object.entries(given)) {
      if (names.includes(name)) checkNames(own, shape.fields[name] as Type, [...path, name], where);
      else if (own !== undefined) {
        const hint = didYouMean(name, names) || ` It has ${names.join(', ')}.`;
        throw new TypeError(`${where}: ${printPath(path)} has no field "${name}".${hint}`);
      }
    }
  }
}
