// https://github.com/enisdenjo/graphql-sse/blob/master/PROTOCOL.md
// https://www.apollographql.com/docs/graphos/routing/operations/subscriptions/multipart-protocol
import type { JsonResponse } from '../../engine/request/request.ts';
import { parseMediaType, perAccept } from '../media-type.ts';
import type { Frames } from './operation.ts';

export const EVENT_STREAM_TYPE = 'text/event-stream';

/** How one response's body holds a stream. */
export interface Framing extends Frames {
  readonly contentType: string;
  /** Sent at once, since some proxies and clients pass on no headers until the body starts. */
  readonly opening: string;
  heartbeat(): string;
}

/** JSON has line breaks only as white space, which a stored `json` value may hold. */
const oneLine = (json: string): string => json.replace(/[\r\n]/g, ' ');

/** Server-sent events. With an `id`, they are those of one operation among many on a stream. */
export class Events implements Framing {
  readonly contentType = `${EVENT_STREAM_TYPE}; charset=utf-8`;
  readonly opening = ':\n\n';
  readonly #id: string | undefined;

  constructor(id?: string) {
    this.#id = id === undefined ? id : JSON.stringify(id);
  }

  next(body: string): string {
    const data = this.#id ? `{"id":${this.#id},"payload":${oneLine(body)}}` : oneLine(body);
    return `event: next\ndata: ${data}\n\n`;
  }

  complete(): string {
    // An EventSource ignores an event with no data field.
    return `event: complete\ndata:${this.#id ? ` {"id":${this.#id}}` : ''}\n\n`;
  }

  only({ body }: JsonResponse): readonly string[] {
    return [this.next(body) + this.complete()];
  }

  heartbeat(): string {
    return this.opening;
  }
}

export const DELIMITER = '\r\n--graphql';
export const PART_HEADERS = '\r\ncontent-type: application/json\r\n\r\n';

/** Some clients look for the boundary anywhere. It can only be in a string, where an escape hides it. */
export function withoutBoundary(json: string): string {
  return oneLine(json).replaceAll('--graphql', '-\\u002dgraphql');
}

/** Apollo's multipart HTTP. A part ends with the next delimiter, so that a client reads it at once. */
export class Parts implements Framing {
  readonly contentType = 'multipart/mixed;boundary="graphql";subscriptionSpec="1.0"';
  readonly opening = DELIMITER;
  #hasResult = false;
  #isInPart = false;

  next(body: string): string {
    this.#hasResult = true;
    return this.#part(`{"payload":${withoutBoundary(body)}}`);
  }

  complete(): string {
    return `${this.#isInPart ? this.#part('{}') : ''}--\r\n`;
  }

  only({ body }: JsonResponse): readonly string[] {
    return [this.next(body) + this.complete()];
  }

  heartbeat(): string {
    if (this.#hasResult) return this.#part('{}');
    // urql fails if the first part is empty, so until then it is white space ahead of the first result.
    const text = this.#isInPart ? ' ' : PART_HEADERS;
    this.#isInPart = true;
    return text;
  }

  #part(json: string): string {
    const headers = this.#isInPart ? '' : PART_HEADERS;
    this.#isInPart = false;
    return headers + json + DELIMITER;
  }
}

export type FramingKind = new () => Framing;

const framingFor = perAccept(choose);

/** The kind of stream that a client prefers, or null if it names none. A wildcard stands for JSON. */
export function negotiateStream(accept: string | undefined): FramingKind | null {
  return accept ? framingFor(accept) : null;
}

function choose(accept: string): FramingKind | null {
  let best: FramingKind | null = null;
  let bestQuality = 0;
  for (const range of accept.split(',')) {
    const { name, quality } = parseMediaType(range);
    const isParts = name === 'multipart/mixed' && /;\s*subscriptionSpec="?1\.0\b/i.test(range);
    if (quality <= bestQuality || !(isParts || name === EVENT_STREAM_TYPE)) continue;
    best = isParts ? Parts : Events;
    bestQuality = quality;
  }
  return best;
}
