import type { GraphQLError } from 'graphql';
import type { Frame } from '../../expr/evaluate/code.ts';
import { JsonBytes, literal } from '../../types/json/bytes.ts';
import { parseJson } from '../../types/json/parse.ts';
import { lastHandover, noteHandover } from '../limits/handover.ts';
import type { JsonResponse } from '../request/request.ts';
import type { ResponseState } from './draft.ts';
import type { Writer } from './write.ts';

const OPENING = literal('{"data":');
const CLOSING = literal('}');

/** A shorter body is faster as text, which goes out in one write with its headers. */
const LONG_BODY = 1024;

/** A longer text is made anew for each reader, as it would hold the heap until the response is sent. */
const MAX_KEPT_TEXT = 1_048_576;

/** A response whose text is made only for those who read it. */
class Encoded {
  readonly outcome = 'executed';
  declare readonly body: string;
  readonly #bytes: Buffer<ArrayBuffer>;
  #text: string | undefined;

  constructor(bytes: Buffer<ArrayBuffer>) {
    this.#bytes = bytes;
    // Its own property, so that a spread keeps it.
    Object.defineProperty(this, 'body', Encoded.#body);
  }

  static readonly #body: PropertyDescriptor = {
    enumerable: true,
    get(this: Encoded): string {
      if (this.#bytes.length > MAX_KEPT_TEXT) return this.#bytes.toString();
      this.#text ??= this.#bytes.toString();
      return this.#text;
    },
  };

  static bytesOf(response: object): Uint8Array<ArrayBuffer> | undefined {
    return #bytes in response ? response.#bytes : undefined;
  }
}

/** A response's body as UTF-8, if it is held in that form. */
export function bytesOf(response: JsonResponse): Uint8Array<ArrayBuffer> | undefined {
  return Encoded.bytesOf(response);
}

/** The response of an operation that has run, from its whole body. */
export function encoded(bytes: Buffer<ArrayBuffer>): JsonResponse {
  return new Encoded(bytes);
}

/** The response of an operation that has run, from the JSON text of its data. */
export function executed(data: string, errors: readonly GraphQLError[]): JsonResponse {
  const start = errors.length === 0 ? '{' : `{"errors":${JSON.stringify(errors)},`;
  return { body: `${start}"data":${data}}`, outcome: 'executed' };
}

/** What a writer gives, as a string. */
export function writtenText(write: Writer, frame: Frame, state: ResponseState): string {
  const out = JsonBytes.take();
  try {
    write(frame, state, out);
    return out.toString();
  } finally {
    out.release();
  }
}

/** Writes the response of a query that is loaded. */
export function writeResponse(write: Writer, frame: Frame, state: ResponseState): JsonResponse {
  const out = JsonBytes.take();
  try {
    out.literal(OPENING);
    write(frame, state, out);
    if (state.errors.length > 0) return withErrors(out, state.errors);
    out.literal(CLOSING);
    return out.length < LONG_BODY
      ? { body: out.toString(), outcome: 'executed' }
      : new Encoded(out.toBytes());
  } finally {
    out.release();
  }
}

/** Errors come first in a body. A long one stays out of the heap, where many might be at once. */
function withErrors(out: JsonBytes, errors: readonly GraphQLError[]): JsonResponse {
  if (out.length < LONG_BODY) return executed(out.toString(OPENING.length), errors);
  out.literal(CLOSING);
  const start = Buffer.from(`{"errors":${JSON.stringify(errors)},`);
  return new Encoded(Buffer.concat([start, out.toBytes().subarray(1)]));
}

/** A response as a client would parse it. */
export async function parsed(responding: Promise<JsonResponse>): Promise<unknown> {
  const response = await responding;
  while (lastHandover()) await lastHandover();
  const text = response.body;
  noteHandover(text.length * 4);
  return parseJson(text);
}
