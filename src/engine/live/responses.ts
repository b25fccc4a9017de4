import { parseJson } from '../../types/json/parse.ts';
import type { GraphQLResponse, JsonResponse, JsonStream } from '../request/request.ts';
import { DONE, type Stream } from './subscriber.ts';

/** What `service.subscribe` gives: a stream's responses, or the only one, as a client would parse them. */
export class Responses<Data> implements AsyncIterableIterator<GraphQLResponse<Data>, undefined> {
  #answer: Promise<JsonResponse | JsonStream> | undefined;
  #stream: Stream | undefined;

  /** `start` is given a function to call with the stream, as soon as there is one to end. */
  constructor(start: (onStart: (stream: Stream) => void) => Promise<JsonResponse | JsonStream>) {
    this.#answer = start((stream) => {
      this.#stream = stream;
      if (!this.#answer) stream.end();
    });
  }

  async next(): Promise<IteratorResult<GraphQLResponse<Data>, undefined>> {
    const answer = await this.#answer;
    if (!answer || !this.#answer) return DONE;
    if ('body' in answer) this.#answer = undefined;
    const { done, value } = 'body' in answer ? { done: false, value: answer } : await answer.next();
    return done ? DONE : { done: false, value: parseJson(value.body) as GraphQLResponse<Data> };
  }

  async return(): Promise<IteratorReturnResult<undefined>> {
    const answering = this.#answer;
    this.#answer = undefined;
    this.#stream?.end();
    await answering;
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
