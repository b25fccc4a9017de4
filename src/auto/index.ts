export { autoGraph } from './graph.ts';
export type { AutoGraph, AutoGraphOptions, AutoNode } from './types.ts';
