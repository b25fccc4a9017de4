import type { GraphQLFormattedError } from 'graphql';

/** An `AbortSignal`, or any object whose `aborted` turns true, which is read every 50 ms. */
export type RequestSignal = { readonly aborted: boolean };

/** One GraphQL operation to run. */
export interface GraphQLRequest<Context = Record<string, unknown>> {
  readonly query: string;
  readonly operationName?: string | null | undefined;
  readonly variables?: Readonly<Record<string, unknown>> | null | undefined;
  /** The values that the high graph's `context` declares. */
  readonly context?: Context | undefined;
  /** Refuses a mutation, as a GET must. */
  readonly readOnly?: boolean | undefined;
  /** Once it aborts, the request's work stops, and the response has the code `CANCELLED`. A subscription ends. */
  readonly signal?: RequestSignal | undefined;
  /** The `performance.now()` from which `timeoutMs` counts, if that is before this call. */
  readonly startedAt?: number | undefined;
  /** Has a subgraph add Apollo's `ftv1` trace to the response, as a gateway's header asks. */
  readonly includeTrace?: boolean | undefined;
}

/** A response as JSON text, with what a transport needs to choose a status. */
export interface JsonResponse {
  readonly body: string;
  /**
   * `executed`: the body has `data`, and perhaps field errors. `invalid`: the document or its
   * variables were refused. `readOnly`: a mutation was refused. `failed`: a fault of the server's.
   * `cancelled`: its time ran out, or its signal aborted. `overloaded`: it can be sent again.
   */
  readonly outcome: 'executed' | 'invalid' | 'readOnly' | 'failed' | 'cancelled' | 'overloaded';
}

/** A subscription's responses. It stays open until its `return` is called, or its signal aborts. */
export interface JsonStream extends AsyncIterableIterator<JsonResponse, undefined> {
  return(): Promise<IteratorReturnResult<undefined>>;
}

/** What a transport needs of a service. */
export interface JsonExecutor<Context> {
  /** Like `execute`, but gives the JSON text, with no objects built on the way. Never rejects. */
  executeJson(request: GraphQLRequest<Context>): Promise<JsonResponse>;
  /**
   * Like `subscribe`, but gives JSON text. A subscription that is refused, a query and a mutation give
   * their one response in place of a stream. Never rejects.
   */
  subscribeJson?(request: GraphQLRequest<Context>): Promise<JsonResponse | JsonStream>;
}

/** A response, as a client would parse it. */
export interface GraphQLResponse<Data = Record<string, unknown>> {
  readonly data?: Data | null;
  readonly errors?: readonly GraphQLFormattedError[];
  /** A subgraph's `ftv1` trace, if the request asked for one. */
  readonly extensions?: Readonly<Record<string, unknown>>;
}
