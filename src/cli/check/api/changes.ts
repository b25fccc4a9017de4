import {
  findBreakingChanges,
  findDangerousChanges,
  type GraphQLSchema,
  type GraphQLType,
  getNamedType,
  getNullableType,
  isListType,
  isNonNullType,
  print,
  valueFromASTUntyped,
} from 'graphql';
import { type Element, elementsOf } from './elements.ts';

/** How a type no longer serves what was written for the old one. */
export interface Mismatch {
  /** Whether it names another type, or has another number of lists around it. */
  readonly isOtherType: boolean;
  /** The depths in lists at which a result may now be null, or an input no longer may. */
  readonly nullDepths: readonly number[];
}

/** A difference between two schemas. Its element is the new schema's, unless it was removed. */
export type Change = { readonly text: string } & (
  | { readonly kind: 'removed' | 'required' | 'added' | 'altered'; readonly element: Element }
  | ({ readonly kind: 'retyped'; readonly element: Element; readonly old: Element } & Mismatch)
  /** One of which graphql-js's sentence is all that is known. */
  | { readonly kind: 'other'; readonly element?: undefined }
);

export interface Changes {
  readonly breaking: readonly Change[];
  /** Those that leave every operation valid, but may surprise its client. */
  readonly dangerous: readonly Change[];
}

/**
 * graphql-js tells of a change only in a sentence, which differs between its versions. To find the
 * cause of one of these takes its element, so they are found here.
 */
const FOUND_HERE = new Set<string>([
  'TYPE_REMOVED',
  'FIELD_REMOVED',
  'FIELD_CHANGED_KIND',
  'ARG_REMOVED',
  'ARG_CHANGED_KIND',
  'REQUIRED_ARG_ADDED',
  'REQUIRED_INPUT_FIELD_ADDED',
  'VALUE_REMOVED_FROM_ENUM',
  'VALUE_ADDED_TO_ENUM',
  'ARG_DEFAULT_VALUE_CHANGE',
  'INPUT_FIELD_DEFAULT_VALUE_CHANGE',
  'DIRECTIVE_REMOVED',
  'DIRECTIVE_ARG_REMOVED',
  'REQUIRED_DIRECTIVE_ARG_ADDED',
]);

/** Every new column gives several of these, and a client that does not send them sees no change. */
const HARMLESS = new Set<string>(['OPTIONAL_ARG_ADDED', 'OPTIONAL_INPUT_FIELD_ADDED']);

/** The directives that break clients, or the composition of a subgraph, by going and by coming. */
const BREAKS_IF_REMOVED = ['key', 'shareable'];
const BREAKS_IF_ADDED = ['oneOf', 'inaccessible'];

export function changesBetween(saved: GraphQLSchema, current: GraphQLSchema): Changes {
  const [before, after] = [elementsOf(saved), elementsOf(current)];
  const others = (found: readonly { type: string; description: string }[]): Change[] =>
    found
      .filter(({ type }) => !FOUND_HERE.has(type) && !HARMLESS.has(type))
      .map(({ description }) => ({ kind: 'other', text: description }));
  const breaking: Change[] = [];
  const dangerous: Change[] = [];
  const isKept = (element: Element | undefined): boolean => {
    if (!element) return true;
    const [old, now] = [before, after].map((all) => all.get(element.coordinate));
    return !!old && !!now && old.astNode?.kind === now.astNode?.kind && isKept(element.parent);
  };

  for (const old of before.values()) {
    if (!isKept(old.parent)) continue;
    const element = after.get(old.coordinate);
    if (!element) {
      breaking.push({ kind: 'removed', element: old, text: `${old.coordinate} was removed.` });
      continue;
    }
    for (const [change, isBreaking] of differences(old, element)) {
      (isBreaking ? breaking : dangerous).push(change);
    }
  }

  const fields = [...before.values()].filter(({ kind }) => kind === 'field');
  const inResults = new Set(fields.map(({ type }) => getNamedType(type)?.name));
  for (const element of after.values()) {
    const { coordinate, parent, type } = element;
    if (!parent || before.has(coordinate) || !isKept(parent)) continue;
    if (isRequired(element)) {
      const text = `${coordinate} is new, and is required: ${type}.`;
      breaking.push({ kind: 'required', element, text });
    } else if (element.kind === 'enum value' && inResults.has(parent.name)) {
      const text = `${coordinate} is new, and clients may not expect it in a result.`;
      dangerous.push({ kind: 'added', element, text });
    }
  }
  return {
    breaking: [...breaking, ...others(findBreakingChanges(saved, current))],
    dangerous: [...dangerous, ...others(findDangerousChanges(saved, current))],
  };
}

/** How one element differs from what it was. */
function* differences(old: Element, element: Element): Generator<[Change, isBreaking: boolean]> {
  const { coordinate } = element;
  const altered = (text: string): Change => ({ kind: 'altered', element, text });
  const mismatch =
    old.type &&
    element.type &&
    (element.kind === 'field'
      ? mismatchOf(element.type, old.type)
      : mismatchOf(old.type, element.type));
  const [was, is] = [defaultOf(old), defaultOf(element)];
  if (mismatch && (mismatch.isOtherType || mismatch.nullDepths.length > 0)) {
    const text = `${coordinate} was ${old.type}, and is ${element.type}.`;
    yield [{ kind: 'retyped', element, old, text, ...mismatch }, true];
  } else if (isRequired(element) && !isRequired(old)) {
    const text = `${coordinate} has lost its default, and so is required.`;
    yield [{ kind: 'required', element, text }, true];
  } else if (was !== is) {
    yield [altered(`The default of ${coordinate} was ${was}, and is ${is}.`), false];
  }
  const [before, after] = [directivesOn(old), directivesOn(element)];
  for (const [use, name] of before) {
    if (after.has(use) || name === 'oneOf') continue;
    yield [altered(`${coordinate} no longer has ${use}.`), BREAKS_IF_REMOVED.includes(name)];
  }
  for (const [use, name] of after) {
    if (before.has(use) || !BREAKS_IF_ADDED.includes(name)) continue;
    yield [altered(`${coordinate} now has ${use}.`), true];
  }
}

/** Where a value of the type `given` is not one of the type `wanted`. */
function mismatchOf(given: GraphQLType, wanted: GraphQLType, depth = 0): Mismatch {
  const here = isNonNullType(wanted) && !isNonNullType(given) ? [depth] : [];
  const [a, b] = [getNullableType(given), getNullableType(wanted)];
  if (!isListType(a) || !isListType(b)) {
    return { isOtherType: String(a) !== String(b), nullDepths: here };
  }
  const items = mismatchOf(a.ofType, b.ofType, depth + 1);
  return { ...items, nullDepths: [...here, ...items.nullDepths] };
}

function isRequired({ kind, type, astNode }: Element): boolean {
  return kind !== 'field' && isNonNullType(type) && !astNode?.defaultValue;
}

/** The order of an input object's fields counts for nothing. */
function defaultOf({ astNode }: Element): string {
  if (!astNode?.defaultValue) return 'absent';
  return JSON.stringify(valueFromASTUntyped(astNode.defaultValue), (_, part) =>
    part && typeof part === 'object' && !Array.isArray(part)
      ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)))
      : part,
  );
}

/** The name of each directive on an element, by the text of its use. */
function directivesOn({ astNode }: Element): Map<string, string> {
  const uses = (astNode?.directives ?? []).filter(({ name }) => name.value !== 'deprecated');
  return new Map(uses.map((use) => [print(use), use.name.value]));
}
