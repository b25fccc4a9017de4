import {
  GraphQLBoolean,
  GraphQLFloat,
  GraphQLInt,
  GraphQLScalarType,
  GraphQLString,
  Kind,
  type ValueNode,
} from 'graphql';
import { literalValue, type Variables } from '../json/literal.ts';
import { JsonNumber } from '../json/number.ts';
import type { Base, ScalarType } from '../type.ts';
import { unboundedBigInt } from './big-int.ts';
import { coerce } from './coercion.ts';
import { codecOf } from './index.ts';
import { GraphQLUpload } from './upload.ts';

const RFC_3339 = 'https://www.rfc-editor.org/rfc/rfc3339#section-5.6';

export function scalarOf<B extends Base>(base: B, graphql: GraphQLScalarType): ScalarType<B> {
  return { kind: 'scalar', name: graphql.name, base, graphql };
}

/** A number on its own stays text, which keeps its scale as well as its digits. */
function inputOf(node: ValueNode, variables: Variables): unknown {
  return node.kind === Kind.INT || node.kind === Kind.FLOAT
    ? new JsonNumber(node.value)
    : literalValue(node, variables);
}

function builtIn<B extends Base>(
  base: B,
  name: string,
  description: string,
  specifiedByURL?: string,
): ScalarType<B> {
  const { accept, parse = accept, serialize = (value) => value } = codecOf(base);
  // Results may exceed what input may be: a sum past 64 bits, a stored document of any depth.
  const check =
    base === 'json' ? (value: unknown) => value : base === 'bigInt' ? unboundedBigInt : accept;
  const write = (value: unknown): unknown => serialize(check(value));
  return scalarOf(
    base,
    new GraphQLScalarType({
      name,
      description,
      specifiedByURL,
      serialize: (value) => coerce(name, write, value),
      parseValue: (input) => coerce(name, parse, input),
      parseLiteral: (node, variables) => coerce(name, parse, inputOf(node, variables), node),
    }),
  );
}

export const builtInScalars: { readonly [B in Base]: ScalarType<B> } = {
  boolean: scalarOf('boolean', GraphQLBoolean),
  int: scalarOf('int', GraphQLInt),
  float: scalarOf('float', GraphQLFloat),
  string: scalarOf('string', GraphQLString),
  bigInt: builtIn(
    'bigInt',
    'BigInt',
    'A 64-bit integer, as a string: "9007199254740993". Input may also be a number.',
  ),
  decimal: builtIn(
    'decimal',
    'Decimal',
    'An exact decimal number, as a string: "1234.50". Input may also be a number.',
  ),
  date: builtIn('date', 'Date', 'A calendar date: "2021-01-31".', RFC_3339),
  time: builtIn(
    'time',
    'Time',
    'A time of day with no zone, to the microsecond: "14:30:00".',
    RFC_3339,
  ),
  dateTime: builtIn(
    'dateTime',
    'DateTime',
    'An instant, to the microsecond, in UTC: "2021-01-31T14:30:00Z". Input may have any offset.',
    RFC_3339,
  ),
  localDateTime: builtIn(
    'localDateTime',
    'LocalDateTime',
    'A date and a time of day with no zone, to the microsecond: "2021-01-31T14:30:00".',
    'https://www.iso.org/iso-8601-date-and-time-format.html',
  ),
  interval: builtIn(
    'interval',
    'Interval',
    'Months, days and time, as an ISO 8601 duration whose amounts may be negative: "P1M2DT3H".',
    'https://www.postgresql.org/docs/current/datatype-datetime.html#DATATYPE-INTERVAL-OUTPUT',
  ),
  uuid: builtIn(
    'uuid',
    'UUID',
    'A universally unique identifier: "123e4567-e89b-12d3-a456-426614174000".',
    'https://www.rfc-editor.org/rfc/rfc9562',
  ),
  bytes: builtIn(
    'bytes',
    'Bytes',
    'Binary data in base64: "aGVsbG8=".',
    'https://www.rfc-editor.org/rfc/rfc4648#section-4',
  ),
  json: builtIn('json', 'JSON', 'Any JSON value.', 'https://www.rfc-editor.org/rfc/rfc8259'),
  upload: scalarOf('upload', GraphQLUpload),
};
