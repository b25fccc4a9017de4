import type { Operator } from './operator.ts';

/** Full-text search. */
export const search = {} satisfies Record<string, Operator>;
