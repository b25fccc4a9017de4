import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { tokenize } from '../../../src/high/lost/tokens.ts';

const folder = new URL('../../types/values/', import.meta.url);

// Each walk over tokens jumps from a bracket to its partner, and ends only if that leads onward.
it('pairs each bracket with one other, in templates with several holes too', () => {
  for (const name of readdirSync(folder)) {
    const tokens = tokenize(readFileSync(new URL(name, folder), 'utf8'));
    const brackets = tokens.filter(({ partner }) => partner.text !== '');
    expect(brackets.length, name).toBeGreaterThan(0);
    const unpaired = brackets.filter((own) => own.partner.partner !== own);
    expect(unpaired.map(({ line }) => `${name}:${line}`)).toEqual([]);
  }
});
