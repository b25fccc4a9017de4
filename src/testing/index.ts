export type { SelfFixture } from '../high/declare/node-types.ts';
export type { RootFixture, RowFixture } from '../low/graph-types.ts';
export { evaluate, evaluateAsync, needs } from './evaluate.ts';
export type { Fixtures } from './fixture-types.ts';
export type { TestRows, TestServiceOptions } from './service/service-types.ts';
export { testService } from './service/test-service.ts';
export { type StandIn, standIn } from './stand-in.ts';
export { checkTwin } from './twin/check-twin.ts';
export type { TwinOptions } from './twin/twin-types.ts';
