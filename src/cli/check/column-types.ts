import { printNative } from '../../auto/mapping/print.ts';
import type { Column, StoredType } from '../../database/catalogue.ts';
import { isDocument } from '../../types/document.ts';
import { type Base, isConverted, nativeOf, required, type Type } from '../../types/type.ts';

/** What a base can read besides its own type. */
const ALSO: Partial<Record<Base, readonly string[]>> = {
  int: ['bigInt'],
  bigInt: ['int'],
  float: ['int', 'bigInt', 'decimal'],
  string: ['native', 'enum'],
};

/** Whether a column that is stored so can be read as the declared type. */
export function canRead(declared: Type, stored: StoredType): boolean {
  const shape = required(declared);
  const name = stored.kind === 'scalar' ? stored.name : stored.kind;
  switch (shape.kind) {
    case 'scalar':
      return isConverted(shape) || name === shape.base || !!ALSO[shape.base]?.includes(name);
    case 'enum':
      return ['enum', 'string', 'int', 'bigInt'].includes(name);
    case 'list': {
      if (stored.kind !== 'array') return name === 'json' && isDocument(shape);
      const item = required(shape.of);
      // PostgreSQL holds no array to its declared number of dimensions.
      return canRead(item, item.kind === 'list' ? stored : stored.of);
    }
    default:
      return name === 'json';
  }
}

/** The labels that only the database has, and those that only the graph has. */
export function labelChanges(
  declared: Type,
  stored: StoredType,
): { added: string[]; removed: string[] } {
  const shape = required(declared);
  if (shape.kind === 'list') return labelChanges(shape.of, stored);
  if (stored.kind === 'array') return labelChanges(shape, stored.of);
  if (shape.kind !== 'enum' || stored.kind !== 'enum') return { added: [], removed: [] };
  const known = shape.values.map((value) => String(value.stored));
  return {
    added: stored.labels.filter((label) => !known.includes(label)),
    removed: known.filter((label) => !stored.labels.includes(label)),
  };
}

/** What is wrong with how a column of a type of the database's own is declared, if anything. */
export function nativeMistake(
  declared: Type,
  { type, typeName, typeNames }: Column,
): string | undefined {
  const own = nativeOf(declared);
  const item = type.kind === 'array' ? type.of : type;
  const stored = item.kind === 'native' ? item : undefined;
  const fix = stored ? ` Declare it ${printNative(stored.native)}.` : '';
  if (own && !typeNames.includes(own.name)) {
    return `It is declared ${printNative(own)}, but is ${typeName}.${fix}`;
  }
  if (own?.ordered === false) return undefined;
  if (own && stored?.native.ordered === false) {
    return `The database cannot sort ${typeName}, or this role may not use it.${fix}`;
  }
  if (!stored || (isConverted(declared) && !own)) return undefined;
  const { schema, operators } = stored.native;
  const isFound =
    own?.schema === schema && (operators === undefined || own?.operators === operators);
  return stored.isHidden && !isFound
    ? `The search path does not find ${typeName} and its operators.${fix}`
    : undefined;
}
