// Sends the outbox's rows. Each is sent at least once, so a receiver ignores an `id` that it has seen.
import type { ValueOf } from 'bilevel';
import type { Action } from './low.ts';

export interface Notification {
  id: number;
  issue_id: number;
  action: ValueOf<typeof Action>;
}

/** A `pg` pool or a PGlite. */
interface Database {
  query(sql: string, values?: unknown[]): Promise<{ rows: Notification[] }>;
}

// A claimed row is due again in a minute, in case it is not sent. Until then other relays pass it by.
const claim = `
  update outbox set due_at = now() + interval '1 minute'
  where id = (select id from outbox where due_at <= now() order by id limit 1 for update skip locked)
  returning id, issue_id, action`;

const relays = new Set<() => void>();

/** Has this process's relays look at the outbox now, rather than at their next tick. */
export function wakeRelays(): void {
  for (const wake of relays) wake();
}

/** Starts a relay, and gives a function that stops it once the work in hand is done. */
export function startRelay(database: Database, send: (notification: Notification) => unknown) {
  async function sendAll() {
    for (;;) {
      const [notification] = (await database.query(claim)).rows;
      if (!notification) return;
      await send(notification);
      await database.query('delete from outbox where id = $1', [notification.id]);
    }
  }

  let work = Promise.resolve();
  function wake() {
    work = work.then(sendAll).catch(console.error);
  }

  relays.add(wake);
  const timer = setInterval(wake, 5000);
  return () => {
    relays.delete(wake);
    clearInterval(timer);
    return work;
  };
}
