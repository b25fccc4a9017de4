import { createHash } from 'node:crypto';
import { isPlainObject } from '../../expr/handle.ts';

interface Pool {
  readonly options?: object;
  listenerCount?(event: string): number;
}

/** The options that have no say in what a connection sees. Any other may: a view can read `application_name`. */
const INDIFFERENT: readonly string[] = [
  ...['max', 'min', 'maxUses', 'maxLifetimeSeconds', 'allowExitOnIdle', 'log', 'types'],
  ...['connectionTimeoutMillis', 'idleTimeoutMillis', 'keepAlive', 'keepAliveInitialDelayMillis'],
];

/**
 * The same for two pools only if their connections are sure to see the same data. Undefined if code has a
 * say in where one connects or in its sessions, as `onConnect` has.
 */
export function addressOf(pool: Pool): string | undefined {
  const { options } = pool;
  const isWatched = ['connect', 'acquire'].some((event) => pool.listenerCount?.(event) !== 0);
  if (!options || isWatched || isAltered(pool)) return undefined;
  let isData = true;
  const text = JSON.stringify(entriesOf(options, INDIFFERENT), (_, value) => {
    if (isPlainObject(value)) return entriesOf(value, []);
    isData &&= Array.isArray(value) || Object(value) !== value;
    return isData ? value : null;
  });
  return isData ? createHash('sha256').update(text).digest('base64url') : undefined;
}

/** `pg` makes a password and a private key non-enumerable. */
function entriesOf(object: object, except: readonly string[]): unknown[] {
  const names = Object.getOwnPropertyNames(object).filter((name) => !except.includes(name));
  return names.sort().map((name) => [name, Reflect.get(object, name)]);
}

/** Whether its `connect` stands in front of pg's own. A tracer replaces that one, and so does not count. */
function isAltered(pool: object): boolean {
  let count = 0;
  for (let own = pool; own; own = Object.getPrototypeOf(own))
    if (Object.hasOwn(own, 'connect')) count += 1;
  return count > 1;
}
