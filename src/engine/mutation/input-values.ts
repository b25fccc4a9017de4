import type { CallSite, Derived } from '../../high/build/call-site.ts';
import type { GeneratedDeclaration } from '../../high/mutation/declarations.ts';
import { acceptor } from '../../types/accept.ts';
import { didYouMean } from '../../types/suggest.ts';
import { t } from '../../types/t.ts';
import { type Argument, required, type Type } from '../../types/type.ts';
import { type Path, printPath, ValueError } from '../../types/value-error.ts';

/** Arguments or input fields, by name. */
export type Given = Readonly<Record<string, unknown>>;

/** A mutation's arguments in one object. What the client left out is absent, and not null. */
export function argumentsAt(site: CallSite, args: Readonly<Record<string, Argument>>): Derived {
  const declared = Object.entries(args);
  const names = Object.keys(args);
  return site.derive('arguments', t.json, (values) => {
    const result = objectFor(names);
    for (const [name, { type }] of declared) {
      const value = values.value(name);
      const given = values.given(name);
      if (value !== null || given !== undefined) result[name] = withoutOmitted(value, given, type);
    }
    return result;
  });
}

/** The part of a row's input that has its columns and links. */
export function writtenIn(given: Given, { kind }: GeneratedDeclaration): Given {
  return kind === 'update' ? ((given.patch ?? {}) as Given) : given;
}

/** Checks an input that an author's code gave. `own` is its `value` without what was left out. */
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
    const { message } = new ValueError(error.mismatch, ['input', ...error.path]);
    throw new TypeError(`${where} was given an input that does not fit. ${message}`);
  }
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

/** A field named `constructor` that was left out must not be found on the prototype. */
function objectFor(names: readonly string[]): Record<string, unknown> {
  return names.some((name) => name in Object.prototype) ? Object.create(null) : {};
}

function withoutOmitted(value: unknown, given: unknown, type: Type): unknown {
  const shape = required(type);
  if (value === null) return null;
  if (shape.kind === 'list') {
    return (value as unknown[]).map((item, at) =>
      withoutOmitted(item, (given as unknown[] | undefined)?.[at], shape.of),
    );
  }
  if (shape.kind !== 'record' || !shape.input) return value;
  const { fields } = shape;
  const names = Object.keys(fields);
  const result = objectFor(names);
  for (const name of names) {
    const own = (value as Given)[name];
    const sent = given && Object.hasOwn(given, name) ? (given as Given)[name] : undefined;
    if (own !== null || sent !== undefined)
      result[name] = withoutOmitted(own, sent, fields[name] as Type);
  }
  return result;
}

/** An argument or an input field that the client gave. Its path has no list indexes. */
export interface InputField {
  readonly path: Path;
  readonly value: unknown;
  readonly type: Type;
}

export function* inputFields(
  args: Readonly<Record<string, Argument>>,
  values: Given,
  parent: Path = [],
): Generator<InputField> {
  for (const [name, { type }] of Object.entries(args)) {
    const path = [...parent, name];
    const value = Object.hasOwn(values, name) ? values[name] : undefined;
    yield { path, value, type };
    let shape = required(type);
    while (shape.kind === 'list') shape = required(shape.of);
    if (shape.kind !== 'record' || !shape.input) continue;
    for (const item of [value].flat(Number.POSITIVE_INFINITY)) {
      if (item) yield* inputFields(shape.input.members, item as Given, path);
    }
  }
}
