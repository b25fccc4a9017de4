export {
  external,
  inaccessible,
  interfaceObject,
  key,
  override,
  provides,
  shareable,
  tag,
} from '../high/federation/directives.ts';
export { requires } from '../high/federation/requires.ts';
export { resolveEntity } from '../high/federation/resolve-entity.ts';
export { type SubgraphOptions, subgraph } from '../high/federation/subgraph.ts';
