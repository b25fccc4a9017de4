import { createService, type GraphQLRequest, type GraphQLResponse } from 'bilevel';
import { type DocumentNode, execute, parse } from 'graphql';
import type { AnyHighGraph } from '../../../src/high/declare/graph-types.ts';
import { asSent } from '../../support/agreement.ts';
import type { TestDatabase } from '../../support/databases.ts';

/** A write cannot be run three times and compared, so a test is run once for each of these. */
export const WAYS = ['folded', 'levels', 'graphql-js'] as const;

/** A function that runs requests one way, with its service and all that it has logged. */
export function serving(
  high: AnyHighGraph,
  db: TestDatabase | undefined,
  way: (typeof WAYS)[number] = 'folded',
  options: object = {},
) {
  const logged: unknown[] = [];
  const service = createService(high, {
    database: db?.client,
    strategy: way === 'levels' ? way : 'folded',
    logger: { error: (_, error) => logged.push(error) },
    ...options,
  });
  const documents = new Map<string, DocumentNode>();

  async function send(request: GraphQLRequest): Promise<GraphQLResponse> {
    if (way !== 'graphql-js') return service.execute(request as never);
    const { query, variables: variableValues, context: contextValue } = request;
    const document = documents.get(query) ?? parse(query);
    documents.set(query, document);
    return asSent(
      await execute({ schema: service.schema, document, variableValues, contextValue }),
    );
  }

  return Object.assign(send, { service, logged });
}

/** The code of each error, by its path. */
export function codesOf({ errors = [] }: GraphQLResponse) {
  return Object.fromEntries(errors.map((error) => [error.path?.join('.'), error.extensions?.code]));
}
