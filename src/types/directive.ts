import type { Accepted } from './accepted.ts';
import { acceptDeclared, toArgument } from './argument.ts';
import { assertName, declaredEntries } from './assert.ts';
import type { InputMembers } from './input.ts';
import { checkOptionNames } from './options.ts';
import { didYouMean } from './suggest.ts';
import type { Argument, DirectiveDefinition, DirectiveUse } from './type.ts';

export const SCHEMA_LOCATIONS = [
  'OBJECT',
  'FIELD_DEFINITION',
  'ARGUMENT_DEFINITION',
  'INTERFACE',
  'UNION',
  'ENUM',
  'ENUM_VALUE',
  'INPUT_OBJECT',
  'INPUT_FIELD_DEFINITION',
] as const;

/** The kinds of element that a schema directive can be put on. */
export type SchemaLocation = (typeof SCHEMA_LOCATIONS)[number];

/** The options of `directive`. */
export interface DirectiveOptions<Args> {
  readonly locations: readonly SchemaLocation[];
  readonly args?: Args;
  /** Whether one element can have it more than once. */
  readonly repeatable?: boolean | undefined;
  readonly description?: string | undefined;
}

/** An `arg` may have a default, which its TypeScript type does not show. */
type Omissible<Args> = {
  [K in keyof Args]: Args[K] extends { kind: 'optional' | 'argument' } ? K : never;
}[keyof Args];

type Given<Member> = Accepted<Member extends Argument<infer T> ? T : Member>;

type Values<Args> = { readonly [K in Exclude<keyof Args, Omissible<Args>>]: Given<Args[K]> } & {
  readonly [K in Omissible<Args>]?: Given<Args[K]>;
};

/** A schema directive. Call it to make a use of it, for any `directives` option. */
export type Directive<Args> = (
  ...values: Record<never, never> extends Values<Args>
    ? [values?: Values<Args>]
    : [values: Values<Args>]
) => DirectiveUse;

/**
 * Declares a schema directive. It says something to the tools that read the SDL, and does nothing.
 *
 * @example
 * const owner = directive('owner', { locations: ['OBJECT'], args: { team: t.string } });
 * high.node('Album', 'album', { directives: [owner({ team: 'catalogue' })] });
 */
export function directive<Args extends InputMembers = Record<never, never>>(
  name: string,
  options: DirectiveOptions<Args>,
): Directive<Args>;
export function directive(
  name: string,
  options: DirectiveOptions<InputMembers>,
): (values?: Readonly<Record<string, unknown>>) => DirectiveUse {
  assertName(name, 'directive');
  const where = `directive(${name})`;
  const { locations, repeatable = false, description } = options ?? {};
  if (
    !Array.isArray(locations) ||
    !locations.length ||
    !locations.every((each) => SCHEMA_LOCATIONS.includes(each))
  ) {
    throw new TypeError(`${where}: locations must list some of ${SCHEMA_LOCATIONS.join(', ')}.`);
  }
  checkOptionNames(where, options, ['locations', 'args', 'repeatable', 'description']);
  const args = declareArguments(options.args ?? {}, where);
  const definition: DirectiveDefinition = { name, args, locations, repeatable, description };
  const use = (values = {}): DirectiveUse => ({
    definition,
    values: acceptValues(definition, values),
  });
  definitions.set(use, definition);
  return use;
}

const definitions = new WeakMap<object, DirectiveDefinition>();

/** What a directive was declared as. Undefined for anything that `directive` did not give. */
export function definitionOf(declared: unknown): DirectiveDefinition | undefined {
  return definitions.get(declared as object);
}

export function declareArguments(args: unknown, where: string): Record<string, Argument> {
  return Object.fromEntries(
    declaredEntries(args, where).map(([name, member]) => {
      assertName(name, where);
      return [name, toArgument(member as Argument, `${where}: ${name}`)];
    }),
  );
}

function acceptValues(
  { name, args }: DirectiveDefinition,
  values: Readonly<Record<string, unknown>>,
): Record<string, unknown> {
  for (const key of Object.keys(values)) {
    if (Object.hasOwn(args, key)) continue;
    throw new TypeError(`@${name} has no argument "${key}".${didYouMean(key, Object.keys(args))}`);
  }
  const accepted: Record<string, unknown> = {};
  for (const [key, argument] of Object.entries(args)) {
    const isOmissible = argument.default !== undefined || argument.type.kind === 'optional';
    if (values[key] === undefined && isOmissible) continue;
    accepted[key] = acceptDeclared(argument.type, values[key], `@${name}(${key}:)`);
  }
  return accepted;
}
