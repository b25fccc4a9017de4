import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import pg from 'pg';
import { expect, it } from 'vitest';

const require = createRequire(import.meta.url);

/** `OLDEST_PG=1` has vitest.config.ts put `pg-oldest` in the place of `pg`. */
const isOldest = Boolean(process.env.OLDEST_PG);
const from = createRequire(require.resolve(isOldest ? 'pg-oldest' : 'pg'));
const { version, dependencies } = from('../package.json');
const lowestOf = (range: string) => range.replace(/^\^/, '');

it('loads the pg that it is asked to', () => {
  expect(pg.Client).toBe(from('./index.js').Client);
  if (isOldest)
    expect(version).toBe(lowestOf(require('../../../package.json').peerDependencies.pg));
});

// npm may apply an override that is meant for the oldest to the newest too.
it.each(['pg-pool', 'pg-protocol'])('has a %s that goes with it', (name) => {
  // Their `exports` hide the manifest.
  const manifest = from.resolve
    .paths(name)
    .map((folder) => join(folder, name, 'package.json'))
    .find(existsSync);
  const found = from(manifest).version;
  const lowest = lowestOf(dependencies[name]);
  if (isOldest) expect(found).toBe(lowest);
  else expect(found.localeCompare(lowest, 'en', { numeric: true })).toBeGreaterThanOrEqual(0);
});
