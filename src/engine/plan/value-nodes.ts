import { Kind, type ValueNode } from 'graphql';

export function variablesIn(value: ValueNode): string[] {
  if (value.kind === Kind.LIST) return value.values.flatMap(variablesIn);
  if (value.kind === Kind.OBJECT) return value.fields.flatMap((field) => variablesIn(field.value));
  return value.kind === Kind.VARIABLE ? [value.name.value] : [];
}

/** What is written for an input field, at any depth. */
export function valueUnder(
  value: ValueNode | undefined,
  steps: readonly string[],
): ValueNode | undefined {
  return steps.reduce(
    (own, step) =>
      own?.kind === Kind.OBJECT
        ? own.fields.find(({ name }) => name.value === step)?.value
        : undefined,
    value,
  );
}

/** Text that two values share only if they are written alike. */
export function valueKey(value: ValueNode): string {
  switch (value.kind) {
    case Kind.VARIABLE:
      return `$${value.name.value}`;
    case Kind.NULL:
      return 'null';
    case Kind.STRING:
      return JSON.stringify(value.value);
    case Kind.LIST:
      return `[${value.values.map(valueKey)}]`;
    case Kind.OBJECT:
      return `{${value.fields.map((field) => `${field.name.value}:${valueKey(field.value)}`)}}`;
    default:
      return String(value.value);
  }
}
