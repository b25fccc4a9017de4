import { isPlainObject } from '../../expr/handle.ts';
import { definitionOf } from '../../types/directive.ts';
import { isGraphqlName } from '../../types/graphql-name.ts';
import { booleanOption, checkOptionNames, checkOptions } from '../../types/options.ts';
import type { DirectiveUse } from '../../types/type.ts';
import type { DirectiveLink } from '../declare/declarations.ts';
import { declarationsOf } from '../declare/graph.ts';
import type { AnyHighGraph } from '../declare/graph-types.ts';
import { OWN_DIRECTIVES } from './directives.ts';

/** The options of `subgraph`. */
export interface SubgraphOptions {
  /** False leaves out Relay's `node` and `nodes`, which only one subgraph can have. */
  readonly nodeFields?: boolean | undefined;
  /**
   * Starts the names of the inputs for `where` and `orderBy`, as in `StockProductWhere`. Of inputs that
   * have one name in several subgraphs, composition keeps only what is in them all.
   */
  readonly filterPrefix?: string | undefined;
  /** False gives no `ftv1` trace to a request that asks for one. */
  readonly traces?: boolean | undefined;
  /**
   * Directives of your own that the supergraph is to keep, under the address of their specification.
   * It ends in a name and a version, and is never fetched.
   *
   * @example [{ url: 'https://specs.example.com/ownership/v1.0', directives: [owner] }]
   */
  readonly composeDirectives?:
    | readonly {
        readonly url: string;
        readonly directives: readonly ((...values: never[]) => DirectiveUse)[];
      }[]
    | undefined;
}

const WHERE = 'subgraph: composeDirectives';
const RESERVED = [...OWN_DIRECTIVES.map(({ name }) => name), 'extends', 'link', 'composeDirective'];

/** Makes a graph an Apollo Federation 2 subgraph, with the root fields `_service` and `_entities`. */
export function subgraph(high: AnyHighGraph, options: SubgraphOptions = {}): void {
  const graph = declarationsOf(high);
  checkOptions('subgraph', options, {
    nodeFields: (value) => value !== null && booleanOption(value),
    filterPrefix: (value) =>
      !(typeof value === 'string' && isGraphqlName(value)) && "must be a name, as 'Stock'",
    traces: booleanOption,
    composeDirectives: (value) =>
      !(Array.isArray(value) && value.every(isPlainObject)) &&
      'must be an array, as [{ url, directives }]',
  });
  const links = (options.composeDirectives ?? []).map(linkOf);
  const names = [
    ...links.map(({ url }) => `the specification ${specificationAt(url)}`),
    ...links.flatMap(({ definitions }) => definitions.map(({ name }) => `@${name}`)),
  ];
  const twice = names.find((name, at) => names.indexOf(name) !== at);
  if (twice) throw new TypeError(`${WHERE} has ${twice} twice.`);
  graph.subgraph = {
    nodeFields: options.nodeFields ?? true,
    filterPrefix: options.filterPrefix,
    traces: options.traces ?? true,
    links,
  };
}

function linkOf(given: NonNullable<SubgraphOptions['composeDirectives']>[number]): DirectiveLink {
  checkOptionNames(WHERE, given, ['url', 'directives']);
  const { url, directives } = given;
  if (!specificationAt(url)) {
    throw new TypeError(
      `${WHERE} needs a url of your own that ends in a name and a version, as https://specs.example.com/ownership/v1.0.`,
    );
  }
  const definitions = Array.isArray(directives) ? directives.map(definitionOf) : [];
  if (definitions.length === 0 || !definitions.every((own) => own !== undefined)) {
    throw new TypeError(
      `${WHERE} needs directives: an array of what directive(…) gave, not called.`,
    );
  }
  const reserved = definitions.find(({ name }) => RESERVED.includes(name));
  if (reserved)
    throw new TypeError(`${WHERE} cannot have @${reserved.name}, which is Federation's.`);
  return { url, definitions };
}

/** The name in an address, unless it is malformed or the name or the host is Apollo's. */
function specificationAt(url: string): string | undefined {
  if (typeof url !== 'string' || !URL.canParse(url)) return undefined;
  const { hostname, pathname } = new URL(url);
  const name = /\/([A-Za-z][\w-]*)\/v\d+\.\d+$/.exec(pathname)?.[1];
  const isApollos = hostname === 'specs.apollo.dev' || name === 'federation' || name === 'link';
  return isApollos ? undefined : name;
}
