// How a function is declared in a low graph, for the graph itself and for its code alike.

import type { RoutineParameter } from '../../database/catalogue.ts';
import type { MappedFunction, MappedLink, MappedParameter } from './mapping-types.ts';

export function isLeftOutIfNull(param: Pick<RoutineParameter, 'default' | 'isRequired'>): boolean {
  return param.default === 'computed' && !param.isRequired;
}

/** Whether a parameter takes null. A strict function has no use for one, unless it asks for a default. */
export function isOptional(param: MappedParameter, { routine }: MappedFunction): boolean {
  if (param.isRequired) return false;
  return !routine.isStrict || param.default === 'computed' || param.default?.constant === null;
}

/** The options of its `tableFunction`. */
export function functionOptionsOf({ routine, params, rowOf }: MappedFunction): object {
  const casts = params.flatMap(({ lowName, cast }) => (cast ? [[lowName, cast]] : []));
  const defaults = params.filter(isLeftOutIfNull).map(({ lowName }) => lowName);
  const variadic = params.find(({ isVariadic }) => isVariadic)?.lowName;
  return {
    ...(!(routine.schema === 'public' && routine.isVisible) && { schema: routine.schema }),
    ...(rowOf && { rowOf: rowOf.name }),
    ...(casts.length > 0 && { casts: Object.fromEntries(casts) }),
    ...(defaults.length > 0 && { defaults }),
    ...(variadic && { variadic }),
    ...(routine.isVolatile && { volatile: true }),
  };
}

/** From a row that it gives to the stored row of that key. As a link to many, it drops one that is gone. */
export function linkOf({ link, target }: MappedFunction): MappedLink | undefined {
  if (link === undefined || !target) return undefined;
  const on = target.key.map((column) => [column, column] as const);
  return { name: link, names: [], singularNames: [], cardinality: 'many', target, on };
}
