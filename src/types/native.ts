import { checkOptions } from './options.ts';
import { builtInScalars } from './scalars/built-in.ts';
import type { ScalarType, SqlName } from './type.ts';

/** The options of `t.native`. */
export interface NativeOptions {
  /** The schema that has the type's `=` and `<`, if the search path does not find them. */
  readonly operators?: string | undefined;
  /** False for a type of your own that the database cannot sort. Its text is compared and sorted. */
  readonly ordered?: boolean | undefined;
}

/** SQL's own names for types. A bare `bit` or `char` would be cast to a length of one. */
const ALIASES = new Map([
  ['bigint', 'int8'],
  ['bit varying', 'varbit'],
  ['boolean', 'bool'],
  ['char', 'bpchar'],
  ['character', 'bpchar'],
  ['character varying', 'varchar'],
  ['decimal', 'numeric'],
  ['double precision', 'float8'],
  ['int', 'int4'],
  ['integer', 'int4'],
  ['real', 'float4'],
  ['smallint', 'int2'],
  ['time with time zone', 'timetz'],
  ['time without time zone', 'time'],
  ['timestamp with time zone', 'timestamptz'],
  ['timestamp without time zone', 'timestamp'],
]);

const IDENTIFIER = String.raw`[A-Za-z_][\w$]*|"(?:[^"\0]|"")+"`;
const MODIFIERS = String.raw`\s*\([\w\s,]+\)`;
const QUALIFIED = new RegExp(`^(?:(${IDENTIFIER})\\.)?(${IDENTIFIER})(?:${MODIFIERS})?$`);

function unquoted(identifier: string): string {
  return identifier.startsWith('"')
    ? identifier.slice(1, -1).replaceAll('""', '"')
    : identifier.toLowerCase();
}

function parse(text: unknown): SqlName {
  const given = typeof text === 'string' ? text.trim() : '';
  const alias = ALIASES.get(given.toLowerCase().replace(new RegExp(MODIFIERS), ''));
  if (alias) return { schema: undefined, name: alias };
  const [, schema, name] = QUALIFIED.exec(given) ?? [];
  if (name) return { schema: schema && unquoted(schema), name: unquoted(name) };
  throw new TypeError(
    given.endsWith(']')
      ? `t.native: ${given} is an array. Declare it as a t.list of its items' t.native.`
      : `t.native takes a type's name as SQL writes it, such as 'inet' or 'extensions.citext'.`,
  );
}

/**
 * A column of any other type of the database's. It is text in the process and to clients, and itself
 * in SQL, so its own equality, order and indexes apply.
 *
 * @example t.native('inet')
 */
export function native(name: string, options: NativeOptions = {}): ScalarType<'string'> {
  checkOptions('t.native', options, {
    operators: (value) => (typeof value !== 'string' || !value) && 'must be the name of a schema',
    ordered: (value) => typeof value !== 'boolean' && 'must be true or false',
  });
  const own = { ...parse(name), operators: options.operators, ordered: options.ordered };
  return { ...builtInScalars.string, isConverted: true, native: own };
}

/** The name as `t.native` takes it. */
export function printNativeName({ schema, name }: SqlName): string {
  const quoted = (own: string): string =>
    /^[a-z_][a-z\d_]*$/.test(own) && !ALIASES.has(own) ? own : `"${own.replaceAll('"', '""')}"`;
  return schema === undefined ? quoted(name) : `${quoted(schema)}.${quoted(name)}`;
}
