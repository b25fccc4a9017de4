import type { GraphQLSchema } from 'graphql';
import type { GraphQLResponse } from '../engine/request/request.ts';
import type { Asked, Codec, Format, Results, Spellings } from '../formats/format.ts';
import { parseJson } from '../types/json/parse.ts';
import { stringifyJson } from '../types/json/stringify.ts';
import { decodeBody } from './decode.ts';
import {
  GRAPHQL_RESPONSE_TYPE,
  JSON_TYPE,
  type MediaType,
  negotiate,
  parseMediaType,
} from './media-type.ts';
import type { Body } from './send.ts';

/** The formats that a route has switched on, by media type. */
export type Formats = ReadonlyMap<string, Codec>;

export function formatsOf(
  service: object,
  given: readonly Format[] | undefined,
): Formats | undefined {
  if (given === undefined) return undefined;
  if (!Array.isArray(given) || given.some((format) => typeof format?.open !== 'function')) {
    throw new TypeError("graphqlRoute's formats must be an array, as [ednFormat()].");
  }
  const { schema } = service as { schema?: GraphQLSchema };
  if (!schema) throw new TypeError("graphqlRoute's formats need a service that has its schema.");
  const formats = new Map<string, Codec>();
  for (const { mediaType, open } of given as readonly Format[]) {
    if (formats.has(mediaType)) throw new TypeError(`graphqlRoute has ${mediaType} twice.`);
    formats.set(mediaType, open(schema));
  }
  return formats;
}

/** Undefined for a request that neither is in one of the formats nor prefers one as its answer. */
export function exchangeOf(
  formats: Formats,
  contentType: string | undefined,
  accept: string | undefined,
): Exchange | undefined {
  const reader = contentType ? formats.get(parseMediaType(contentType).name) : undefined;
  const results = accept ? preferred(formats, accept) : undefined;
  if (results) return new Exchange(reader, results);
  const json = reader && negotiate(accept);
  if (!json) return undefined;
  return new Exchange(reader, { contentType: `${json}; charset=utf-8`, write: (text) => text });
}

/** A format has to be named: a wildcard stands for JSON. Among equals the first wins. */
function preferred(formats: Formats, accept: string): Results | undefined {
  if (accept === JSON_TYPE || accept === '*/*') return undefined;
  const ranges = accept.split(',').map(parseMediaType);
  const isJson = ({ name }: MediaType): boolean =>
    name === JSON_TYPE || name === GRAPHQL_RESPONSE_TYPE;
  const isWildcard = ({ name }: MediaType): boolean => name === '*/*' || name === 'application/*';
  const [best] = [
    ...ranges.filter((range) => isJson(range) || formats.get(range.name)?.results),
    ...ranges.filter(isWildcard),
  ].sort((a, b) => b.quality - a.quality);
  return best?.quality ? formats.get(best.name)?.results : undefined;
}

/** One request whose query or whose response is in a format. */
export class Exchange {
  readonly #reader: Codec | undefined;
  readonly #results: Results;
  #spellings: Spellings | undefined;
  #asked: Asked | undefined;

  constructor(reader: Codec | undefined, results: Results) {
    this.#reader = reader;
    this.#results = results;
  }

  /** The parameters of a body in a format, or undefined for any other. */
  read(
    body: ArrayBuffer,
    { charset }: MediaType,
  ): { query: string; variables: Readonly<Record<string, unknown>> } | undefined {
    if (!this.#reader) return undefined;
    const { query, variables, spellings } = this.#reader.read({
      bytes: new Uint8Array(body),
      text: () => decodeBody(body, charset),
    });
    this.#spellings = spellings;
    return { query, variables };
  }

  /** Notes what the response will answer, and gives the text to run. */
  prepare(given: string, operationName: string | null | undefined): string {
    const query = this.#results.prepare?.(given) ?? given;
    this.#asked = { query, operationName, spellings: this.#spellings };
    return query;
  }

  get contentType(): string {
    return this.#results.contentType;
  }

  /** The body for a response's JSON. */
  write(json: string): Body {
    return this.#results.write(this.#reader ? withoutLocations(json) : json, this.#asked) as Body;
  }
}

/** They would point into GraphQL text that the client never saw. Errors come first in a body. */
function withoutLocations(json: string): string {
  if (!json.startsWith('{"errors"')) return json;
  const response = parseJson(json) as GraphQLResponse;
  const errors = response.errors?.map(({ locations: _, ...rest }) => rest);
  return stringifyJson({ ...response, errors });
}
