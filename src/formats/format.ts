import type { GraphQLSchema } from 'graphql';
import { ClientError } from '../types/client-error.ts';

/** A query language beside GraphQL, for the `formats` option of `graphqlRoute`. */
export interface Format {
  /** The content type that selects it, in a request's `Content-Type` or `Accept`. */
  readonly mediaType: string;
  /** For the route alone. What it gives may change in any release. */
  readonly open: (schema: GraphQLSchema) => Codec;
}

/** A format, for one schema. */
export interface Codec {
  read(body: Body): Translation;
  /** Absent if the format only reads queries. */
  readonly results?: Results | undefined;
}

export interface Body {
  readonly bytes: Uint8Array;
  text(): string;
}

/** A query as the GraphQL request that it stands for. */
export interface Translation {
  readonly query: string;
  readonly variables: Readonly<Record<string, unknown>>;
  readonly spellings: Spellings;
}

/** How the client wrote each key of the result, by its GraphQL name. */
export type Spellings = Map<string, { readonly written: string; readonly inner: Spellings }>;

export interface Asked {
  readonly query: string;
  readonly operationName?: string | null | undefined;
  readonly spellings?: Spellings | undefined;
}

/** Writes responses in a format, from their JSON text. */
export interface Results {
  readonly contentType: string;
  /** Gives the text to run in place of the client's. It refuses what no result could hold. */
  prepare?(query: string): string;
  /** `asked` may be absent only for a response with no data. */
  write(json: string, asked?: Asked): string | Uint8Array;
}

/** A query that is malformed, or that a format cannot express. */
export class FormatError extends ClientError {
  constructor(message: string, extensions: Record<string, unknown> = {}) {
    super(message, { code: 'BAD_REQUEST', extensions });
  }
}

/** Quotes a client's text in a message, and no more of it than helps. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text);
}
