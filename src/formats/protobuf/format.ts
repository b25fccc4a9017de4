import type { GraphQLSchema } from 'graphql';
import { bind, translate } from '../bind.ts';
import type { Format } from '../format.ts';
import { type Query, queryOf } from '../query/builder.ts';
import { checkNumbers, type FieldNumbers } from './numbers.ts';
import { readProtobuf } from './queries.ts';
import { protobufResults } from './results.ts';

/** The options of `protobufFormat`. */
export interface ProtobufFormatOptions {
  /** The parsed file of numbers that `bilevel proto` writes. Without it, results stay JSON. */
  readonly numbers?: FieldNumbers | undefined;
}

/**
 * Lets a route read queries and write results as `application/x-protobuf`.
 *
 * @example graphqlRoute(service, { formats: [protobufFormat({ numbers })] });
 */
export function protobufFormat(options: ProtobufFormatOptions = {}): Format {
  const { numbers: given, ...others } = options;
  if (Object.keys(others).length > 0) {
    throw new TypeError('protobufFormat has one option. Call it as protobufFormat({ numbers }).');
  }
  const numbers = given === undefined ? undefined : checkNumbers(given);
  return {
    mediaType: 'application/x-protobuf',
    open: (schema) => ({
      read: (body) => translate(readProtobuf(body.bytes), schema),
      results: numbers && protobufResults(schema, numbers),
    }),
  };
}

/** Reads an encoded `Node`. The schema tells which of its strings are the values of enums. */
export function fromProtobuf(bytes: Uint8Array, schema: GraphQLSchema): Query {
  return queryOf(bind(readProtobuf(bytes), schema));
}
