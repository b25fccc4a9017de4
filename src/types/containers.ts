import { fieldReader, setOwn } from './own-keys.ts';
import { printType } from './print.ts';
import { remembered } from './remembered.ts';
import type { ListType, RecordType, Type } from './type.ts';
import { kindOf, refuse, within } from './value-error.ts';

/** Checks a value and gives it in another form, or throws a `ValueError`. */
export type Convert = (value: unknown) => unknown;

export function convertOptional(present: Convert): Convert {
  return (value) => (value === null || value === undefined ? null : present(value));
}

export function convertList(type: ListType, item: Convert): Convert {
  return (value) => {
    if (!Array.isArray(value)) return refuse(`a list ${printType(type)}`, value);
    const result: unknown[] = [];
    try {
      for (const each of value) result.push(item(each));
    } catch (error) {
      throw within(result.length, error);
    }
    return result;
  };
}

/** Keeps the declared fields only. They are compiled on first use, as a record may hold itself. */
export function convertRecord(
  type: RecordType,
  compile: (type: Type, name: string) => Convert,
): (value: unknown) => Record<string, unknown> {
  const compileFields = () =>
    Object.entries(type.fields).map(([name, of]) => ({
      name,
      read: fieldReader(name),
      convert: compile(of, name),
    }));
  let fields: ReturnType<typeof compileFields> | undefined;
  return (value) => {
    if (kindOf(value) !== 'an object') return refuse(`a record ${printType(type)}`, value);
    fields ??= compileFields();
    const result: Record<string, unknown> = {};
    for (const { name, read, convert } of fields) {
      try {
        setOwn(result, name, convert(read(value as Record<string, unknown>)));
      } catch (error) {
        throw within(name, error);
      }
    }
    return result;
  };
}

/** Compiles once for each type, which also ties the knot of a type that holds itself. */
export function perType<Result>(compile: (type: Type) => Result): (type: Type) => Result {
  const compiled = new WeakMap<Type, Result>();
  return (type) => remembered(compiled, type, compile);
}
