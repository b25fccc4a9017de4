export { type Query, type QueryValue, q } from './builder.ts';
export { fromGraphQL, toGraphQL } from './graphql.ts';
export type { QuerySelection } from './selection.ts';
