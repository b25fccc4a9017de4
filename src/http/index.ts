export { type GraphQLRouteOptions, graphqlRoute } from './route.ts';
export type { UploadLimits } from './upload-limits.ts';
