import type { Cells } from '../../database/writer.ts';
import { t } from '../../types/t.ts';
import { listOf, optionalOf, required, type Type } from '../../types/type.ts';
import { capitalised } from '../build/type-registry.ts';
import { inputNames } from './input-names.ts';
import type { InputObjects, Member } from './input-objects.ts';
import type { LinkAction, LinkInput, LinkWrite } from './model.ts';
import type { WriteTarget } from './target.ts';

/** Each action takes a list or, on a link to one row, one value. There `disconnect` takes `true`. */
export function linkInputOf(
  { link, field, writes, nodes }: LinkWrite,
  parent: string,
  objects: InputObjects,
): LinkInput {
  const name = parent + capitalised(field);
  const isToOne = link.cardinality !== 'many';
  const member = (action: LinkAction, type: Type): Member => ({
    field: action,
    type: optionalOf(isToOne ? type : listOf(type)),
  });
  const members = [...writes].map(([verb, { input }]) => member(verb, input.type));
  const keys = new Map<LinkAction, (value: unknown) => Cells>();
  for (const [action, target] of nodes) {
    const id = identifierOf(target, `${name}${capitalised(action)}Input`, objects);
    members.push(member(action, isToOne && action === 'disconnect' ? t.boolean : id.type));
    keys.set(action, id.keyOf);
  }
  return { type: objects.of(`${name}Input`, members), keys };
}

/** A node's global ID, or else its key: a value, or an input object if it has several columns. */
function identifierOf(
  { node, table, fieldColumns }: WriteTarget,
  name: string,
  objects: InputObjects,
): { type: Type; keyOf: (value: unknown) => Cells } {
  const typeOf = (column: string): Type => required(table.columns.get(column) as Type);
  if (table.key.length === 1) {
    const column = table.key[0] as string;
    const type = node.globalId ?? objects.document(typeOf(column), name);
    return { type, keyOf: (value) => ({ [column]: value }) };
  }
  if (node.globalId) return { type: node.globalId, keyOf: (value) => value as Cells };
  const names = [...inputNames(table.key, fieldColumns)];
  return {
    type: objects.of(
      name,
      names.map(([column, field]) => ({ field, type: typeOf(column) })),
    ),
    keyOf: (value) =>
      Object.fromEntries(names.map(([column, field]) => [column, (value as Cells)[field]])),
  };
}
