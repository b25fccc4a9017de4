import { arg, field, highGraph, lowGraph, t } from 'bilevel';
import * as scalars from 'graphql-scalars';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';

// These parse to objects, or to another kind of value than their column holds.
it.each([
  [scalars.GraphQLDateTime, t.dateTime, '"2021-01-31T16:30:00+02:00"', '2021-01-31T14:30:00.000Z'],
  [scalars.GraphQLDateTimeISO, t.dateTime, '"2021-01-31T14:30:00Z"', '2021-01-31T14:30:00.000Z'],
  [scalars.GraphQLDate, t.date, '"2021-01-31"', '2021-01-31'],
  [scalars.GraphQLLocalTime, t.time, '"14:30:00"', '14:30:00'],
  [scalars.GraphQLDuration, t.interval, '"P1DT2H"', 'P1DT2H'],
  [scalars.GraphQLPositiveInt, t.int, '3', 3],
  [scalars.GraphQLSafeInt, t.int, '9007199254740991', 9007199254740991],
  [scalars.GraphQLLong, t.bigInt, '12', 12],
  [scalars.GraphQLJSONObject, t.json, '{}', {}],
  [scalars.GraphQLLatitude, t.float, '59.9', 59.9],
])('adopts %s', async (existing, column, input, echo) => {
  const type = t.scalar(existing, { column: column as typeof t.string });
  const high = highGraph(lowGraph({ tables: {} }));
  high.query(() => ({ echo: field({ args: { v: arg(type) } }, ({ v }) => v) }));
  const query = `query ($v: ${existing.name}!) { echo(v: ${input}) given: echo(v: $v) }`;
  expect(await agreeing(high).execute({ query, variables: { v: JSON.parse(input) } })).toEqual({
    data: { echo, given: echo },
  });
});
