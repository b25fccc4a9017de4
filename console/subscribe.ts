import { createClient, type SubscribePayload } from 'graphql-ws';
import type { ResultReport } from '../src/engine/inspect/reports.ts';
import { addressOf, type Headers, keepDigits, postOf, readAnswer } from './endpoint.ts';

export interface Listener {
  next(response: object, report: ResultReport | undefined): void;
  end(): void;
}

/** A result, which has a report only for those who may read the schema. */
type Answer = { report?: ResultReport; response?: object };
type Hear = (answer: object) => void;

const failure = (message: string): object => ({ errors: [{ message }] });

/** Follows a subscription until the function that it gives is called. */
export function subscribe(
  request: SubscribePayload,
  headers: Headers,
  listener: Listener,
): () => void {
  const controller = new AbortController();
  const { signal } = controller;
  const hear: Hear = (answer) => {
    const { report, response = answer } = answer as Answer;
    if (!signal.aborted) listener.next(response, report);
  };
  const follow = async (): Promise<void> => {
    const hasSocket = document.getElementById('console')?.hasAttribute('data-socket');
    // A proxy may pass no sockets, and a `context` may read only headers.
    if (hasSocket && (await bySocket(request, headers, hear, signal))) return;
    await byEvents(request, headers, hear, signal);
  };
  void follow()
    .catch(() => hear(failure('The connection was lost. Run the subscription again.')))
    .then(() => signal.aborted || listener.end());
  return () => controller.abort();
}

/** Resolves with false if the server did not accept the socket. */
function bySocket(
  request: SubscribePayload,
  headers: Headers,
  hear: Hear,
  signal: AbortSignal,
): Promise<boolean> {
  let isAccepted = false;
  const client = createClient({
    url: addressOf('plan').href.replace(/^http/, 'ws'),
    // Their names come in lower case, as a server reads those of headers.
    connectionParams: Object.fromEntries(new Headers(headers)),
    retryAttempts: 0,
    jsonMessageReviver: keepDigits,
    on: {
      connected() {
        isAccepted = true;
      },
    },
  });
  return new Promise((resolve) => {
    const stop = client.subscribe(request, {
      next: hear,
      complete: () => resolve(true),
      error(error) {
        const { reason } = error as Partial<CloseEvent>;
        if (Array.isArray(error)) hear({ errors: error });
        else if (isAccepted) hear(failure(`The socket has closed. ${reason ?? ''}`.trim()));
        resolve(isAccepted);
      },
    });
    signal.addEventListener('abort', stop);
  });
}

async function byEvents(
  request: SubscribePayload,
  headers: Headers,
  hear: Hear,
  signal: AbortSignal,
): Promise<void> {
  const post = postOf(request, headers, 'text/event-stream, application/json');
  const response = await fetch(addressOf('plan'), { ...post, signal });
  if (!response.body || !response.headers.get('content-type')?.includes('event-stream')) {
    return hear(await readAnswer(response));
  }
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const events = (rest + read.value).split('\n\n');
    rest = events.pop() ?? '';
    for (const event of events) {
      if (event.startsWith('event: complete')) return;
      const data = /\ndata: (.*)/s.exec(event)?.[1];
      if (data) hear(JSON.parse(data, keepDigits));
    }
  }
  throw new Error('The stream ended early.');
}
