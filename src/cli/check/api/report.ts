import { type GraphQLSchema, getNamedType } from 'graphql';
import type { Declarations } from '../../../high/declare/declarations.ts';
import { remembered } from '../../../types/remembered.ts';
import { Causes } from './causes.ts';
import { type Change, changesBetween } from './changes.ts';
import { type Element, elementsOf } from './elements.ts';

/** One cause, and under it what it changed, as lines. A change with no known cause is one line. */
export type Entry = readonly string[];

export interface ApiReport {
  readonly breaking: readonly Entry[];
  readonly dangerous: readonly Entry[];
}

/** By cause, or by the change itself if none is known. */
type Groups = Map<string | Change, Change[]>;

/** How the schema of a graph differs from a saved one. */
export function apiReport(
  graph: Declarations,
  saved: GraphQLSchema,
  current: GraphQLSchema,
): ApiReport {
  const { breaking, dangerous } = changesBetween(saved, current);
  if (breaking.length + dangerous.length === 0) return { breaking: [], dangerous: [] };
  const causes = new Causes(graph, saved, current, breaking);
  const entries = (changes: readonly Change[]): Entry[] =>
    [...grouped(changes, causes, saved)].map(([cause, own]) => {
      if (typeof cause === 'string') return [cause, ...linesOf(own, causes, cause)];
      return [cause.text, ...linesOf(own.slice(1), causes, '')];
    });
  return { breaking: entries(breaking), dangerous: entries(dangerous) };
}

/** A type that is gone for no cause of its own goes with the first change to what used it. */
function grouped(changes: readonly Change[], causes: Causes, saved: GraphQLSchema): Groups {
  const groups: Groups = new Map();
  const unused = new Map<string | undefined, Change>();
  for (const change of changes) {
    const own = causes.of(change);
    if (own.length === 0 && isRemovedType(change)) unused.set(change.element?.name, change);
    else
      for (const key of own.length > 0 ? own : [change])
        remembered(groups, key, () => []).push(change);
  }
  const uses = usesIn(saved);
  const gather = (group: Change[]): void => {
    // The loop goes on to the changes that it adds.
    for (const change of group) {
      const old = change.kind === 'retyped' ? change.old : change.element;
      if (!old || (change.kind !== 'retyped' && change.kind !== 'removed')) continue;
      for (const name of uses.get(old.coordinate) ?? []) {
        const gone = unused.get(name);
        if (gone) group.push(gone);
        unused.delete(name);
      }
    }
  };
  for (const group of groups.values()) gather(group);
  for (const [name, change] of unused) {
    unused.delete(name);
    gather(remembered(groups, change, () => [change]));
  }
  return groups;
}

/** By coordinate, the names of the types that an element and those within it use. */
function usesIn(schema: GraphQLSchema): Map<string, string[]> {
  const uses = new Map<string, string[]>();
  for (const element of elementsOf(schema).values()) {
    const name = getNamedType(element.type)?.name;
    if (name === undefined) continue;
    for (let own: Element | undefined = element; own; own = own.parent) {
      remembered(uses, own.coordinate, () => []).push(name);
    }
  }
  return uses;
}

/** A column has some twenty filters, orders and aggregates, which say no more than its field does. */
const MOST_NAMES = 8;

function linesOf(changes: readonly Change[], causes: Causes, cause: string): string[] {
  const lines = changes
    .filter(({ kind }) => kind !== 'removed')
    .map((change) => {
      const expression = causes.expression(change);
      const isNews = expression !== undefined && !cause.endsWith(expression);
      return isNews ? `${change.text} Its expression is ${expression}` : change.text;
    });
  const removed = changes.filter(({ kind }) => kind === 'removed');
  const list = (title: string, own: readonly Change[]): string[] => {
    const names = own.map(({ element }) => element?.coordinate);
    const rest =
      names.length > MOST_NAMES + 1 ? ` and ${names.splice(MOST_NAMES).length} more` : '';
    return names.length > 0 ? [`${title}: ${names.join(', ')}${rest}.`] : [];
  };
  const members = removed.filter((own) => !isRemovedType(own));
  return [
    ...lines,
    ...list('Removed', members),
    ...list('Types removed', removed.filter(isRemovedType)),
  ].map((line) => `  ${line}`);
}

function isRemovedType({ kind, element }: Change): boolean {
  return kind === 'removed' && element.kind === 'type';
}
