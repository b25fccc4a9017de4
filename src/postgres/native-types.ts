import type { NativeName } from '../types/type.ts';

// What a type's name tells of it. A statement is written before the database is asked anything.

type Named = Pick<NativeName, 'name' | 'schema'>;

function among(names: string): (type: Named) => boolean {
  const all = new Set(names.trim().split(/\s+/));
  return ({ name }) => all.has(name);
}

/** A type of an application's may have the name of one of PostgreSQL's, in another schema. */
function builtInAmong(names: string): (type: Named) => boolean {
  const has = among(names);
  return (type) => (type.schema ?? 'pg_catalog') === 'pg_catalog' && has(type);
}

const isUnorderedBuiltIn = builtInAmong(`
  aclitem box cid circle gtsvector json jsonpath line lseg path pg_dependencies pg_mcv_list
  pg_ndistinct pg_node_tree pg_snapshot point polygon refcursor regoper regproc txid_snapshot xid xml`);

/** Whether it has no order, or text that cannot be read back as the same value. */
export function isUnordered(type: Named & Pick<NativeName, 'ordered'>): boolean {
  return type.ordered === false || isUnorderedBuiltIn(type);
}

const isStableBuiltIn = builtInAmong(`
  bit box bpchar char cidr circle inet int4multirange int4range int8multirange int8range jsonpath line
  lseg macaddr macaddr8 money name nummultirange numrange oid path pg_lsn point polygon text timetz
  tsquery tsvector varbit varchar xml`);

/** Whether its text is known to hold no date, interval or bytes, which settings print differently. */
export function hasStableText(type: Named): boolean {
  return isStableBuiltIn(type) || isExtension(type);
}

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
