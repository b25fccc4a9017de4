// What a subgraph has of a required field. A gateway sends nothing for what is provided, so that is read instead.

import { each } from '../../derive/normal/lists.ts';
import { get } from '../../derive/normal/tables.ts';
import { mapPresent } from '../../derive/normal/value.ts';
import { coreOf } from '../../typecheck/unify.ts';
import { globalIdOf, type Type } from '../../types/type.ts';
import { defaultSite } from '../build/call-site.ts';
import type { FieldModel } from '../build/model.ts';
import type { FieldDeclaration } from '../declare/declarations.ts';
import { isPartOf } from './external-field.ts';
import type { Copy } from './representation.ts';

/** The fields of nodes, each built when it is asked for. */
export interface NodeFields {
  declaration(node: string, name: string): FieldDeclaration | undefined;
  build(node: string, declaration: FieldDeclaration): FieldModel | undefined;
}

/** Reads a node's field as the required type, if it has all of that here. Every rule on the way holds. */
export function copyOf(
  fields: NodeFields,
  node: string,
  name: string,
  type: Type,
): Copy | undefined {
  const declaration = fields.declaration(node, name);
  if (!declaration?.expr || declaration.requires || Object.keys(declaration.args).length > 0)
    return undefined;
  const field = fields.build(node, declaration);
  const reading = field?.listed ?? field;
  const convert = reading && converterOf(fields, reading.type, type);
  return reading && convert && ((self) => convert(reading.value(self, defaultSite({}))));
}

/** From a field's value to what is required of it. A node becomes a record of its own fields' copies. */
function converterOf(fields: NodeFields, own: Type, wanted: Type): Copy | undefined {
  if (coreOf(own).kind !== 'node' && isPartOf(wanted, own)) return (value) => value;
  if (own.kind === 'optional' || own.kind === 'list') {
    const convert = wanted.kind === own.kind && converterOf(fields, own.of, wanted.of);
    if (!convert) return undefined;
    return own.kind === 'list' ? (list) => each(list, convert) : convert;
  }
  if (wanted.kind !== 'record' || globalIdOf(wanted)) return undefined;
  const copies = new Map(
    Object.entries(wanted.fields).map(([name, type]) => [name, memberOf(fields, own, name, type)]),
  );
  if ([...copies.values()].includes(undefined)) return undefined;
  return (value) =>
    mapPresent(value, (found) => {
      const self = found.kind === 'node' ? found.self : found;
      return { kind: 'record', field: (name) => (copies.get(name) as Copy)(self) };
    });
}

function memberOf(fields: NodeFields, whole: Type, name: string, wanted: Type): Copy | undefined {
  if (whole.kind === 'node') {
    const [node, ...others] = whole.names;
    return node && others.length === 0 ? copyOf(fields, node, name, wanted) : undefined;
  }
  if (whole.kind !== 'record' || !Object.hasOwn(whole.fields, name)) return undefined;
  const convert = converterOf(fields, whole.fields[name] as Type, wanted);
  return convert && ((record) => convert(get(record, name)));
}
