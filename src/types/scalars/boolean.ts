import { refuse } from '../value-error.ts';
import { type Codec, compareNatively } from './codec.ts';

export const booleanCodec: Codec<boolean> = {
  accept: (value) => (typeof value === 'boolean' ? value : refuse('a Boolean', value)),
  compare: compareNatively,
};
