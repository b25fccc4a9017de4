import { GraphQLScalarType } from 'graphql';
import { isPlainObject } from '../../expr/handle.ts';
import { literalValue } from '../../types/json/literal.ts';
import { scalarOf } from '../../types/scalars/built-in.ts';
import { jsonCodec } from '../../types/scalars/json.ts';
import type { Type } from '../../types/type.ts';
import { ValueError } from '../../types/value-error.ts';

/**
 * The scalar of representations. Its value is an object with a `__typename`, or else a string that
 * says what is wrong: a scalar that threw would fail the whole request, and not just one entity.
 */
export const ANY: Type = scalarOf(
  'json',
  new GraphQLScalarType({
    name: '_Any',
    parseValue: representationOrRefusal,
    parseLiteral: (node, variables) => representationOrRefusal(literalValue(node, variables)),
  }),
);

function representationOrRefusal(input: unknown): unknown {
  try {
    const given = jsonCodec.accept(input);
    if (isPlainObject(given) && typeof given.__typename === 'string') return given;
    return 'A representation must be an object with a __typename.';
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    return `The representation is invalid. ${error.message}`;
  }
}
