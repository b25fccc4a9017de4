import { Hono } from 'hono';
import type { Logger } from '../engine/respond/errors.ts';
import { isWorkers } from '../engine/workers.ts';
import { checkOptionNames } from '../types/options.ts';

/** The options of `healthRoutes`. */
export interface HealthOptions {
  /** Throws, rejects or gives `false` while requests cannot be served. */
  readonly ready?: (() => unknown) | undefined;
  /** How long `ready` may take. The default is 2,000. */
  readonly timeoutMs?: number | undefined;
  /** Gets the error each time that the server stops being ready. The default is `console`. */
  readonly logger?: Logger | undefined;
}

/**
 * A Hono app with `/health`, which answers while the process lives, and `/ready`, which is 503 while
 * `ready` fails.
 *
 * @example app.route('/', healthRoutes({ ready: () => pool.query('select 1') }));
 */
export function healthRoutes(options: HealthOptions = {}): Hono {
  checkOptionNames('healthRoutes', options, ['ready', 'timeoutMs', 'logger']);
  const { ready = () => true, timeoutMs = 2000, logger = console } = options;
  if (typeof ready !== 'function') {
    throw new TypeError(
      "healthRoutes's ready must be a function, as () => pool.query('select 1').",
    );
  }
  if (!(timeoutMs > 0 && timeoutMs < 2 ** 31)) {
    throw new TypeError("healthRoutes's timeoutMs must be a positive number of milliseconds.");
  }
  let checking: Promise<boolean> | undefined;
  let wasReady = true;

  async function check(): Promise<boolean> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise((_, reject) => {
      timer = setTimeout(() => reject(new Error(`No answer in ${timeoutMs} ms.`)), timeoutMs);
    });
    try {
      wasReady = (await Promise.race([ready(), late])) !== false;
    } catch (error) {
      if (wasReady) logger.error('The server is not ready.', error);
      wasReady = false;
    } finally {
      clearTimeout(timer);
    }
    return wasReady;
  }

  /** Anyone may ask, so those who ask together share one check, where requests can. */
  function sharedCheck(): Promise<boolean> {
    checking ??= check().finally(() => {
      checking = undefined;
    });
    return checking;
  }

  const headers = { 'cache-control': 'no-store' };
  return new Hono()
    .get('/health', (c) => c.json({ status: 'ok' }, 200, headers))
    .get('/ready', async (c) => {
      return (await (isWorkers ? check() : sharedCheck()))
        ? c.json({ status: 'ok' }, 200, headers)
        : c.json({ status: 'unavailable' }, 503, headers);
    });
}
