export type { Format } from '../format.ts';
export { ednFormat, fromEdn } from './format.ts';
export { toEdn } from './write.ts';
