import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { compile } from '../typing/compile.ts';

it('types table functions, search and functions with only their sql', () => {
  const calls = readFileSync(new URL('./table-function-types.ts', import.meta.url), 'utf8');
  expect(compile({ calls }).errors('calls')).toEqual([]);
}, 60_000);
