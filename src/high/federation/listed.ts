// The fields of a subgraph that clients cannot filter, sort, aggregate or group by.

import type { BuildState } from '../build/build-state.ts';
import { interfacesOf } from '../build/inheritance.ts';
import {
  type FieldDeclaration,
  type NodeDeclaration,
  PURPOSES,
  type TypeWithFields,
} from '../declare/declarations.ts';
import { report } from './checks.ts';
import { usesOf } from './directives.ts';
import { isOnlySent } from './external-field.ts';
import { compositeNamed, fieldsIn } from './field-set.ts';

export function checkListed(build: BuildState): void {
  const { nodes, interfaces } = build.graph;
  for (const type of [...nodes, ...interfaces]) checkAccessible(type, build);
  for (const node of nodes) {
    for (const declaration of build.fieldsOf(node)) checkHasValue(node, declaration, build);
  }
}

/** A filter, an order or an aggregate would show the gateway's clients what a field holds. */
function checkAccessible(type: TypeWithFields, build: BuildState): void {
  const model = compositeNamed(build, type.name);
  for (const field of model ? fieldsIn(model).values() : []) {
    const list = PURPOSES.find((own) => type[own]?.includes(field.name));
    const [use] = usesOf(field, 'inaccessible');
    if (!list || !use) continue;
    const message = `It is inaccessible but ${list}, so the gateway's clients could still use it.`;
    const fix = `Take it out of ${type.name}.${list}(…).`;
    report(use, { where: `${type.name}.${field.name}`, message, fix }, build);
  }
}

/** A gateway sends values only for the entities that it has, never for the rows that a list chooses from. */
function checkHasValue(node: NodeDeclaration, field: FieldDeclaration, build: BuildState): void {
  const where = `${node.name}.${field.name}`;
  const [lacked] =
    Object.entries(field.requires ?? {}).find(
      ([name, type]) => !build.fields.copyOf(field.origin ?? node, name, type),
    ) ?? [];
  for (const type of [node, ...interfacesOf(node)]) {
    for (const list of PURPOSES.filter((own) => type[own]?.includes(field.name))) {
      if (isOnlySent(field)) {
        const message = `It is ${list}, but has no value in this subgraph.`;
        const fix = "Give it an expression: this subgraph's copy of it.";
        build.problems.push({ where, message, fix });
      } else if (lacked) {
        const message = `It is ${list}, but requires "${lacked}", which has no value in this subgraph, so each such use fails.`;
        const fix = `Take it out of ${type.name}.${list}(…), or declare a copy: ${lacked}: field({ directives: [external()] }, self.…)`;
        // Graphs that filter or sort by such a field are in use, and must still be served.
        const isServed = list === 'filterable' || list === 'sortable';
        (isServed ? build.warnings : build.problems).push({ where, message, fix });
      }
    }
  }
}
