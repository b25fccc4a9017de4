import { isLeftOutIfNull } from './mapping/function-tables.ts';
import type { MappedFunction, MappedParameter, Mapping } from './mapping/mapping-types.ts';

/** A parameter's constant default, as `arg` takes it. Undefined if it has none but null. */
export function defaultOf(
  { type, default: given }: MappedParameter,
  mapping: Mapping,
): string | number | boolean | undefined {
  if (!given || given === 'computed' || given.constant === null) return undefined;
  const { constant } = given;
  if (type.kind === 'enum')
    return mapping.enumOf(type).values.find(([, own]) => own === constant)?.[0];
  if (type.kind !== 'scalar') return undefined;
  if (type.name === 'boolean') return constant === 'true';
  return type.name === 'int' || type.name === 'float' ? Number(constant) : constant;
}

/** The operands of the `ClientError` for a function's row that is not there, or is hidden. */
export function notFoundOf({ rowOf, params }: MappedFunction) {
  const fields = params.flatMap(({ name, column }) => (column === undefined ? [] : name));
  const message = `No ${rowOf?.typeName} was found for ${fields.join(' with ')}.`;
  return [message, { code: 'NOT_FOUND', extensions: { fields } }] as const;
}

/** What an argument's type and default do not tell a client. */
export function descriptionOf(param: MappedParameter): string | undefined {
  return isLeftOutIfNull(param)
    ? "If it is null or left out, it has the function's default."
    : undefined;
}
