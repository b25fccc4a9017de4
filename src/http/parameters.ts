import type { GraphQLRequest } from '../engine/request/request.ts';
import { JsonNumber } from '../types/json/number.ts';
import { parseJson } from '../types/json/parse.ts';
import { decodeBody, decodeSearchValue } from './decode.ts';
import type { Exchange, Formats } from './formats.ts';
import { FORM_TYPE, JSON_TYPE, type MediaType, parseMediaType } from './media-type.ts';
import { Refusal } from './refusal.ts';
import { tooLarge } from './route-limits.ts';

/** What a client says in a request, checked. */
export interface RequestParameters extends Pick<GraphQLRequest, 'operationName' | 'variables'> {
  /** It has this, `documentId`, or both. */
  readonly query: string | undefined;
  /** The ID or the hash of a persisted query. */
  readonly documentId?: string | undefined;
  /** What the client calls an operation on a reserved stream. It is not checked. */
  readonly operationId?: unknown;
}

type JsonObject = Readonly<Record<string, unknown>>;

const DOCUMENT_TYPE = 'application/graphql';
const names = new Set(['query', 'operationName', 'variables', 'extensions', 'documentId']);

/** The parameters of a GET. */
export function fromUrl(url: string): RequestParameters {
  return check(searchParameters(url));
}

/**
 * Refuses the types that a browser may post across origins unasked: forms and plain text. A route
 * that takes files lets multipart forms through, to a guard of their own.
 */
export function bodyType(
  contentType: string | undefined,
  encoding: string | undefined,
  takesFiles: boolean,
  formats?: Formats,
): MediaType {
  const type = parseMediaType(contentType ?? '');
  const isUpload = takesFiles && type.name === FORM_TYPE;
  if (
    type.name !== JSON_TYPE &&
    type.name !== DOCUMENT_TYPE &&
    !isUpload &&
    !formats?.has(type.name)
  ) {
    const found = type.name
      ? `Content-Type ${type.name} is not supported`
      : 'Content-Type is missing';
    const note = type.name === FORM_TYPE ? ' This route has uploads turned off.' : '';
    const types = [JSON_TYPE, DOCUMENT_TYPE, ...(formats?.keys() ?? [])].join(' or ');
    throw new Refusal(415, `${found}. Send ${types}.${note}`);
  }
  if (encoding && encoding.toLowerCase() !== 'identity') {
    throw new Refusal(
      415,
      `Content-Encoding ${encoding} is not supported. Send the body as it is.`,
    );
  }
  return type;
}

/** The parameters of a POST. A body that is only a document leaves the others to the URL. */
export function fromBody(
  body: ArrayBuffer,
  type: MediaType,
  url: string,
  maxBatchSize: number,
  exchange?: Exchange,
): RequestParameters | RequestParameters[] {
  const translated = exchange?.read(body, type);
  if (translated) return translated;
  const text = decodeBody(body, type.charset);
  if (type.name === DOCUMENT_TYPE) return check({ ...searchParameters(url), query: text });
  if (text === '') throw new Refusal(400, 'The body is empty. Send JSON, as {"query": "{ ... }"}.');
  const sent = readJson(text, 'The body');
  // Another format has no form for a list of responses.
  if (!Array.isArray(sent) || exchange) return fromValue(sent, 'The body');
  if (sent.length === 0) throw new Refusal(400, 'The batch is empty. Send at least one operation.');
  if (sent.length > maxBatchSize) throw tooLarge('maxBatchSize', maxBatchSize);
  return sent.map((each, at) => {
    if (!isObject(each)) throw wrongKind(`[${at}]`, 'a JSON object', each);
    try {
      return check(each);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw new Refusal(400, `At [${at}] in the batch: ${error.message}`);
    }
  });
}

/** The parameters in a JSON object, which messages call `subject`. */
export function fromValue(parameters: unknown, subject: string): RequestParameters {
  if (isObject(parameters)) return check(parameters);
  const advice = Array.isArray(parameters) ? ' Send each operation in a request of its own.' : '';
  throw new Refusal(
    400,
    `${subject} must be a JSON object, but is ${kindOf(parameters)}.${advice}`,
  );
}

function searchParameters(url: string): JsonObject {
  const found: Record<string, string> = {};
  const search = /\?([^#]*)/.exec(url)?.[1] ?? '';
  for (const pair of search.split('&')) {
    const name = pair.split('=', 1)[0] ?? '';
    if (!names.has(name)) continue;
    if (name in found) throw new Refusal(400, `"${name}" is in the URL twice. Give it once.`);
    found[name] = decodeSearchValue(name, pair.slice(name.length + 1));
  }
  return found;
}

function check(sent: JsonObject): RequestParameters {
  const { operationName, variables } = sent;
  const extensions = optionalObject('extensions', sent.extensions);
  const documentId = idOf(sent.documentId, extensions);
  // Some clients send an empty query beside an ID.
  const query = (documentId !== undefined && sent.query === '' ? null : sent.query) ?? undefined;
  if (query === undefined && documentId === undefined) {
    throw new Refusal(400, 'The request has no "query". Give the GraphQL document there.');
  }
  if (query !== undefined && typeof query !== 'string') throw wrongKind('query', 'a string', query);
  const name = operationName ?? '';
  if (typeof name !== 'string') throw wrongKind('operationName', 'a string or null', name);
  return {
    query,
    documentId,
    operationId: extensions?.operationId,
    operationName: name || undefined,
    variables: optionalObject('variables', variables),
  };
}

function idOf(documentId: unknown, extensions: JsonObject | undefined): string | undefined {
  if (documentId !== undefined && documentId !== null) {
    if (typeof documentId !== 'string') throw wrongKind('documentId', 'a string', documentId);
    return documentId;
  }
  const persisted = extensions?.persistedQuery;
  if (persisted === undefined || persisted === null) return undefined;
  if (isObject(persisted) && persisted.version === 1 && typeof persisted.sha256Hash === 'string') {
    return persisted.sha256Hash;
  }
  throw new Refusal(400, '"persistedQuery" must be {"version": 1, "sha256Hash": "..."}.');
}

/** A URL holds an object as JSON text, and some clients do the same in a body. */
function optionalObject(name: string, given: unknown): JsonObject | undefined {
  if (given === undefined || given === '') return undefined;
  const value = typeof given === 'string' ? readJson(given, `"${name}"`) : given;
  if (value === null) return undefined;
  if (isObject(value)) return value;
  throw wrongKind(name, 'a JSON object or null', value);
}

export function readJson(text: string, subject: string): unknown {
  try {
    return parseJson(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new Refusal(400, `${subject} is not valid JSON. ${error.message}.`);
  }
}

function isObject(value: unknown): value is JsonObject {
  return kindOf(value) === 'an object';
}

function wrongKind(name: string, expected: string, value: unknown): Refusal {
  return new Refusal(400, `"${name}" must be ${expected}, but is ${kindOf(value)}.`);
}

function kindOf(value: unknown): string {
  if (value === null) return 'null';
  if (value === undefined) return 'missing';
  if (value instanceof JsonNumber) return 'a number';
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}
