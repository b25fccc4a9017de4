import { compile } from './compile.ts';
import { createContext } from './dataloader/loaders.ts';
import { schema } from './dataloader/schema.ts';
import { serveDocuments } from './documents.ts';

serveDocuments(schema, compile, createContext);
