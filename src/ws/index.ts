export { graphqlWs } from './graphql-ws.ts';
