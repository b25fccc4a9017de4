import { execute } from 'graphql';
import { serveDocuments } from './dataloader/documents.ts';
import { schema } from './dataloader/schema.ts';

serveDocuments(
  (document) => (contextValue, variableValues) =>
    execute({ schema, document, contextValue, variableValues }),
);
