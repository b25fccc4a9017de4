import { expect, it } from 'vitest';
import { negotiate } from '../../src/http/media-type.ts';

const json = 'application/json';
const graphql = 'application/graphql-response+json';

it.each([
  [undefined, json],
  ['', json],
  ['*/*', json],
  ['application/*', json],
  ['text/html,application/xml;q=0.9,*/*;q=0.8', json],
  [`${graphql}, ${json};q=0.9`, graphql],
  [`${graphql};q=0.5, ${json}`, json],
  [`${graphql}, ${json}`, graphql],
  [`${json}, ${graphql}`, json],
  [`*/*, ${graphql}`, graphql],
  [`${json};q=0, */*`, graphql],
  ['Application/GraphQL-Response+JSON; charset="UTF-8"', graphql],
  [`${json};charset=utf-16`, null],
  [`${json};q=0`, null],
  ['text/html', null],
])('answers Accept: %s with %s', (accept, expected) => {
  expect(negotiate(accept)).toBe(expected);
});
