// Serves a schema on Hono. A text is parsed, validated and compiled once.
import { type DocumentNode, type GraphQLSchema, parse, validate } from 'graphql';
import { serveGraphQL, type Variables } from './serve.ts';

export type Run = (context: object, variables: Variables | undefined) => unknown;

const CACHED_DOCUMENTS = 1000;

export function serveDocuments(
  schema: GraphQLSchema,
  compile: (schema: GraphQLSchema, document: DocumentNode) => Run,
  createContext: () => object,
): void {
  const cache = new Map<string, Run>();

  function prepare(query: string): Run {
    const document = parse(query);
    const errors = validate(schema, document);
    const run = errors.length > 0 ? () => ({ errors }) : compile(schema, document);
    if (cache.size >= CACHED_DOCUMENTS) cache.delete(cache.keys().next().value as string);
    cache.set(query, run);
    return run;
  }

  serveGraphQL(async (query, variables) => {
    const run = cache.get(query) ?? prepare(query);
    return JSON.stringify(await run(createContext(), variables));
  });
}
