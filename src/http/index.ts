export type { Format } from '../formats/format.ts';
export { drain } from './drain.ts';
export { type HealthOptions, healthRoutes } from './health.ts';
export { type GraphQLRouteOptions, graphqlRoute } from './route.ts';
export type { RouteLimits } from './route-limits.ts';
export type { ConnectionInfo, WebSocketTransport } from './stream/endpoint.ts';
export type { UploadLimits } from './upload-limits.ts';
