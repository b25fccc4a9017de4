import type { MappedParameter, Mapping } from './mapping/mapping-types.ts';

/** A parameter's constant default, as `arg` takes it. Undefined if it has none but null. */
export function defaultOf(
  { type, default: given }: MappedParameter,
  mapping: Mapping,
): string | number | boolean | undefined {
  if (!given || 'sql' in given || given.constant === null) return undefined;
  const { constant } = given;
  if (type.kind === 'enum')
    return mapping.enumOf(type).values.find(([, own]) => own === constant)?.[0];
  if (type.kind !== 'scalar') return undefined;
  if (type.name === 'boolean') return constant === 'true';
  return type.name === 'int' || type.name === 'float' ? Number(constant) : constant;
}

/** What an argument's type and default do not tell a client. */
export function descriptionOf({ default: given }: MappedParameter): string | undefined {
  return given && 'sql' in given
    ? "If it is null or left out, it has the function's default."
    : undefined;
}
