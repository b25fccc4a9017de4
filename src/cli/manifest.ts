import { readFileSync } from 'node:fs';

/** Bilevel's own package.json. */
export const manifest: {
  readonly version: string;
  readonly exports: Readonly<Record<string, string | { readonly default: string }>>;
  readonly devDependencies: Readonly<Record<string, string>>;
} = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
