// A field set is the argument of @key, @provides and @requires: a selection with no outer braces.

import { GraphQLError, Kind, parse, type SelectionNode } from 'graphql';
import { coreOf } from '../../typecheck/unify.ts';
import { didYouMean } from '../../types/suggest.ts';
import type { Documentation, Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import type { AbstractModel, ObjectModel, Signature } from '../build/model.ts';
import { usesOf } from './directives.ts';

export type Composite = ObjectModel | AbstractModel;

/** A field of a field set. */
export interface Selected {
  readonly owner: Composite;
  readonly field: Signature;
  /** Undefined for a scalar or an enum. */
  readonly result: Composite | undefined;
  readonly selected: readonly Selected[];
}

type Types = Pick<BuildState, 'types' | 'abstracts'>;

/** The fields that a field set selects from a type, or what is wrong with it. */
export function readFieldSet(build: Types, type: Composite, text: string): Selected[] | string {
  try {
    const { definitions } = parse(text.trim().startsWith('{') ? text : `{${text}\n}`);
    const [only, other] = definitions;
    if (other || only?.kind !== Kind.OPERATION_DEFINITION) return NO_FIELD_SET;
    return select(build, type, only.selectionSet.selections, true);
  } catch (error) {
    if (error instanceof GraphQLError) return NO_FIELD_SET;
    throw error;
  }
}

const NO_FIELD_SET = "It is not a list of fields, such as 'id' or 'sku variation { id }'.";

function select(
  build: Types,
  owner: Composite,
  selections: readonly SelectionNode[],
  isTop: boolean,
): Selected[] | string {
  const all: Selected[] = [];
  for (const selection of selections) {
    const found = selectOne(build, owner, selection, isTop);
    if (typeof found === 'string') return found;
    all.push(...found);
  }
  return all;
}

function selectOne(
  build: Types,
  owner: Composite,
  selection: SelectionNode,
  isTop: boolean,
): Selected[] | string {
  if (selection.kind === Kind.FRAGMENT_SPREAD || selection.directives?.length) return NO_FIELD_SET;
  if (selection.kind === Kind.INLINE_FRAGMENT) {
    if (isObject(owner))
      return `It has a fragment within ${owner.name}, which is not an interface or a union.`;
    const name = selection.typeCondition?.name.value ?? owner.name;
    const type = compositeNamed(build, name);
    if (!type) return `There is no type ${name}.`;
    return select(build, type, selection.selectionSet.selections, false);
  }
  const name = selection.name.value;
  if (selection.alias) return NO_FIELD_SET;
  if (name === '__typename') return [];
  const fields = fieldsIn(owner);
  const field = fields.get(name);
  if (!field) {
    return `${isTop ? 'It' : owner.name} has no field "${name}".${didYouMean(name, fields.keys())}`;
  }
  if (Object.keys(field.args).length > 0 || selection.arguments?.length)
    return `"${name}" has arguments, which a field in it cannot.`;
  const result = compositeOf(build, field.type);
  const inner = selection.selectionSet?.selections;
  if (!result && inner) return `"${name}" has no fields to select.`;
  if (result && !inner) return `"${name}" is an object. Select its fields: '${name} { … }'.`;
  const selected = result && inner ? select(build, result, inner, false) : [];
  return typeof selected === 'string' ? selected : [{ owner, field, result, selected }];
}

export function fieldsIn(type: Composite): ReadonlyMap<string, Signature> {
  return 'fields' in type ? type.fields : new Map();
}

export function isObject(type: Composite): type is ObjectModel {
  return !('kind' in type);
}

/** The type of a result, or of the items in it, if that has fields to select. */
export function compositeOf(build: Types, type: Type): Composite | undefined {
  const core = coreOf(type);
  const name = core.kind === 'node' ? core.names[0] : core.kind === 'record' && core.name;
  return name ? compositeNamed(build, name) : undefined;
}

export function compositeNamed({ types, abstracts }: Types, name: string): Composite | undefined {
  return types.objects.get(name) ?? abstracts.find((own) => own.name === name);
}

/** The type itself, or the implementers of an interface. */
export function objectsOf(type: Composite, { types }: Types): ObjectModel[] {
  if (isObject(type)) return [type];
  return [...types.objects.values()].filter(({ interfaces }) => interfaces.includes(type.name));
}

/** Each field of an object, as `Boss.title`, that is in the field set of some use of a directive. */
export function fieldsNamedBy(
  directive: 'key' | 'requires' | 'provides',
  build: Types,
): Set<string> {
  const named = new Set<string>();
  const add = (element: Documentation, type: Composite | undefined): void => {
    for (const { values } of usesOf(element, directive)) {
      const selected = type ? readFieldSet(build, type, String(values.fields)) : [];
      for (const { owner, field } of typeof selected === 'string' ? [] : flattened(selected))
        for (const { name } of objectsOf(owner, build)) named.add(`${name}.${field.name}`);
    }
  };
  for (const type of [...build.types.objects.values(), ...build.abstracts]) {
    add(type, type);
    for (const field of fieldsIn(type).values())
      add(field, directive === 'provides' ? compositeOf(build, field.type) : type);
  }
  return named;
}

/** The fields, and all those under them. */
export function flattened(selected: readonly Selected[]): Selected[] {
  return selected.flatMap((own) => [own, ...flattened(own.selected)]);
}

/** The names that lead to each scalar. */
export function pathsOf(selected: readonly Selected[]): string[][] {
  return selected.flatMap(({ field: { name }, result, selected: inner }) =>
    result ? pathsOf(inner).map((path) => [name, ...path]) : [[name]],
  );
}

/** The same for two field sets that select the same, in any order. */
export function identityOf(selected: readonly Selected[]): string {
  return [...new Set(pathsOf(selected).map((path) => path.join('.')))].sort().join(' ');
}
