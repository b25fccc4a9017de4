import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path: string) => fileURLToPath(new URL(`./src/${path}`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^bilevel$/, replacement: source('index.ts') },
      { find: /^bilevel\/(query|edn|protobuf)$/, replacement: source('formats/$1/index.ts') },
      { find: /^bilevel\/(.+)$/, replacement: source('$1/index.ts') },
      // Vite would pick graphql's ES build while Node gives other packages the CommonJS one, and
      // each copy refuses the other's types.
      { find: /^graphql$/, replacement: createRequire(import.meta.url).resolve('graphql') },
      // The oldest pg of the peer range, with the oldest pg-pool and pg-protocol that it takes.
      ...(process.env.OLDEST_PG ? [{ find: /^pg$/, replacement: 'pg-oldest' }] : []),
    ],
  },
  test: {
    include: ['tests/**/*.test.ts', 'examples/**/*.test.ts'],
    // PGlite takes seconds to start, so the files that a worker runs share one. In return, a test
    // that changes anything global must put it back.
    isolate: false,
    maxWorkers: 2,
    // A worker comes to hold PGlite and a compiler, and the default young generation has it collect often.
    execArgv: ['--min-semi-space-size=64', '--max-semi-space-size=128'],
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
