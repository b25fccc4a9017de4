import { refuse } from '../value-error.ts';
import { type Codec, compareNatively } from './codec.ts';

const EXPECTED = 'a UUID, such as "123e4567-e89b-12d3-a456-426614174000"';
const GROUPS = /^([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})$/;

function accept(value: unknown): string {
  if (typeof value !== 'string') return refuse(EXPECTED, value);
  const text = value.trim().toLowerCase();
  const match = GROUPS.exec(text.startsWith('{') && text.endsWith('}') ? text.slice(1, -1) : text);
  return match
    ? match.slice(1).join('-')
    : refuse(EXPECTED, value, 'it is not 32 hexadecimal digits in groups of 8-4-4-4-12');
}

export const uuidCodec: Codec<string> = {
  accept,
  compare: compareNatively,
};
