import { expect, it } from 'vitest';
import { didYouMean } from '../../src/types/suggest.ts';

const columns = ['id', 'name', 'names', 'image_id'];

it.each([
  ['nmae', 'name'],
  ['imageId', 'image_id'],
  ['Names', 'names'],
  ['di', 'id'],
])('suggests for %s the nearest, %s', (name, nearest) => {
  expect(didYouMean(name, columns)).toBe(` Did you mean "${nearest}"?`);
});

it('suggests nothing when nothing is near', () => {
  expect(didYouMean('duration', columns)).toBe('');
  expect(didYouMean('x', ['y'])).toBe('');
});
