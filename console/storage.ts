import type { GraphiQLProps } from 'graphiql';

const PREFIX = 'graphiql:';
const PERSISTS = `${PREFIX}shouldPersistHeaders`;
const HEADERS = `${PREFIX}headers`;

/** GraphiQL's history keeps headers whatever the setting says, and its tabs do for a moment longer. */
const WITH_HEADERS = [HEADERS, ...['queries', 'favorites', 'tabState'].map((own) => PREFIX + own)];

/** What GraphiQL last gave for each key, whole. It lasts only as long as the page. */
const given = new Map<string, string>();

/** A browser may refuse a page all storage. */
function browserStorage(): Storage | undefined {
  try {
    return localStorage;
  } catch {
    return undefined;
  }
}

const stored = browserStorage();
const getItem = (key: string): string | null =>
  stored ? stored.getItem(key) : (given.get(key) ?? null);
const ownKeys = (): string[] => Object.keys(stored ?? {}).filter((key) => key.startsWith(PREFIX));

export const persistsHeaders = (): boolean => getItem(PERSISTS) === 'true';

function withoutHeaders(key: string, value: string): string | undefined {
  if (key === HEADERS) return undefined;
  // A tab must have the member, and a history entry is compared as if it had none.
  const blank = key.endsWith('tabState') ? null : undefined;
  try {
    return JSON.stringify(JSON.parse(value), (name, own) => (name === 'headers' ? blank : own));
  } catch {
    return undefined;
  }
}

function store(key: string, value: string): void {
  const isGuarded = WITH_HEADERS.includes(key) && !persistsHeaders();
  const allowed = isGuarded ? withoutHeaders(key, value) : value;
  if (allowed === undefined) stored?.removeItem(key);
  else stored?.setItem(key, allowed);
}

/** Brings what is stored into line with the setting. */
function storeAgain(): void {
  for (const key of WITH_HEADERS) {
    const value = (persistsHeaders() ? given.get(key) : undefined) ?? getItem(key);
    if (value !== null) store(key, value);
  }
}

function removeItem(key: string): void {
  given.delete(key);
  stored?.removeItem(key);
}

/** GraphiQL's storage, which holds no header unless "Persist headers" is on. */
export function openStorage(): NonNullable<GraphiQLProps['storage']> {
  storeAgain();
  return {
    getItem,
    removeItem,
    setItem(key, value) {
      given.set(key, value);
      store(key, value);
      if (key === PERSISTS) storeAgain();
    },
    get length() {
      return ownKeys().length;
    },
    clear() {
      for (const key of [...ownKeys(), ...given.keys()]) removeItem(key);
    },
  };
}
