import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { compile } from '../../typing/compile.ts';

it('types db, args, fail and the options of generated mutations', () => {
  const mutations = readFileSync(new URL('./typed.ts', import.meta.url), 'utf8');
  expect(compile({ mutations }).errors('mutations')).toEqual([]);
}, 60_000);
