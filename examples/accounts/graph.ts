import './queries.ts';
import './mutations.ts';

export { high } from './nodes.ts';
