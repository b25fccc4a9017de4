export type { Format } from '../formats/format.ts';
export { type GraphQLRouteOptions, graphqlRoute } from './route.ts';
export type { UploadLimits } from './upload-limits.ts';
