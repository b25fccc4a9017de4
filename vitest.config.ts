import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path: string) => fileURLToPath(new URL(`./src/${path}`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^bilevel$/, replacement: source('index.ts') },
      { find: /^bilevel\/(.+)$/, replacement: source('$1/index.ts') },
    ],
  },
  test: { include: ['tests/**/*.test.ts', 'examples/**/*.test.ts'] },
});
