import { createService } from 'bilevel';
import { replicationFeed } from 'bilevel/replication';
import { expect, onTestFinished, vi } from 'vitest';

export const until = (check: () => unknown) => vi.waitFor(check, { timeout: 15_000, interval: 2 });

const turn = () => new Promise((resolve) => setImmediate(resolve));

/** A service whose runs and log can be looked at. It does not poll, unless the options say so. */
export function liveService(high, { live, hooks = [], ...options } = {}) {
  const seen = {
    runs: [],
    running: 0,
    open: 0,
    statements: [] as string[],
    log: [] as string[],
  };
  const counting = (request) => {
    let isRun = false;
    return {
      operation({ type }) {
        isRun = type === 'subscription';
        if (isRun) seen.running += 1;
      },
      subscription() {
        seen.open += 1;
        return () => void seen.open--;
      },
      load: ({ sql }) => void (isRun && sql && seen.statements.push(sql)),
      response() {
        if (!isRun) return;
        seen.running -= 1;
        seen.runs.push(request.variables);
      },
    };
  };
  const note = (message) => seen.log.push(message);
  const service = createService(high, {
    logger: { error: note, warn: note },
    hooks: [counting, ...hooks],
    live: { pollMs: Infinity, ...live },
    ...options,
  });

  /** Resolves once no run is under way or due. */
  async function idle() {
    for (let quiet = 0; quiet < 3; quiet = seen.running > 0 ? 0 : quiet + 1) {
      await (seen.running > 0 ? until(() => expect(seen.running).toBe(0)) : turn());
    }
  }

  /** Reads a subscription until the test ends. */
  function watch(selection: string, request = {}) {
    const query = /^subscription\b/.test(selection) ? selection : `subscription ${selection}`;
    const stream = service.subscribe({ query, ...request });
    const results = [];
    const ended = (async () => {
      for await (const result of stream) results.push(result);
    })();
    const stop = () => stream.return();
    onTestFinished(stop);
    return {
      results,
      ended,
      stop,
      shows: (data) => until(() => expect(results.at(-1)).toEqual({ data })),
      /** What a query gives now. */
      fresh: () => service.execute({ ...request, query: query.replace('subscription', 'query') }),
    };
  }

  return { service, seen, idle, watch };
}

/** The table by which a test learns that the feed has told of all earlier writes. */
export const FENCE = 'create table fence (id serial primary key);';

/** A service that follows a publication, which must have the table `fence`. */
export function followingService(db, high, { publication = 'live', live = {}, ...options } = {}) {
  const feed = replicationFeed(db.url, { publication });
  const state = { isUp: false, fences: 0 };
  const fence = {
    name: ' fence',
    store: { kind: 'sql', name: 'fence' },
    columns: new Map(),
    key: [],
  };
  const observed = {
    ...feed,
    follow(consumer) {
      const stop = feed.follow({
        ...consumer,
        tables: [...consumer.tables, fence],
        cover(coverage) {
          consumer.cover(coverage);
          state.isUp = coverage !== undefined;
        },
        change(changes) {
          consumer.change(changes);
          if (changes.some(({ table }) => table === fence.name)) state.fences += 1;
        },
      });
      return () => {
        state.isUp = false;
        stop();
      };
    },
  };
  const own = liveService(high, {
    database: db.client,
    live: { feeds: [observed], ...live },
    ...options,
  });

  /** Resolves once the feed is up, and all that has been written has had its runs. */
  async function settle() {
    await until(() => expect(state.isUp).toBe(true));
    const { fences } = state;
    await db.exec(
      'begin; set local synchronous_commit = local; insert into fence default values; commit',
    );
    await until(() => expect(state.fences).toBeGreaterThan(fences));
    await own.idle();
  }

  /** The variables of the subscriptions that some SQL makes run. */
  async function woken(sql: string) {
    await settle();
    own.seen.runs.length = 0;
    await db.exec(sql);
    await settle();
    return own.seen.runs.slice();
  }

  return { ...own, state, settle, woken };
}

/** A promise, and the function that resolves it. */
export function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
