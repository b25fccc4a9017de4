// Directives for the types that come with a connection, which no author declares.

import type { DirectiveUse } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import type { ObjectModel } from '../build/model.ts';
import type { TypeRegistry } from '../build/type-registry.ts';
import { hasOwn, inaccessible, shareable, usesOf } from './directives.ts';

export function markConnectionTypes({ graph, types }: BuildState): void {
  sharePageInfo(types);
  for (const connection of graph.connections) {
    const parts = [connection.edgeName, ...types.partsOf(connection.name)];
    if (hasOwn(connection, 'inaccessible'))
      for (const part of parts) mark(part, inaccessible(), types);
    if (hasOwn(connection, 'shareable'))
      for (const part of parts.filter((own) => types.objects.has(own)))
        mark(part, shareable(), types);
  }
}

function mark(name: string, use: DirectiveUse, { objects, valueTypes }: TypeRegistry): void {
  const object = objects.get(name);
  const input = valueTypes.get(name);
  if (object && usesOf(object, use.definition.name).length === 0) {
    const own = Array.isArray(object.directives) ? object.directives : [];
    objects.set(name, { ...object, directives: [...own, use] });
  }
  if (input && input.kind !== 'scalar') valueTypes.set(name, { ...input, directives: [use] });
}

/** Every subgraph with a connection has this type, and no author declares it. */
function sharePageInfo(types: TypeRegistry): void {
  const pageInfo = types.objects.get('PageInfo');
  if (!pageInfo || types.connections.size === 0) return;
  const shared: ObjectModel = { ...pageInfo, directives: [shareable()] };
  types.uses(shared, 'OBJECT', shared.name);
  types.objects.set(shared.name, shared);
}
