import { refuse } from '../value-error.ts';
import { type Codec, compareNatively } from './codec.ts';

function accept(value: unknown): boolean {
  return typeof value === 'boolean' ? value : refuse('a Boolean', value);
}

export const booleanCodec: Codec<boolean> = {
  sqlType: 'boolean',
  accept,
  decode: accept,
  encode: String,
  compare: compareNatively,
};
