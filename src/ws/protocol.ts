// The package keeps the protocol's rules: the handshake, pings, and which IDs are in use. It would parse
// each document and serialise each result again, so it is given an empty document to run, and an
// iterator that gives it no results. The operation behind that iterator writes its own JSON text.
import { GraphQLSchema, parse } from 'graphql';
import { makeServer, type Server } from 'graphql-ws';
import { DONE } from '../engine/live/subscriber.ts';
import type { JsonResponse } from '../engine/request/request.ts';
import type { Connection } from '../http/stream/connection.ts';
import type { Frames, Job, Operation } from '../http/stream/operation.ts';

/** What the protocol asks of one socket. */
export interface Host {
  readonly connection: Connection;
  /** Whether the client may go on. If not, the socket has been closed. */
  initialise(): Promise<boolean>;
  /** The operation that the client has just sent under this ID. */
  take(id: string): Job;
}

const schema = new GraphQLSchema({});
const document = parse('{ __typename }');

export const server: Server<Host> = makeServer<Record<string, unknown>, Host>({
  onConnect: ({ extra }) => extra.initialise(),
  onSubscribe: (ctx, id) => ({
    schema,
    document,
    contextValue: new Running(ctx, id, ctx.extra.take(id)),
  }),
  execute: ({ contextValue }) => contextValue as Running,
});

interface SocketState {
  readonly extra: Host;
  readonly subscriptions: Record<string, unknown>;
}

/** An operation as the package sees it: an iterator that ends when the operation has. */
class Running implements AsyncIterableIterator<never, undefined> {
  readonly #state: SocketState;
  readonly #id: string;
  readonly #job: Job;
  #operation: Operation | undefined;

  constructor(state: SocketState, id: string, job: Job) {
    this.#state = state;
    this.#id = id;
    this.#job = job;
  }

  async next(): Promise<typeof DONE> {
    this.#operation = this.#state.extra.connection.admit(this.#job, new Messages(this.#id));
    await this.#operation?.run(this.#job);
    // The package sends `complete` for an ID that is still in use. The client has had its last message.
    const { subscriptions } = this.#state;
    if (subscriptions[this.#id] === this) delete subscriptions[this.#id];
    return DONE;
  }

  async return(): Promise<typeof DONE> {
    this.#operation?.stop();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}

class Messages implements Frames {
  readonly #start: string;

  constructor(id: string) {
    this.#start = `{"id":${JSON.stringify(id)},"type":`;
  }

  next(body: string): string {
    return `${this.#start}"next","payload":${body}}`;
  }

  complete(): string {
    return `${this.#start}"complete"}`;
  }

  only({ body, outcome }: JsonResponse): readonly string[] {
    const errors = outcome === 'executed' ? undefined : JSON.parse(body).errors;
    return errors
      ? [`${this.#start}"error","payload":${JSON.stringify(errors)}}`]
      : [this.next(body), this.complete()];
  }
}
