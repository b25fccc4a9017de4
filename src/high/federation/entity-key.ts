import type { TableModel } from '../../low/model.ts';
import type { Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import type { TypeWithFields } from '../declare/declarations.ts';
import { identityOf, pathsOf, type Selected } from './field-set.ts';
import { type Finder, recordFinder, rowFinder } from './key-finders.ts';
import { keyParts } from './key-parts.ts';
import type { Representation } from './representation.ts';

/** What a representation must have, to be found by one key. */
export interface KeyFields {
  readonly typename: string;
  /** The same for the same key of another type. */
  readonly identity: string;
  readonly paths: readonly (readonly string[])[];
}

/** One way to find an entity. */
export interface EntityKey extends KeyFields {
  /** The types of the stored values that its fields show. */
  readonly types: readonly Type[];
  readonly hasGlobalId: boolean;
  /** Those values. It throws a `ClientError` for one that cannot be. */
  valuesOf(representation: Representation): unknown[];
  readonly find: Finder;
}

export function keyFields(typename: string, selected: readonly Selected[]): KeyFields {
  return { typename, identity: identityOf(selected), paths: pathsOf(selected) };
}

/** The key that finds a type's `self` by these fields, or what is wrong with it. */
export function entityKey(
  build: BuildState,
  type: TypeWithFields,
  selected: readonly Selected[],
): EntityKey | string {
  const parts = keyParts(build, type, selected);
  if (typeof parts === 'string') return parts;
  const { graph } = build;
  const find =
    type.over.kind === 'row'
      ? rowFinder(graph, graph.low.tables.get(type.over.table) as TableModel, parts)
      : recordFinder(type.over, parts);
  if (typeof find === 'string') return find;
  return {
    ...keyFields(type.name, selected),
    types: parts.map((part) => part.type),
    hasGlobalId: parts.some((part) => part.isGlobalId),
    valuesOf: (given) => parts.map((part) => part.parse(given)),
    find,
  };
}
