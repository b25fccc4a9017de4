import { parseJson } from '../../types/json/parse.ts';
import type { GraphQLResponse, JsonResponse, JsonStream } from '../request/request.ts';
import { DONE } from './subscriber.ts';

/** What `service.subscribe` gives: a stream's responses, or the only one, as a client would parse them. */
export class Responses<Data> implements AsyncIterableIterator<GraphQLResponse<Data>, undefined> {
  #answer: Promise<JsonResponse | JsonStream> | undefined;

  constructor(answer: Promise<JsonResponse | JsonStream>) {
    this.#answer = answer;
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
    const answer = await answering;
    if (answer && !('body' in answer)) await answer.return();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
