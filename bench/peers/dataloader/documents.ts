import { type DocumentNode, parse, validate } from 'graphql';
import { serveGraphQL, type Variables } from '../serve.ts';
import type { Loaders } from './loaders.ts';
import { schema } from './schema.ts';

type Run = (loaders: Loaders, variables: Variables | undefined) => unknown;

const CACHED_DOCUMENTS = 1000;

/** Serves the schema. A text is parsed, validated and compiled once; loaders last one request. */
export function serveDocuments(compile: (document: DocumentNode) => Run): void {
  const cache = new Map<string, Run>();

  function prepare(query: string): Run {
    const document = parse(query);
    const errors = validate(schema, document);
    const run = errors.length > 0 ? () => ({ errors }) : compile(document);
    if (cache.size >= CACHED_DOCUMENTS) cache.delete(cache.keys().next().value as string);
    cache.set(query, run);
    return run;
  }

  serveGraphQL(async (query, variables) => {
    const run = cache.get(query) ?? prepare(query);
    return JSON.stringify(await run(new Map(), variables));
  });
}
