import { isPlainObject } from '../expr/handle.ts';
import { native } from '../types/native.ts';
import { checkOptionNames } from '../types/options.ts';
import { didYouMean } from '../types/suggest.ts';
import { type Fields, required, type SqlName } from '../types/type.ts';
import type { SqlStore } from './model.ts';

/** A set-returning function of a database, as `tableFunction` declares it. */
export interface TableFunction<
  Params extends Fields = Fields,
  Columns extends Fields = Fields,
  Key extends string = string,
> {
  readonly store: SqlStore;
  readonly params: Params;
  readonly columns: Columns;
  readonly key: readonly Key[];
  readonly casts: Readonly<Record<string, SqlName>>;
  readonly ifNull?: Readonly<Record<string, string>> | undefined;
  readonly variadic?: string | undefined;
  readonly rowOf?: string | undefined;
}

interface TableFunctionOptions<Param extends string, Key> {
  /** The column, or columns, that tell apart the rows of one call. They then come in key order. */
  readonly key?: Key | readonly Key[];
  /** By default the connection's search path finds the function. */
  readonly schema?: string;
  /** The name of one of the service's databases. By default it is the main one. */
  readonly database?: string;
  /** The SQL type of each parameter that does not have the usual one, as `{ status: 'issue_status' }`. */
  readonly casts?: { readonly [Name in Param]?: string };
  /** SQL whose value the function gets in place of a null, as `{ since: 'now()' }`. */
  readonly ifNull?: { readonly [Name in Param]?: string };
  /** The last parameter, a list, if the function declares it `variadic`. */
  readonly variadic?: Param;
  /** For a function that takes a row first, that row's table. `params` then start with its key. */
  readonly rowOf?: string;
}

/**
 * Declares a set-returning SQL function as a table with arguments. `params` are in the function's
 * order, and expressions give them by name: `root.similar({ title })`.
 *
 * @example
 * tableFunction('similar_issues', { title: t.string }, { id: t.int, score: t.float }, { key: 'id' })
 */
export function tableFunction<
  Params extends Fields,
  Columns extends Fields,
  Key extends keyof Columns & string = never,
>(
  name: string,
  params: Params,
  columns: Columns,
  options?: TableFunctionOptions<NoInfer<keyof Params & string>, Key>,
): TableFunction<Params, Columns, NoInfer<Key>>;
export function tableFunction(
  name: string,
  params: Fields,
  columns: Fields,
  options: TableFunctionOptions<string, string> = {},
): TableFunction {
  const where = `tableFunction(${name})`;
  if (typeof name !== 'string' || name === '' || ![params, columns].every(isPlainObject)) {
    throw new TypeError(
      `${where} takes a name, the parameters and the columns, as in tableFunction('similar', { title: t.string }, { id: t.int }).`,
    );
  }
  checkOptionNames(where, options, [
    'key',
    'schema',
    'database',
    'casts',
    'ifNull',
    'variadic',
    'rowOf',
  ]);
  const { key, schema, database, casts = {}, ifNull, variadic, rowOf } = options;
  checkFallbacks(ifNull ?? {}, params, where);
  const [last, type] = Object.entries(params).at(-1) ?? [];
  if (variadic !== undefined && !(variadic === last && type && required(type).kind === 'list')) {
    throw new TypeError(`${where}: variadic names the last parameter, which must be a list.`);
  }
  if (rowOf !== undefined && typeof rowOf !== 'string') {
    throw new TypeError(`${where}: rowOf is the name of a table in the low graph.`);
  }
  if (!isPlainObject(casts)) {
    throw new TypeError(
      `${where}: casts gives SQL types by parameter, as in { size: 'smallint' }.`,
    );
  }
  const parsed = Object.entries(casts).map(([param, type]) => {
    if (Object.hasOwn(params, param)) return [param, typeNamed(type, `${where}: casts.${param}`)];
    const hint = didYouMean(param, Object.keys(params));
    throw new TypeError(`${where}: casts names "${param}", which is not a parameter.${hint}`);
  });
  return {
    store: { kind: 'sql', name, schema, database },
    params,
    columns,
    key: [key ?? []].flat(),
    casts: Object.fromEntries(parsed),
    ...(ifNull && { ifNull: ifNull as Record<string, string> }),
    ...(variadic !== undefined && { variadic }),
    ...(rowOf !== undefined && { rowOf }),
  };
}

function checkFallbacks(given: unknown, params: Fields, where: string): void {
  const isSql = (own: unknown): boolean => typeof own === 'string' && own.trim() !== '';
  if (!isPlainObject(given) || !Object.values(given).every(isSql)) {
    throw new TypeError(`${where}: ifNull gives SQL by parameter, as in { since: 'now()' }.`);
  }
  const stray = Object.keys(given).find((name) => !Object.hasOwn(params, name));
  if (stray === undefined) return;
  const hint = didYouMean(stray, Object.keys(params));
  throw new TypeError(`${where}: ifNull names "${stray}", which is not a parameter.${hint}`);
}

/** A list's cast may name the array or its items. */
function typeNamed(given: unknown, where: string): SqlName {
  try {
    return native((given as string).replace(/\[\]$/, '')).native as SqlName;
  } catch (cause) {
    const message = `${where} must be a type's name as SQL writes it, such as 'smallint'.`;
    throw new TypeError(message, { cause });
  }
}
