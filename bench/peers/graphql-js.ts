import { execute } from 'graphql';
import { createContext } from './dataloader/loaders.ts';
import { schema } from './dataloader/schema.ts';
import { serveDocuments } from './documents.ts';

serveDocuments(
  schema,
  (schema, document) => (contextValue, variableValues) =>
    execute({ schema, document, contextValue, variableValues }),
  createContext,
);
