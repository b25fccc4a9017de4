import { expect, it } from 'vitest';
import { typeErrors } from '../type-errors.ts';

/** The options that `bilevel init` wrote. */
const compilerOptions = {
  target: 'ES2023',
  module: 'NodeNext',
  types: ['node'],
  strict: true,
  allowImportingTsExtensions: true,
  noEmit: true,
  skipLibCheck: true,
};

it('0.1.0: compiles every file of this folder, the tests too', () => {
  expect(typeErrors(new URL('.', import.meta.url), compilerOptions)).toEqual([]);
}, 120_000);
