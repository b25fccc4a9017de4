import type { Type } from './type.ts';

/** Prints a type for a message: `Int?`, `[Int]`, `{ id: Int }`, `row of album`, `Album | Artist`. */
export function printType(type: Type): string {
  switch (type.kind) {
    case 'scalar':
    case 'enum':
      return type.name;
    case 'optional': {
      const { of } = type;
      if (of.kind === 'never') return 'null';
      return of.kind === 'node' && of.names.length > 1
        ? `(${printType(of)})?`
        : `${printType(of)}?`;
    }
    case 'list':
      return type.of.kind === 'never' ? '[]' : `[${printType(type.of)}]`;
    case 'record': {
      // An input object may hold itself.
      if (type.input && type.name !== undefined) return type.name;
      const fields = Object.entries(type.fields).map(([name, of]) => `${name}: ${printType(of)}`);
      return fields.length === 0 ? '{}' : `{ ${fields.join(', ')} }`;
    }
    case 'row':
      return `row of ${type.table}`;
    case 'node':
      return type.names.join(' | ');
    case 'never':
      return 'nothing';
  }
}
