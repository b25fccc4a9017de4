import { createHash } from 'node:crypto';
import { Lru } from '../engine/cache/lru.ts';
import { isPlainObject } from '../expr/handle.ts';
import { ClientError } from '../types/client-error.ts';
import type { RequestParameters } from './parameters.ts';

/** The documents that a route will run: their texts, or their texts by ID. */
export type AllowList = readonly string[] | Readonly<Record<string, string>>;

/** Gives the text that a request stands for, or why it has none. */
export type Documents = (parameters: RequestParameters) => string | ClientError;

/** The bound of the texts that clients have registered, in characters. */
const MAX_REGISTERED = 8_000_000;

const sha256 = (text: string): string => createHash('sha256').update(text).digest('hex');

/** Neither a byte-order mark nor the kind of line end changes what a document means. */
const canonical = (text: string): string => text.replace(/\r\n?/g, '\n').trim();

const withoutPrefix = (id: string): string => id.replace(/^sha256:/, '');

export function documentsOf(automatic: unknown, allowList: unknown): Documents {
  if (automatic !== undefined && typeof automatic !== 'boolean') {
    throw new TypeError("graphqlRoute's persistedQueries must be true or false.");
  }
  if (allowList !== undefined) return listed(allowList);
  if (automatic ?? true) return registered();
  // Clients know these two messages by their text.
  return ({ query }) =>
    query ??
    new ClientError('PersistedQueryNotSupported', { code: 'PERSISTED_QUERY_NOT_SUPPORTED' });
}

function registered(): Documents {
  const texts = new Lru<string, string>(MAX_REGISTERED);
  return ({ query, documentId }) => {
    if (documentId === undefined) return query as string;
    const hash = withoutPrefix(documentId).toLowerCase();
    if (query === undefined) return texts.get(hash) ?? notFound();
    // Otherwise one client could choose what another's hash runs.
    if (sha256(query) !== hash) {
      return new ClientError('The hash is not the SHA-256 of the query, in hexadecimal.', {
        code: 'PERSISTED_QUERY_HASH_MISMATCH',
      });
    }
    // A text cut from a longer one, such as the body, would keep all of that alive.
    texts.set(hash, Buffer.from(query, 'utf16le').toString('utf16le'), 200 + query.length);
    return query;
  };
}

function notFound(): ClientError {
  return new ClientError('PersistedQueryNotFound', { code: 'PERSISTED_QUERY_NOT_FOUND' });
}

function listed(list: unknown): Documents {
  const entries = Array.isArray(list) || isPlainObject(list) ? Object.entries(list) : undefined;
  if (!entries?.every(([, text]) => typeof text === 'string')) {
    throw new TypeError(
      "graphqlRoute's allowList must be an array of documents, or an object of them by ID.",
    );
  }
  const byId = new Map<string, string>();
  const byText = new Map<string, string>();
  for (const [id, text] of entries as [string, string][]) {
    if (!Array.isArray(list)) byId.set(withoutPrefix(id), text);
    byId.set(sha256(text), text);
    byText.set(canonical(text), text);
  }
  return ({ query, documentId }) => {
    const known = documentId === undefined ? undefined : byId.get(withoutPrefix(documentId));
    if (query === undefined) return known ?? notFound();
    return (
      byText.get(canonical(query)) ??
      new ClientError('This server runs only the documents on its list, and this is not one.', {
        code: 'PERSISTED_QUERY_NOT_IN_LIST',
      })
    );
  };
}
