import type { TypeWithFields } from './declarations.ts';
import type { Listing } from './node-types.ts';

/** The methods by which a node or an interface opens its fields to clients' filters and orders. */
export function listingMethods(type: TypeWithFields): Listing {
  const lister =
    (purpose: 'filterable' | 'sortable'): Listing['filterable'] =>
    (fields) => {
      if (!Array.isArray(fields) || !fields.every((name) => typeof name === 'string')) {
        throw new TypeError(`${type.name}.${purpose} takes an array of the names of its fields.`);
      }
      for (const name of fields) if (!type[purpose].includes(name)) type[purpose].push(name);
    };
  return { filterable: lister('filterable'), sortable: lister('sortable') };
}
