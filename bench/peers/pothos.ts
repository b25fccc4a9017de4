import { compile } from './compile.ts';
import { serveDocuments } from './documents.ts';
import { schema } from './pothos/schema.ts';

// Pothos keeps what it plans for a request by the identity of the context.
serveDocuments(schema, compile, () => ({}));
