export { ignoreOtherUpgrades } from '../http/upgrades.ts';
export { graphqlWs } from './graphql-ws.ts';
