import { Session, type SessionOptions } from './session.ts';

const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 30_000;

/** Runs one session after another, until the function that it gives is called. */
export function follow(options: SessionOptions): () => void {
  let session: Session | undefined;
  let timer: NodeJS.Timeout | undefined;
  let delay = FIRST_RETRY_MS;

  function start(): void {
    session = new Session(options, {
      // Not as soon as it is up, or a fault that comes straight after would be retried and logged without end.
      steady() {
        delay = FIRST_RETRY_MS;
        options.log.recovered();
      },
      failed(error) {
        // The spread keeps instances from all coming back at once.
        timer = setTimeout(start, delay * (0.75 + Math.random() / 4));
        delay = Math.min(delay * 2, LAST_RETRY_MS);
        options.log.down(error);
      },
    });
  }

  start();
  return () => {
    clearTimeout(timer);
    session?.end();
  };
}
