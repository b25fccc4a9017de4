import { Kind, type ValueNode } from 'graphql';
import { exactNumber } from './number.ts';

export type Variables = Readonly<Record<string, unknown>> | null | undefined;

/** The JSON value of a literal in a GraphQL document, with every digit of its numbers. */
export function literalValue(node: ValueNode, variables: Variables): unknown {
  switch (node.kind) {
    case Kind.NULL:
      return null;
    case Kind.INT:
    case Kind.FLOAT:
      return exactNumber(node.value);
    case Kind.STRING:
    case Kind.ENUM:
    case Kind.BOOLEAN:
      return node.value;
    case Kind.LIST:
      return node.values.map((item) => literalValue(item, variables));
    case Kind.OBJECT:
      return Object.fromEntries(
        node.fields.map((field) => [field.name.value, literalValue(field.value, variables)]),
      );
    case Kind.VARIABLE:
      return variables && Object.hasOwn(variables, node.name.value)
        ? variables[node.name.value]
        : undefined;
  }
}
