// How a function is declared in a low graph, for the graph itself and for its code alike.

import type { MappedFunction, MappedLink, MappedParameter } from './mapping-types.ts';

/** Whether a parameter takes null. A strict function has no use for one, unless it asks for a default. */
export function isOptional(param: MappedParameter, { routine }: MappedFunction): boolean {
  if (param.column !== undefined) return false;
  const given = param.default;
  return !routine.isStrict || (given !== undefined && ('sql' in given || given.constant === null));
}

/** The options of its `tableFunction`. */
export function functionOptionsOf({ routine, params, rowOf }: MappedFunction): object {
  const casts = params.flatMap(({ name, cast }) => (cast ? [[name, cast]] : []));
  const ifNull = params.flatMap(({ name, default: given }) =>
    given && 'sql' in given ? [[name, given.sql]] : [],
  );
  const variadic = params.find(({ isVariadic }) => isVariadic)?.name;
  return {
    ...(!(routine.schema === 'public' && routine.isVisible) && { schema: routine.schema }),
    ...(rowOf && { rowOf: rowOf.name }),
    ...(casts.length > 0 && { casts: Object.fromEntries(casts) }),
    ...(ifNull.length > 0 && { ifNull: Object.fromEntries(ifNull) }),
    ...(variadic && { variadic }),
  };
}

/** From a row that it gives to the stored row of that key. As a link to many, it drops one that is gone. */
export function linkOf({ link, target }: MappedFunction): MappedLink | undefined {
  if (link === undefined || !target) return undefined;
  const on = target.key.map((column) => [column, column] as const);
  return { name: link, names: [], singularNames: [], cardinality: 'many', target, on };
}
