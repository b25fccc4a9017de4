import type { GraphQLSchema } from 'graphql';
import { bind, translate } from '../bind.ts';
import type { Format } from '../format.ts';
import { type Query, queryOf } from '../query/builder.ts';
import { readEdn } from './read.ts';
import { ednResults } from './results.ts';

/**
 * Lets a route read queries and write results as `application/edn`.
 *
 * @example graphqlRoute(service, { formats: [ednFormat()] });
 */
export function ednFormat(): Format {
  return {
    mediaType: 'application/edn',
    open: (schema) => ({
      read: (body) => translate(readEdn(body.text()), schema),
      results: ednResults(schema),
    }),
  };
}

/** Reads an EDN query. The schema gives the names that its keywords stand for. */
export function fromEdn(text: string, schema: GraphQLSchema): Query {
  return queryOf(bind(readEdn(text), schema));
}
