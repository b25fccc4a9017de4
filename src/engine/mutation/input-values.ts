import { isPlainObject } from '../../expr/handle.ts';
import type { CallSite, Derived } from '../../high/build/call-site.ts';
import type { GeneratedDeclaration } from '../../high/mutation/declarations.ts';
import { setOwn } from '../../types/own-keys.ts';
import { t } from '../../types/t.ts';
import { type Argument, required, type Type } from '../../types/type.ts';
import type { Path } from '../../types/value-error.ts';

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

/** Arguments that an attempt may change, without the next one knowing. */
export function copied<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(copied) as Value;
  if (!isPlainObject(value)) return value;
  const copy = Object.create(Object.getPrototypeOf(value));
  for (const [name, own] of Object.entries(value)) setOwn(copy, name, copied(own));
  return copy;
}

/** A field named `constructor` that was left out must not be found on the prototype. */
function objectFor(names: readonly string[]): Record<string, unknown> {
  return names.some((name) => name in Object.prototype) ? Object.create(null) : {};
}

/** A checked value, without the nulls that stand for what `given` left out. */
export function withoutOmitted(value: unknown, given: unknown, type: Type): unknown {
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
