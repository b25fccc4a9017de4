export { key, shareable } from '../high/federation/directives.ts';
export { requires } from '../high/federation/requires.ts';
export { subgraph } from '../high/federation/subgraph.ts';
