import { mapPresent, type Value } from '../../derive/normal/value.ts';
import { optionalOf } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import { defaultSite } from '../build/call-site.ts';
import { interfacesOf } from '../build/inheritance.ts';
import type { InterfaceDeclaration, NodeDeclaration } from '../declare/declarations.ts';
import { isOwn, resolvableKeys, usesOf } from './directives.ts';
import { type EntityKey, entityKey, type KeyFields, keyFields } from './entity-key.ts';
import {
  type Composite,
  flattened,
  identityOf,
  isObject,
  readFieldSet,
  type Selected,
} from './field-set.ts';

/** A key of an interface, which is tried on each of its implementers. */
export interface InterfaceKey extends KeyFields {
  readonly candidates: readonly EntityKey[];
}

/** All that `_entities` finds by. Here a key finds a node, under its rule, and not just its `self`. */
export interface Keys {
  readonly direct: EntityKey[];
  readonly tried: InterfaceKey[];
}

interface DeclaredKey {
  readonly text: string;
  readonly where: string;
  readonly selected: readonly Selected[];
  readonly isResolvable: boolean;
}

/** Checks the keys of every type. */
export function buildKeys(build: BuildState): Keys {
  const { graph, types, abstracts, problems } = build;
  const declared = new Map(
    [...types.objects.values(), ...abstracts].map((type) => [type.name, keysOn(type, build)]),
  );
  const keys: Keys = { direct: [], tried: [] };
  for (const node of graph.nodes) {
    for (const { where, selected, isResolvable } of declared.get(node.name) ?? []) {
      if (!isResolvable) continue;
      const key = entityKey(build, node, selected);
      if (typeof key === 'string') problems.push({ where, message: key });
      else {
        const { expressions } = build.fields;
        keys.direct.push({
          ...key,
          find: (values) => expressions.asNode(node.name, key.find(values)),
        });
      }
    }
  }
  for (const type of graph.interfaces) {
    const implementers = graph.nodes.filter((node) => interfacesOf(node).includes(type));
    if (type.resolveEntity && resolvableKeys(type).length === 0) {
      const fix = "Give it one: { directives: [key({ fields: 'id' })] }";
      problems.push({ where: type.name, message: 'It has resolveEntity, but no key.', fix });
    }
    for (const key of declared.get(type.name) ?? []) {
      const lacking = implementers.filter((node) => !hasKey(declared.get(node.name), key));
      for (const { name } of lacking.filter((node) => !hasProblem(node, build))) {
        problems.push({
          where: key.where,
          message: `${name} implements ${type.name}, so it must have this key too.`,
          fix: `Add to its directives: key({ fields: '${key.text}' })`,
        });
      }
      if (!key.isResolvable || lacking.length > 0) continue;
      if (type.resolveEntity) keys.direct.push(...resolvedKey(type, key, build));
      else keys.tried.push(triedKey(type, key, implementers, keys.direct, build));
    }
  }
  return keys;
}

/** A field with a problem is left out, and would be reported again as missing. */
export function hasProblem({ name }: { readonly name: string }, { problems }: BuildState): boolean {
  return problems.some(
    ({ where }) => where.startsWith(`${name}.`) || where.startsWith(`${name} @`),
  );
}

function keysOn(type: Composite, build: BuildState): DeclaredKey[] {
  if (hasProblem(type, build)) return [];
  return usesOf(type, 'key')
    .filter(isOwn)
    .flatMap(({ values }) => {
      const text = values.fields as string;
      const where = `${type.name} @key(fields: ${JSON.stringify(text)})`;
      // Nothing is found by a key that is not resolvable, so the subgraph can be served all the same.
      const isResolvable = values.resolvable !== false;
      const refuse = (message: string): never[] => {
        (isResolvable ? build.problems : build.warnings).push({ where, message });
        return [];
      };
      const selected = readFieldSet(build, type, text);
      if (typeof selected === 'string') return refuse(selected);
      const abstract = flattened(selected).find(({ result }) => result && !isObject(result));
      if (abstract)
        return refuse(
          `"${abstract.field.name}" is an interface or a union, which a key's field cannot be.`,
        );
      return [{ text, where, selected, isResolvable }];
    });
}

function hasKey(keys: readonly DeclaredKey[] | undefined, wanted: DeclaredKey): boolean {
  return (keys ?? []).some(
    ({ selected, isResolvable }) =>
      identityOf(selected) === identityOf(wanted.selected) &&
      (isResolvable || !wanted.isResolvable),
  );
}

/** Finds a row of the interface's own table, and has the author's expression say which node it is. */
function resolvedKey(
  type: InterfaceDeclaration,
  { where, selected }: DeclaredKey,
  build: BuildState,
): EntityKey[] {
  const { name, self, over, resolveEntity } = type;
  const expected = optionalOf({ kind: 'node', names: [name], guarded: true });
  const options = { self, over, expected, where: `resolveEntity(${name})` };
  const reading = resolveEntity && build.fields.expressions.read(resolveEntity, options);
  const key = entityKey(build, type, selected);
  if (typeof key === 'string') {
    const fix = `resolveEntity finds a row by the expressions in ${name}.fields.`;
    build.problems.push({ where, message: key, fix });
  }
  if (!reading || typeof key === 'string') return [];
  const entityOf = (row: Value): Value => reading.value(row, defaultSite({}));
  return [{ ...key, find: (values) => mapPresent(key.find(values, entityOf), entityOf) }];
}

function triedKey(
  type: InterfaceDeclaration,
  { where, selected }: DeclaredKey,
  implementers: readonly NodeDeclaration[],
  direct: readonly EntityKey[],
  { problems }: BuildState,
): InterfaceKey {
  const fields = keyFields(type.name, selected);
  const keyOf = ({ name }: NodeDeclaration): EntityKey | undefined =>
    direct.find(({ typename, identity }) => typename === name && identity === fields.identity);
  const untyped = implementers.filter((node) => !keyOf(node)?.hasGlobalId);
  for (const node of untyped) {
    const rival = untyped.find((other) => other !== node && findsAllOf(node, other));
    if (!rival) continue;
    problems.push({
      where,
      message: `A key that finds a ${rival.name} would find a ${node.name} too.`,
      fix: `Declare ${type.name} over a table, and say which node a row is: resolveEntity(${type.name}, (self) => …)`,
    });
    break;
  }
  return { ...fields, candidates: implementers.flatMap((node) => keyOf(node) ?? []) };
}

/** Only a rule can keep a node from having every row of its table, or every record. */
function findsAllOf({ over, rules }: NodeDeclaration, other: NodeDeclaration): boolean {
  if (rules.length > 0) return false;
  return over.kind === 'record' || (other.over.kind === 'row' && other.over.table === over.table);
}
