import type { Type } from './type.ts';

/** Whether a database can hold it. JavaScript callers may give anything, so this trusts nothing. */
export function isPlainData(type: Type | undefined, seen = new Set<Type>()): boolean {
  switch (type?.kind) {
    case 'scalar':
      return type.base !== 'upload';
    case 'enum':
      return true;
    case 'optional':
    case 'list':
      return isPlainData(type.of, seen);
    case 'record':
      if (seen.has(type)) return true;
      seen.add(type);
      return Object.values(type.fields).every((field) => isPlainData(field, seen));
    default:
      return false;
  }
}
