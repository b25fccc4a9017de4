import { type FieldNode, type GraphQLObjectType, Kind, type SelectionNode } from 'graphql';
import { idOf } from '../../expr/term/key.ts';
import { remembered } from '../../types/remembered.ts';
import { applies, type Collecting, conditionOf, isIncluded } from './collect.ts';
import type { DeferredFragment } from './output.ts';

/** A field as it is selected once, with the innermost deferred fragment that it is in. */
interface Selected {
  readonly node: FieldNode;
  readonly fragment: DeferredFragment | undefined;
}

/** A place in an operation that defers. */
export interface Deferring {
  /** The length of its path. */
  readonly depth: number;
  /** The stage that loads it. The first is `''`. */
  readonly stage: string;
  /** What is selected of its value, by the fragment that asks. */
  readonly selections: readonly (readonly [
    readonly SelectionNode[],
    DeferredFragment | undefined,
  ])[];
}

/** The fields of an object that the same deferred fragments ask for, by response key. */
export interface Group {
  readonly fragments: readonly DeferredFragment[];
  readonly fields: Map<string, { nodes: FieldNode[]; deferring: Deferring }>;
}

export function deferringAtRoot(selections: readonly SelectionNode[]): Deferring {
  return { depth: 0, stage: '', selections: [[selections, undefined]] };
}

/** The same for two places whose fields are deferred alike, given that they have the same nodes. */
export function nameOf({ depth, stage, selections }: Deferring): string {
  return `${depth} ${stage} ${selections.map(([own, fragment]) => `${idOf(own)}:${fragment?.id}`)}`;
}

/** Finds the deferred fragments of one plan, and which fields wait for which. */
export class Deferrals {
  readonly #collecting: Collecting;
  readonly #fragments = new Map<string, DeferredFragment>();

  constructor(collecting: Collecting) {
    this.#collecting = collecting;
  }

  /** An object's fields by their stage. A field is sent once, with the first fragment that needs it. */
  groups(type: GraphQLObjectType, place: Deferring): Map<string, Group> {
    const groups = new Map<string, Group>();
    for (const [key, selected] of this.#collect(type, place)) {
      const fragments = outermost(selected.map(({ fragment }) => fragment));
      const stage = fragments.map(({ id }) => id).join(',');
      const selections = selected.flatMap(({ node, fragment }) =>
        node.selectionSet ? [[node.selectionSet.selections, fragment] as const] : [],
      );
      remembered(groups, stage, () => ({ fragments, fields: new Map() })).fields.set(key, {
        nodes: [...new Set(selected.map(({ node }) => node))],
        deferring: { depth: place.depth + 1, stage, selections },
      });
    }
    return groups;
  }

  #collect(type: GraphQLObjectType, { depth, selections }: Deferring): Map<string, Selected[]> {
    const { schema, fragments, shape } = this.#collecting;
    const fields = new Map<string, Selected[]>();
    const visited = new Set<string>();
    const collect = (node: SelectionNode, within: DeferredFragment | undefined): void => {
      if (!isIncluded(node, shape)) return;
      if (node.kind === Kind.FIELD) {
        remembered(fields, (node.alias ?? node.name).value, () => []).push({
          node,
          fragment: within,
        });
        return;
      }
      const fragment = this.#deferredBy(node, within, depth) ?? within;
      const isSpread = node.kind === Kind.FRAGMENT_SPREAD;
      if (isSpread) {
        const visit = `${node.name.value} ${fragment?.id}`;
        if (visited.has(visit)) return;
        visited.add(visit);
      }
      const definition = isSpread ? fragments[node.name.value] : node;
      if (!definition || !applies(schema, definition.typeCondition, type)) return;
      for (const inner of definition.selectionSet.selections) collect(inner, fragment);
    };
    for (const [own, fragment] of selections) for (const node of own) collect(node, fragment);
    return fields;
  }

  /** One object for all the places at one depth, so that their rows are loaded together. */
  #deferredBy(
    node: SelectionNode,
    parent: DeferredFragment | undefined,
    depth: number,
  ): DeferredFragment | undefined {
    const use = node.directives?.find(({ name }) => name.value === 'defer');
    if (!use || conditionOf(use, this.#collecting.shape) === false) return undefined;
    return remembered(this.#fragments, `${idOf(use)} ${depth} ${parent?.id}`, () => {
      const given = use.arguments?.find(({ name }) => name.value === 'label')?.value;
      const label = given?.kind === Kind.STRING ? JSON.stringify(given.value) : undefined;
      return { id: this.#fragments.size, label, parent, depth };
    });
  }
}

/** Those that are inside no other of them, in order. There are none if any selection is not deferred. */
function outermost(asking: readonly (DeferredFragment | undefined)[]): DeferredFragment[] {
  if (asking.includes(undefined)) return [];
  const all = new Set(asking as readonly DeferredFragment[]);
  const isInside = ({ parent }: DeferredFragment): boolean =>
    parent !== undefined && (all.has(parent) || isInside(parent));
  return [...all].filter((own) => !isInside(own)).sort((a, b) => a.id - b.id);
}
