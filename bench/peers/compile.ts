import type { DocumentNode, GraphQLSchema } from 'graphql';
import { compileQuery, isCompiledQuery } from 'graphql-jit';
import type { Run } from './documents.ts';

/** The peers' resolvers give every leaf in its final form. */
export const compilerOptions = { disableLeafSerialization: true };

export function compile(schema: GraphQLSchema, document: DocumentNode): Run {
  const compiled = compileQuery(schema, document, undefined, compilerOptions);
  if (!isCompiledQuery(compiled)) return () => compiled;
  return (context, variables) => compiled.query(undefined, context, variables);
}
