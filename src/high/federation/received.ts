import type { BuildState } from '../build/build-state.ts';
import type { FieldModel, ObjectModel } from '../build/model.ts';
import { external, hasOwn, usesOf } from './directives.ts';
import { compositeOf, fieldsNamedBy, isObject } from './field-set.ts';

/**
 * Marks as external the fields of each required record that this subgraph receives and never gives.
 * Composition would take it to resolve them, which only a shareable field or one of a key may be.
 */
export function markReceived(build: BuildState): void {
  const { graph, types } = build;
  const objects = [...types.objects.values()];
  const [required, provided, keyed] = [
    fieldsNamedBy('requires', build),
    fieldsNamedBy('provides', build),
    fieldsNamedBy('key', build),
  ];
  const nodes = new Set(graph.nodes.map(({ name }) => name));
  /** The records that these fields of an object give. */
  const recordsOf = (object: ObjectModel, test: (field: FieldModel, at: string) => boolean) =>
    [...object.fields.values()].flatMap((field): ObjectModel[] => {
      const result = test(field, `${object.name}.${field.name}`) && compositeOf(build, field.type);
      return result && isObject(result) && !nodes.has(result.name) ? [result] : [];
    });

  const received = new Set(objects.flatMap((own) => recordsOf(own, (_, at) => required.has(at))));
  const given = objects.filter((own) => !received.has(own));
  for (const object of given) {
    const records = recordsOf(object, (own, at) => !hasOwn(own, 'external') || provided.has(at));
    given.push(...records.filter((record) => received.delete(record)));
  }

  for (const object of received) {
    if (usesOf(object, 'shareable').length > 0) continue;
    const fields = object.fields as Map<string, FieldModel>;
    for (const [name, field] of fields) {
      if (keyed.has(`${object.name}.${name}`)) continue;
      if (!required.has(`${object.name}.${name}`)) {
        const message = `No field requires it, and this subgraph only receives ${object.name}.`;
        const fix = 'Leave it out of the record, or make the record shareable().';
        build.problems.push({ where: `${object.name}.${name}`, message, fix });
      }
      const marked = { ...field, directives: [external()] };
      types.uses(marked, 'FIELD_DEFINITION', `${object.name}.${name}`);
      fields.set(name, marked);
    }
  }
}
