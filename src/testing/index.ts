export type { SelfFixture } from '../high/declare/node-types.ts';
export type { RootFixture, RowFixture } from '../low/graph-types.ts';
export { evaluate, evaluateAsync, needs } from './evaluate.ts';
export type { Fixtures } from './fixture-types.ts';
