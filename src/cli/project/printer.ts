import { group } from '../../auto/mapping/code.ts';
import type { Mapping } from '../../auto/mapping/mapping-types.ts';
import { printStoredType } from '../../auto/mapping/print.ts';
import type { StoredType } from '../../database/catalogue.ts';

/** Prints the names that a graph's code has to import, and notes each. */
export class Printer {
  readonly mapping: Mapping;
  readonly #used = new Map<string, Set<string>>();

  constructor(mapping: Mapping) {
    this.mapping = mapping;
  }

  use(name: string, module = 'bilevel'): string {
    this.#used.set(module, (this.#used.get(module) ?? new Set<string>()).add(name));
    return name;
  }

  type(type: StoredType, isOptional = false): string {
    const item = type.kind === 'array' ? type.of : type;
    if (item.kind === 'enum') this.use(this.mapping.enumOf(item).name, './low.generated');
    if (type.kind !== 'enum') this.use('t');
    const code = printStoredType(type, this.mapping);
    return isOptional ? this.optional(code) : code;
  }

  optional(code: string): string {
    return `${this.use('t')}.optional(${code})`;
  }

  imports(extension: string): string[] {
    return ['bilevel', 'kysely', './low.generated', './low'].flatMap((module) => {
      const names = [...(this.#used.get(module) ?? [])].sort();
      const from = `} from '${module}${module.startsWith('.') ? extension : ''}';`;
      return names.length > 0 ? [group('import {', names, from)] : [];
    });
  }
}
