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
  readonly defaults?: readonly string[] | undefined;
  readonly variadic?: string | undefined;
  readonly rowOf?: string | undefined;
  readonly volatile?: boolean | undefined;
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
  /**
   * Optional parameters that are left out of the call when they are null, so that they get the
   * function's defaults. Those after such a one are then passed by name, and need their names in SQL.
   */
  readonly defaults?: readonly Param[];
  /** The last parameter, a list, if the function declares it `variadic`. */
  readonly variadic?: Param;
  /** For a function that takes a row first, that row's table. `params` then start with its key. */
  readonly rowOf?: string;
  /** Set if the function may write. Only a mutation's `read` can then call it. False tells `check` that it does not. */
  readonly volatile?: boolean;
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
    'defaults',
    'variadic',
    'rowOf',
    'volatile',
  ]);
  const { key, schema, database, casts = {}, defaults, variadic, rowOf, volatile } = options;
  checkDefaults(defaults ?? [], params, where);
  const [last, type] = Object.entries(params).at(-1) ?? [];
  if (variadic !== undefined && !(variadic === last && type && required(type).kind === 'list')) {
    throw new TypeError(`${where}: variadic names the last parameter, which must be a list.`);
  }
  if (rowOf !== undefined && typeof rowOf !== 'string') {
    throw new TypeError(`${where}: rowOf is the name of a table in the low graph.`);
  }
  if (variadic !== undefined && defaults?.some((name) => name !== variadic)) {
    throw new TypeError(`${where}: SQL leaves out only the last argument of a variadic function.`);
  }
  if (volatile !== undefined && typeof volatile !== 'boolean') {
    throw new TypeError(`${where}: volatile must be true or false.`);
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
    ...(defaults && { defaults }),
    ...(variadic !== undefined && { variadic }),
    ...(rowOf !== undefined && { rowOf }),
    ...(volatile !== undefined && { volatile }),
  };
}

function checkDefaults(given: unknown, params: Fields, where: string): void {
  if (!Array.isArray(given) || !given.every((name) => typeof name === 'string')) {
    throw new TypeError(`${where}: defaults is an array of parameters' names.`);
  }
  for (const name of given) {
    if (!Object.hasOwn(params, name)) {
      const hint = didYouMean(name, Object.keys(params));
      throw new TypeError(`${where}: defaults names "${name}", which is not a parameter.${hint}`);
    }
    if (params[name]?.kind !== 'optional') {
      throw new TypeError(`${where}: defaults names "${name}", so its type must be a t.optional.`);
    }
  }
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
