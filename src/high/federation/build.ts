import { data, recordOf } from '../../derive/normal/value.ts';
import { native } from '../../expr/term/terms.ts';
import { t } from '../../types/t.ts';
import type { BuildState } from '../build/build-state.ts';
import type { FieldModel } from '../build/model.ts';
import type { TypeRegistry } from '../build/type-registry.ts';
import type { DirectiveLink } from '../declare/declarations.ts';
import type { HighModel } from '../model.ts';
import { checkDirectives } from './checks.ts';
import { markConnectionTypes } from './connections.ts';
import { OWN_DIRECTIVES, resolvableKeys } from './directives.ts';
import { entitiesField } from './entities.ts';
import { addExternals } from './externals.ts';
import { buildKeys } from './keys.ts';
import { checkListed } from './listed.ts';
import { markReceived } from './received.ts';
import { subgraphSdl } from './sdl.ts';

const SERVICE = t.record({ sdl: t.string }, { name: '_Service' });

/** Adds what a subgraph needs to a model whose other types are all built. */
export function buildSubgraph(build: BuildState): HighModel['publish'] {
  const { graph, types, problems } = build;
  const ownInUse = (): string[] =>
    OWN_DIRECTIVES.filter((own) => types.directives.get(own.name) === own).map(({ name }) => name);
  if (!graph.subgraph) {
    const resolved = graph.interfaces.filter(({ resolveEntity }) => resolveEntity);
    const used = [
      ...ownInUse().map((name) => `@${name}`),
      ...resolved.map(({ name }) => `resolveEntity(${name})`),
    ];
    for (const where of used) {
      const fix = "Call subgraph(high), from 'bilevel/federation'.";
      problems.push({ where, message: 'It is used, but the graph is not a subgraph.', fix });
    }
    return undefined;
  }
  const members = graph.nodes
    .filter((node) => types.objects.has(node.name) && resolvableKeys(node).length > 0)
    .map(({ name }) => name);
  addExternals(build);
  markReceived(build);
  const keys = buildKeys(build);
  checkDirectives(build);
  checkListed(build);
  markConnectionTypes(build);
  const { links } = graph.subgraph;
  addComposed(links, types);

  const add = (field: FieldModel): void => {
    types.addRootField(field, 'subgraph(high)');
    types.arguments(field.args, 'ARGUMENT_DEFINITION', `Query.${field.name}`);
  };
  if (members.length > 0) {
    const union = { kind: 'union', name: '_Entity', members } as const;
    if (types.claim(union.name, { declaration: union }, union.name)) build.abstracts.push(union);
    add(entitiesField(keys));
  }
  // The text is that of the schema, which is made from this model.
  let published = '';
  const service = recordOf({ sdl: data(native('sdl', () => published, [], t.string)) });
  const type = types.result(SERVICE, '_Service', 'Query._service');
  add({ name: '_service', args: {}, type, value: () => service });
  return (whole) => {
    published = subgraphSdl(whole, ownInUse(), links);
    return published;
  };
}

/** A composed directive must be defined, even if nothing here uses it. */
function addComposed(links: readonly DirectiveLink[], types: TypeRegistry): void {
  for (const definition of links.flatMap(({ definitions }) => definitions)) {
    types.addDirective(definition, `@${definition.name}`);
  }
}
