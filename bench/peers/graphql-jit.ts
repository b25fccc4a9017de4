import { compileQuery, isCompiledQuery } from 'graphql-jit';
import { serveDocuments } from './dataloader/documents.ts';
import { schema } from './dataloader/schema.ts';

serveDocuments((document) => {
  // The resolvers give every leaf in its final form.
  const compiled = compileQuery(schema, document, undefined, { disableLeafSerialization: true });
  if (!isCompiledQuery(compiled)) return () => compiled;
  return (context, variables) => compiled.query(undefined, context, variables);
});
