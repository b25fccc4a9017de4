export { type GraphQLRouteOptions, graphqlRoute } from './route.ts';
