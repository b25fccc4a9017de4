import { type GraphQLSchema, getNamedType } from 'graphql';
import { buildModel } from '../../../high/build/build.ts';
import type { Declarations } from '../../../high/declare/declarations.ts';
import { subscriptionRootOf } from '../../../high/subscription/declare.ts';
import { coreOf } from '../../../typecheck/unify.ts';
import { remembered } from '../../../types/remembered.ts';
import type { Type } from '../../../types/type.ts';
import type { Change } from './changes.ts';
import { type Element, holderOf } from './elements.ts';
import { argumentColumnOf, type InputColumn, inputColumnsOf } from './input-causes.ts';
import { columnType } from './origins.ts';
import { Removals, stemOf } from './removals.ts';
import { ResultCauses } from './result-causes.ts';

/** Finds what in a graph is behind each change to its schema. A cause is a sentence. */
export class Causes {
  readonly #graph: Declarations;
  readonly #results: ResultCauses;
  readonly #removals: Removals;
  readonly #inputs: ReadonlyMap<string, InputColumn>;
  /** What became of each element that is gone, or has another type, by coordinate. */
  readonly #changes = new Map<string, Change>();
  readonly #found = new Map<Change, readonly string[]>();

  constructor(
    graph: Declarations,
    saved: GraphQLSchema,
    current: GraphQLSchema,
    breaking: readonly Change[],
  ) {
    const model = buildModel(graph);
    this.#graph = graph;
    this.#results = new ResultCauses(graph, model);
    this.#removals = new Removals(graph, saved, current);
    this.#inputs = inputColumnsOf(model);
    for (const change of breaking) {
      if (change.kind === 'removed' || change.kind === 'retyped') {
        this.#changes.set(change.element.coordinate, change);
      }
    }
  }

  /** None if the change itself is all that is known. */
  of(change: Change): readonly string[] {
    const causes = this.#candidates(change);
    if (causes.length < 2 || change.kind !== 'retyped' || change.nullDepths.length > 0) {
      return causes;
    }
    // Of the columns that give a result its type, one that alone explains another change has changed.
    const sure = [...this.#changes.values()]
      .map((other) => this.#candidates(other))
      .flatMap((own) => (own.length === 1 ? own : []));
    const changed = causes.filter((cause) => sure.includes(cause));
    return changed.length > 0 ? changed : causes;
  }

  /** The expression of the field that a change is to, if it says more than a column's name. */
  expression({ kind, element }: Change): string | undefined {
    const text = kind === 'retyped' ? this.#results.expression(element.coordinate) : undefined;
    return text && !/^self\.\w+$/.test(text) ? text : undefined;
  }

  #candidates(change: Change): readonly string[] {
    return remembered(this.#found, change, () => {
      // A search by names may lead back to the change that it started from.
      this.#found.set(change, []);
      return [...new Set([this.#find(change) ?? []].flat())];
    });
  }

  #find(change: Change): string | readonly string[] | undefined {
    switch (change.kind) {
      case 'removed':
        return this.#ofRemoval(change.element);
      case 'added':
        return this.#ofEnum(change.element);
      case 'required':
        return this.#ofInput(change.element, false);
      case 'retyped': {
        const { element, old, isOtherType } = change;
        const lost = this.#removals.ofType(getNamedType(old.type)?.name);
        if (lost) return lost;
        if (element.kind !== 'field') return this.#ofInput(element, isOtherType);
        const causes = this.#results.of(element.coordinate, change);
        return causes.length > 0 ? causes : this.#ofFieldBehind(element, !isOtherType);
      }
      case 'other':
        return change.text
          .split(/\W+/)
          .flatMap((word) => this.#removals.ofType(word) ?? this.#removals.ofKey(word) ?? []);
      case 'altered':
        return undefined;
    }
  }

  #ofRemoval(element: Element): string | readonly string[] | undefined {
    const { kind, name, parent, type } = element;
    const removals = this.#removals;
    if (!parent) return removals.ofType(name);
    const lost = removals.ofType(getNamedType(type)?.name) ?? removals.ofKeyed(element);
    if (lost) return lost;
    if (kind === 'argument') return this.#ofArguments(parent);
    if (parent.name === subscriptionRootOf(this.#graph)) {
      const query = this.#changes.get(`Query.${name}`);
      if (query) return this.#ofRemoval(query.element as Element) ?? `Query has no field ${name}.`;
      if (this.#graph.query.some((own) => own.name === name)) {
        return 'Query fields are subscriptions too only with --live.';
      }
    }
    // A link goes with its foreign key.
    const key = kind === 'field' ? this.#changes.get(`${element.coordinate}Id`) : undefined;
    if (key?.kind === 'removed') return this.#candidates(key);
    const own =
      kind === 'field' ? (removals.ofJoin(element) ?? removals.ofField(element)) : undefined;
    if (own) return own;
    if (parent.name === 'Query') return this.#ofLookup(element) ?? `Query has no field ${name}.`;
    const behind = this.#ofFieldBehind(element);
    if (behind) return behind;
    const emptied = this.#ofEmptied(element) ?? this.#ofTimeUnit(element);
    if (emptied) return emptied;
    const field = removals.fieldBehind(parent.name, name);
    const holder = stemOf(parent.name);
    if (field && holder.endsWith('Where')) return `${field} is not filterable.`;
    if (field && holder.endsWith('OrderField')) return `${field} is not sortable.`;
    if (field && /(Input|Patch|Item)$/.test(holder)) {
      const heirs = removals.heirsOf(element);
      const hint = heirs.length > 0 ? ` New, and of the same type: ${heirs.join(', ')}.` : '';
      return `A mutation no longer takes ${field}.${hint}`;
    }
    return kind === 'enum value' ? this.#ofEnum(element) : undefined;
  }

  /** A lookup goes with a field of its node that one of its arguments is named after. */
  #ofLookup(element: Element): readonly string[] | undefined {
    const change = this.#removals
      .argumentsOf(element)
      .map(({ name }) => this.#changes.get(`${getNamedType(element.type)}.${name}`))
      .find((own) => own?.kind === 'removed');
    return change && this.#candidates(change);
  }

  /** A type that the library makes goes with its last field, as an update's patch or a node's sums. */
  #ofEmptied(element: Element): readonly string[] | undefined {
    for (const type of this.#removals.typesGoneWith(element)) {
      const members = 'getFields' in type ? Object.keys(type.getFields()) : [];
      const [first, ...rest] = members.map((name) => this.#changeBehind(type.name, name));
      if (first && rest.every(Boolean)) return this.#candidates(first);
    }
    return undefined;
  }

  /** Groups have a unit and a zone only while their node has a date or a time. */
  #ofTimeUnit({ name, parent }: Element): readonly string[] | undefined {
    if (!parent || !['unit', 'zone'].includes(name)) return undefined;
    if (!stemOf(parent.name).endsWith('GroupBy')) return undefined;
    const node = this.#removals.nodeOf(parent.name);
    const change = [...this.#changes.values()].find((own) => {
      const old = own.kind === 'retyped' ? own.isOtherType && own.old : own.element;
      return old && old.parent?.name === node && /Date|Time/.test(String(old.type));
    });
    return change && this.#candidates(change);
  }

  #ofInput(element: Element, isOtherType: boolean): string | readonly string[] | undefined {
    const { coordinate, kind, name, parent, type } = element;
    const checked = kind === 'argument' && parent && this.#results.checked(parent.coordinate);
    const found = checked
      ? argumentColumnOf(this.#graph.low, checked, name)
      : this.#inputs.get(coordinate);
    if (found) {
      const { table, column, isNeeded } = found;
      const place = `${table.name}.${column}`;
      if (!isOtherType && isNeeded) return `The column ${place} is not null, and has no default.`;
      if (kind !== 'argument') {
        return isOtherType ? columnType(table, column) : `A write needs the column ${place}.`;
      }
      const stored = coreOf(table.columns.get(column) as Type);
      const isSame = 'name' in stored && stored.name === getNamedType(type)?.name;
      if (isOtherType && isSame) return columnType(table, column);
      if (!isOtherType && table.key.includes(column))
        return `The key of ${table.name} has ${column}.`;
    }
    if (kind === 'argument' && parent) return this.#ofArguments(parent);
    return this.#ofFieldBehind(element);
  }

  #ofArguments({ coordinate }: Element): string {
    const expression = this.#results.expression(coordinate);
    return `${coordinate} declares other arguments${expression ? `, for ${expression}` : '.'}`;
  }

  /** A filter, an order, an input or an aggregate changes with the field that it is named after. */
  #ofFieldBehind(element: Element, isOnlyNull = false): readonly string[] | undefined {
    const change = this.#changeBehind(holderOf(element).name, element.name, isOnlyNull);
    return change && this.#candidates(change);
  }

  #changeBehind(type: string, member: string, isOnlyNull = false): Change | undefined {
    const field = this.#removals.fieldBehind(type, member);
    const change = field === undefined ? undefined : this.#changes.get(field);
    // That a field may now be null explains only that something else may be.
    return change?.kind !== 'retyped' || change.isOtherType || isOnlyNull ? change : undefined;
  }

  #ofEnum({ parent }: Element): string | undefined {
    const uses = [...this.#graph.low.tables.values()].flatMap(({ name, columns }) =>
      [...columns].flatMap(([column, type]) => {
        const core = coreOf(type);
        const isOwn = core.kind === 'enum' && core.name === parent?.name;
        return isOwn ? [{ column: `${name}.${column}`, values: core.values }] : [];
      }),
    );
    const labels = uses[0]?.values.map(({ stored }) => JSON.stringify(stored)).join(', ');
    const columns = uses.map(({ column }) => column).join(', ');
    return labels && `The enum of ${columns} has the labels ${labels}.`;
  }
}
