import { data, recordOf } from '../../derive/normal/value.ts';
import { native } from '../../expr/term/terms.ts';
import { sameType } from '../../typecheck/assignable.ts';
import { t } from '../../types/t.ts';
import type { Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import type { FieldModel, ObjectModel } from '../build/model.ts';
import { capitalised, type TypeRegistry } from '../build/type-registry.ts';
import type { HighModel } from '../model.ts';
import { withEncodedIds } from '../relay/global-id.ts';
import { external, key, requiresFields, resolvableKeys, shareable } from './directives.ts';
import { entitiesField } from './entities.ts';
import { type Entity, type EntityKey, entityKey } from './entity-key.ts';
import { representedField } from './representation.ts';
import { subgraphSdl } from './sdl.ts';

const SERVICE = t.record({ sdl: t.string }, { name: '_Service' });

const OWN_DIRECTIVES = [key({ fields: '' }), shareable(), requiresFields({ fields: '' })].map(
  ({ definition }) => definition,
);

/** Adds what a subgraph needs to a model whose other types are all built. */
export function buildSubgraph(build: BuildState): HighModel['publish'] {
  const { graph, types, problems } = build;
  if (!graph.subgraph) {
    for (const { name } of OWN_DIRECTIVES.filter((own) => types.directives.get(own.name) === own)) {
      const fix = "Call subgraph(high), from 'bilevel/federation'.";
      problems.push({
        where: `@${name}`,
        message: 'It is used, but the graph is not a subgraph.',
        fix,
      });
    }
    return undefined;
  }
  const entities = graph.nodes.flatMap((node): Entity[] => {
    const object = types.objects.get(node.name);
    const isEntity = object && resolvableKeys(node).length > 0;
    return isEntity ? [{ node, object, declarations: build.fieldsOf(node) }] : [];
  });
  checkOthers(entities, build);
  const keys = entities.flatMap((entity) => keysOf(entity, build));
  for (const entity of entities) addExternals(entity, build);
  sharePageInfo(types);

  const add = (field: FieldModel): void => {
    types.addRootField(field, 'subgraph(high)');
    types.arguments(field.args, 'ARGUMENT_DEFINITION', `Query.${field.name}`);
  };
  if (entities.length > 0) {
    const members = entities.map(({ node }) => node.name);
    const union = { kind: 'union', name: '_Entity', members } as const;
    if (types.claim(union.name, { declaration: union }, union.name)) build.abstracts.push(union);
    add(entitiesField(keys, build.fields.expressions));
  }
  // The text is that of the schema, which is made from this model.
  let published = '';
  const service = recordOf({ sdl: data(native('sdl', () => published, [], t.string)) });
  const type = types.result(SERVICE, '_Service', 'Query._service');
  add({ name: '_service', args: {}, type, value: () => service });
  return (whole) => {
    published = subgraphSdl(whole);
    return published;
  };
}

function keysOf(entity: Entity, { graph, problems }: BuildState): EntityKey[] {
  const { name } = entity.node;
  // A field with a problem is left out, and would be reported again as missing.
  if (problems.some(({ where }) => where.startsWith(`${name}.`))) return [];
  return resolvableKeys(entity.node).flatMap((fields) => {
    const found = entityKey(graph.low, entity, fields);
    if (typeof found !== 'string') return [found];
    problems.push({ where: `${name} @key(fields: ${JSON.stringify(fields)})`, message: found });
    return [];
  });
}

function checkOthers(entities: readonly Entity[], { types, problems }: BuildState): void {
  const requires = requiresFields({ fields: '' }).definition;
  for (const object of types.objects.values()) {
    if (entities.some((entity) => entity.object === object)) continue;
    if (resolvableKeys(object).length > 0) {
      const fix = 'Declare it with high.node, or give its key resolvable: false.';
      problems.push({ where: object.name, message: 'Only a node can be found by a key.', fix });
    }
    for (const { name, directives } of object.fields.values()) {
      if (!directives?.some?.((use) => use?.definition === requires)) continue;
      problems.push({
        where: `${object.name}.${name}`,
        message: 'Only a field of an entity can require others.',
        fix: "Give its node a key: { directives: [key({ fields: 'id' })] }",
      });
    }
  }
}

function addExternals({ object, declarations }: Entity, { types, problems }: BuildState): void {
  const added = new Map<string, Type>();
  for (const declaration of declarations) {
    const where = `${object.name}.${declaration.name}`;
    for (const [name, own] of Object.entries(declaration.requires ?? {})) {
      const known = added.get(name);
      if (known) {
        const message = `It requires "${name}" with another type than an earlier field does.`;
        if (!sameType(known, own)) problems.push({ where, message });
      } else if (object.fields.has(name)) {
        const message = `It requires "${name}", which is a field of this subgraph's own.`;
        problems.push({ where, message, fix: 'Read it from self.' });
      } else {
        added.set(name, own);
        const read = representedField(object.name, name, own);
        const field: FieldModel = {
          name,
          args: {},
          type: types.result(own, object.name + capitalised(name), where),
          directives: [external()],
          cached: { ttl: 0 },
          value: (self) => withEncodedIds(read(self), own),
        };
        types.checkName(name, where);
        types.uses(field, 'FIELD_DEFINITION', where);
        (object.fields as Map<string, FieldModel>).set(name, field);
      }
    }
  }
}

/** Every subgraph with a connection has this type, and no author declares it. */
function sharePageInfo(types: TypeRegistry): void {
  const pageInfo = types.objects.get('PageInfo');
  if (!pageInfo || types.connections.size === 0) return;
  const shared: ObjectModel = { ...pageInfo, directives: [shareable()] };
  types.uses(shared, 'OBJECT', shared.name);
  types.objects.set(shared.name, shared);
}
