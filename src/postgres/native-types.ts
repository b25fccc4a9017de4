import type { NativeName } from '../types/type.ts';

// What a type's name tells of it. A statement is written before the database is asked anything.

function among(names: string): (type: Pick<NativeName, 'name'>) => boolean {
  const all = new Set(names.trim().split(/\s+/));
  return ({ name }) => all.has(name);
}

/** Whether it is known to have no order, or text that cannot be read back as the same value. */
export const isUnordered = among(`
  aclitem box cid circle gtsvector json jsonpath line lquery lseg ltxtquery path pg_dependencies
  pg_mcv_list pg_ndistinct pg_node_tree pg_snapshot point polygon refcursor regoper regproc
  txid_snapshot xid xml`);

/** Whether its text is known to hold no date, interval or bytes, which settings print differently. */
export const hasStableText = among(`
  bit box bpchar char cidr circle citext cube geography geometry hstore inet int4multirange int4range
  int8multirange int8range jsonpath line lseg ltree macaddr macaddr8 money name nummultirange numrange
  oid path pg_lsn point polygon text timetz tsquery tsvector varbit varchar vector xml`);

const isExtension = among(`
  citext cube ean13 geography geometry halfvec hstore isbn isbn13 ismn ismn13 issn issn13 ltree seg
  sparsevec upc vector`);

/** Whether its order has no `<`, and is written with `#<#`. */
export const hasOddOperators = among('hstore');

/**
 * Where to find the type's operators, if not on the search path. An extension keeps them beside its
 * type, but those of a composite, a range or a domain are PostgreSQL's own.
 */
export function operatorSchemaOf(type: NativeName): string | undefined {
  return type.operators ?? (isExtension(type) ? type.schema : undefined);
}
