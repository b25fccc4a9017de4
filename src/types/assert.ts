import { printType } from './print.ts';
import type { ScalarType, Type } from './type.ts';
import { kindOf } from './value-error.ts';

const KINDS: ReadonlySet<unknown> = new Set<Type['kind']>([
  'scalar',
  'enum',
  'optional',
  'list',
  'record',
  'row',
  'node',
  'never',
]);

export function isType(value: unknown): value is Type {
  return typeof value === 'object' && value !== null && 'kind' in value && KINDS.has(value.kind);
}

export function assertType(value: unknown, where: string): asserts value is Type {
  if (isType(value)) return;
  const fix = typeof value === 'function' ? ' Call it, as in t.id() or t.list(t.int).' : '';
  throw new TypeError(`${where}: expected a type such as t.int, but found ${kindOf(value)}.${fix}`);
}

export function assertScalar(value: unknown, where: string): asserts value is ScalarType {
  assertType(value, where);
  if (value.kind !== 'scalar') {
    throw new TypeError(
      `${where}: expected a scalar such as t.int, but found ${printType(value)}.`,
    );
  }
}

export function assertName(name: unknown, where: string, fix = ''): asserts name is string {
  if (typeof name !== 'string') {
    throw new TypeError(`${where}: expected a name, but found ${kindOf(name)}.`);
  }
  if (!/^(?!__)[A-Za-z_]\w*$/.test(name)) {
    throw new TypeError(
      `${where}: ${JSON.stringify(name)} is not a GraphQL name. A name has only ASCII letters, ` +
        `digits and underscores, and starts with neither a digit nor "__".${fix}`,
    );
  }
}

export function assertTypeName(name: unknown, where: string): asserts name is string {
  assertName(name, where);
  if (['Int', 'Float', 'String', 'Boolean', 'ID'].includes(name)) {
    throw new TypeError(`${where}: ${name} is a scalar of GraphQL itself. Choose another name.`);
  }
}

/** The entries of an object of declarations, such as a record's fields. */
export function declaredEntries(value: unknown, where: string): [string, unknown][] {
  if (typeof value !== 'object' || value === null || Array.isArray(value) || isType(value)) {
    const found = isType(value) ? `the type ${printType(value)}` : kindOf(value);
    throw new TypeError(`${where}: expected fields such as { id: t.int }, but found ${found}.`);
  }
  return Object.entries(value);
}
