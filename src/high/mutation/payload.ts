import { each } from '../../derive/normal/lists.ts';
import { get, rowByKey } from '../../derive/normal/tables.ts';
import { reduce, toTerm } from '../../derive/normal/to-term.ts';
import { data, mapPresent, recordOf, type Value } from '../../derive/normal/value.ts';
import { t } from '../../types/t.ts';
import { listOf, optionalOf, type Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import type { FieldModel } from '../build/model.ts';
import { capitalised } from '../build/type-registry.ts';
import { withEncodedIds } from '../relay/global-id.ts';
import type { GeneratedDeclaration } from './declarations.ts';
import { camelCase, inputNames } from './input-names.ts';
import { operandValue } from './model.ts';
import { cellsType, type WriteTarget } from './target.ts';

/**
 * Adds the payload type of a generated mutation, and gives the mutation's type and value. The write
 * gives it `clientMutationId`, and `written`: the key of its row or, if it is bulk, a list of them.
 * A key is null if its row cannot be found again.
 */
export function payloadOf(
  name: string,
  { kind, isBulk, failures }: GeneratedDeclaration,
  { low, node, table, fieldColumns, asNode }: WriteTarget,
  { types, abstracts }: BuildState,
): Pick<FieldModel, 'type' | 'value'> {
  const where = `Mutation.${name}`;
  const payload = `${capitalised(name)}Payload`;
  const key = cellsType(table, table.key);
  const clientMutationId = t.optional(t.string);
  const row = kind === 'delete' ? key : optionalOf(key);
  const over = t.record({ written: isBulk ? listOf(row) : row, clientMutationId });
  const fields = new Map<string, FieldModel>();
  const add = (field: string, type: Type, value: (self: Value) => Value): void => {
    const shown = types.result(type, payload + capitalised(field), where);
    fields.set(field, { name: field, args: {}, type: shown, value });
  };

  const partsOf = (own: Value): Value[] => table.key.map((column) => get(own, column));
  const keyTypes = table.key.map((column) => key.fields[column] as Type);
  const rowOf = (own: Value): Value =>
    mapPresent(own, (known) => {
      const terms = partsOf(known).map((part, at) => toTerm(part, keyTypes[at] as Type));
      return asNode(node.name, rowByKey(low, table.name, terms));
    });
  const keyNames = [...inputNames(table.key, fieldColumns).values()];
  const byField = <Part>(parts: readonly Part[]): Record<string, Part> =>
    Object.fromEntries(keyNames.map((field, at) => [field, parts[at] as Part]));
  const isComposite = table.key.length > 1;
  const idType = node.globalId ?? (isComposite ? t.record(byField(keyTypes)) : keyTypes[0]);
  const idOf = (own: Value): Value => {
    if (!isComposite) return withEncodedIds(partsOf(own)[0] as Value, idType as Type);
    return node.globalId ? withEncodedIds(own, node.globalId) : recordOf(byField(partsOf(own)));
  };

  const nodeType: Type = { kind: 'node', names: [node.name], guarded: false };
  const written = (self: Value): Value => get(self, 'written');
  if (isBulk) add('count', t.int, (self) => data(reduce(written(self), 'count', t.int)));
  if (kind === 'delete' && isBulk) {
    add('deletedIds', listOf(idType as Type), (self) => each(written(self), idOf));
  } else if (kind === 'delete') {
    add('deletedId', idType as Type, (self) => idOf(written(self)));
  } else if (isBulk) {
    add('nodes', listOf(optionalOf(nodeType)), (self) => each(written(self), rowOf));
  } else {
    add(camelCase(node.name), optionalOf(nodeType), (self) => rowOf(written(self)));
  }
  add('clientMutationId', clientMutationId, (self) => get(self, 'clientMutationId'));

  const object = { name: payload, over, fields, interfaces: [] };
  if (types.claim(payload, object, where)) types.objects.set(payload, object);
  const result = failures.length === 0 ? payload : `${capitalised(name)}Result`;
  const members = [payload, ...failures.map((failure) => failure.name)];
  if (result !== payload && types.claim(result, { members }, where)) {
    abstracts.push({ kind: 'union', name: result, members });
  }
  return {
    type: optionalOf({ kind: 'node', names: [result], guarded: false }),
    value: () => ({ kind: 'node', name: payload, self: operandValue(over) }),
  };
}
