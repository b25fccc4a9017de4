import type { Purpose, TypeDeclaration, TypeWithFields } from './declarations.ts';
import type { Listing } from './node-types.ts';

/** Whether its connections have `aggregate`. */
export function hasAggregates(type: TypeDeclaration): boolean {
  return type.kind !== 'union' && (type.aggregatable !== undefined || type.groupable.length > 0);
}

/** The methods by which a node or an interface opens its fields to clients' filters, orders and aggregates. */
export function listingMethods(type: TypeWithFields): Listing {
  const lister =
    (purpose: Purpose): Listing['filterable'] =>
    (fields) => {
      if (!Array.isArray(fields) || !fields.every((name) => typeof name === 'string')) {
        throw new TypeError(`${type.name}.${purpose} takes an array of the names of its fields.`);
      }
      if (purpose === 'aggregatable') type.aggregatable ??= [];
      const names = type[purpose] as string[];
      for (const name of fields) if (!names.includes(name)) names.push(name);
    };
  return {
    filterable: lister('filterable'),
    sortable: lister('sortable'),
    aggregatable: lister('aggregatable'),
    groupable: lister('groupable'),
  };
}
