import { acceptor, ValueError } from './accept.ts';
import type { Accepted } from './accepted.ts';
import { assertType } from './assert.ts';
import { checkOptionNames } from './options.ts';
import { printType } from './print.ts';
import type { Argument, MemberDocumentation, Type } from './type.ts';

/** The default and the documentation of an argument. */
export interface ArgumentOptions<T extends Type = Type> extends MemberDocumentation {
  /** The value when the client gives none. An enum's is its name. */
  readonly default?: Accepted<T> | undefined;
}

/**
 * An argument, or a field of an input object, with a default or documentation. One that needs
 * neither can be declared by its type alone.
 *
 * @example
 * field({ args: { limit: arg(t.int, { default: 10 }) } }, ({ limit }) => self.tracks.take(limit));
 */
export function arg<T extends Type, Given extends keyof ArgumentOptions = 'default'>(
  type: T,
  options?: ArgumentOptions<NoInfer<T>> & { readonly [Option in Given]?: unknown },
): 'default' extends Given ? Argument<T> : Argument<T> & { readonly default?: undefined };
export function arg(
  type: Type,
  options: MemberDocumentation & { default?: unknown } = {},
): Argument {
  assertType(type, 'arg');
  checkOptionNames('arg', options, ['default', 'description', 'deprecated', 'directives']);
  const { description, deprecated, directives } = options;
  if (deprecated !== undefined && type.kind !== 'optional' && options.default === undefined) {
    throw new TypeError(
      `arg(${printType(type)}): a required argument cannot be deprecated. ` +
        'Make it optional, or give it a default.',
    );
  }
  const given = options.default;
  const value =
    given === undefined
      ? undefined
      : acceptDeclared(type, given, `arg(${printType(type)}): the default`);
  return { kind: 'argument', type, default: value, description, deprecated, directives };
}

/** The canonical form of a value in a declaration. `what` names the value if it does not fit. */
export function acceptDeclared(type: Type, value: unknown, what: string): unknown {
  try {
    return acceptor(type)(value);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    throw new TypeError(`${what} does not fit. ${error.message}`, { cause: error });
  }
}

/** The argument that a declaration stands for. `where` names it if it is neither kind of thing. */
export function toArgument(declared: Type | Argument, where = 'An argument'): Argument {
  if (declared?.kind === 'argument') return declared;
  assertType(declared, where);
  return { kind: 'argument', type: declared };
}
