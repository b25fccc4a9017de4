import {
  type ArgumentNode,
  type DirectiveNode,
  type FieldNode,
  type FragmentDefinitionNode,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
  type ValueNode,
} from 'graphql';
import { type Inputs, weightOfText } from './inputs.ts';
import { exceeded, type Limits } from './limits.ts';

/** The selections that are merged under one response key. */
interface MergedField {
  fields: Map<string, MergedField> | undefined;
  /** By field name. It is kept only where there are aliases. */
  aliases: Map<string, number> | undefined;
  /** What it costs to compare one more selection with those that are here. */
  weight: number;
  selections: number;
  spreads: number;
}

/** Validation prints both arguments of each pair, which costs about this many comparisons a value. */
const ARGUMENT_WEIGHT = 5;

const newMergedField = (): MergedField => ({
  fields: undefined,
  aliases: undefined,
  weight: 0,
  selections: 0,
  spreads: 0,
});

const newInputs = (): Inputs => ({ values: 0, uses: new Map(), introspects: false });

/**
 * Walks a document that may be invalid, with its fragments expanded, and throws at the first limit
 * that it passes. Every step counts towards one, so the walk is bounded too.
 */
export class DocumentMeasure {
  /** Whether a response key is selected twice in one place. If none is, no fields can conflict. */
  repeats = false;
  hasCycle = false;
  readonly #limits: Limits;
  readonly #fragments: Readonly<Record<string, FragmentDefinitionNode | undefined>>;
  /** True while the fragment is being expanded. */
  readonly #reached = new Map<FragmentDefinitionNode, boolean>();
  #inputs = newInputs();
  #fields = 0;
  #spreads = 0;
  #values = 0;
  #comparisons = 0;

  constructor(
    limits: Limits,
    fragments: Readonly<Record<string, FragmentDefinitionNode | undefined>>,
  ) {
    this.#limits = limits;
    this.#fragments = fragments;
  }

  operation({ selectionSet, variableDefinitions }: OperationDefinitionNode): Inputs {
    this.#inputs = newInputs();
    this.#selections(selectionSet, newMergedField(), 1, 0);
    for (const { defaultValue, variable } of variableDefinitions ?? []) {
      if (!defaultValue) continue;
      const before = this.#values;
      this.#value(defaultValue, 0);
      this.#count((this.#values - before) * (this.#inputs.uses.get(variable.name.value) ?? 0));
    }
    this.#admitComparisons();
    return this.#inputs;
  }

  /** Validation reads a fragment even if nothing spreads it. */
  unused(fragment: FragmentDefinitionNode): void {
    if (this.#reached.has(fragment)) return;
    this.#inputs = newInputs();
    this.#expand(fragment, newMergedField(), 1, 0);
    this.#admitComparisons();
  }

  #admitComparisons(): void {
    if (this.repeats && this.#comparisons > this.#limits.maxComparisons) {
      throw exceeded(this.#limits, 'maxComparisons');
    }
  }

  /** `inlined` counts the inline fragments around these, each of which is validated afresh. */
  #selections(set: SelectionSetNode, merged: MergedField, depth: number, inlined: number): void {
    const limits = this.#limits;
    if (depth > limits.maxDepth) throw exceeded(limits, 'maxDepth');
    for (const selection of set.selections) {
      if (selection.directives?.length) this.#directives(selection.directives);
      if (selection.kind === Kind.FIELD) {
        this.#field(selection, merged, depth, inlined);
        continue;
      }
      if (++this.#spreads > limits.maxFields) throw exceeded(limits, 'maxFields');
      this.#comparisons += inlined;
      if (selection.kind === Kind.INLINE_FRAGMENT) {
        this.#selections(selection.selectionSet, merged, depth, inlined + 1);
        continue;
      }
      // Each fragment is compared with each other, and with the fields beside it.
      this.#comparisons += (merged.spreads++ + (merged.fields?.size ?? 0)) * (inlined + 1);
      const fragment = this.#fragments[selection.name.value];
      if (fragment) this.#expand(fragment, merged, depth, inlined);
    }
  }

  #expand(
    fragment: FragmentDefinitionNode,
    merged: MergedField,
    depth: number,
    inlined: number,
  ): void {
    if (this.#reached.get(fragment)) {
      this.hasCycle = true;
      return;
    }
    this.#reached.set(fragment, true);
    this.#selections(fragment.selectionSet, merged, depth, inlined);
    this.#reached.set(fragment, false);
  }

  #field(field: FieldNode, parent: MergedField, depth: number, inlined: number): void {
    const limits = this.#limits;
    const name = field.name.value;
    const key = field.alias?.value ?? name;
    // A plan has a copy of the key for each place that selects it.
    this.#fields += weightOfText(key);
    if (this.#fields > limits.maxFields) throw exceeded(limits, 'maxFields');
    if (name === '__schema' || name === '__type') this.#inputs.introspects = true;
    const before = this.#values;
    if (field.arguments?.length) this.#arguments(field.arguments);
    const weight = 1 + (this.#values - before) * ARGUMENT_WEIGHT;

    parent.fields ??= new Map();
    let merged = parent.fields.get(key);
    if (merged) {
      this.repeats = true;
      this.#comparisons += ((merged.weight + merged.selections * weight) / 2) * (inlined + 1);
    } else {
      merged = newMergedField();
      parent.fields.set(key, merged);
      if (key !== name) {
        parent.aliases ??= new Map();
        const count = (parent.aliases.get(name) ?? 0) + 1;
        if (count > limits.maxAliases) throw exceeded(limits, 'maxAliases');
        parent.aliases.set(name, count);
      }
    }
    this.#comparisons += inlined + parent.spreads;
    merged.weight += weight;
    merged.selections += 1;
    if (field.selectionSet) this.#selections(field.selectionSet, merged, depth + 1, 0);
  }

  #directives(directives: readonly DirectiveNode[]): void {
    this.#count(directives.length);
    for (const directive of directives) this.#arguments(directive.arguments ?? []);
  }

  #arguments(all: readonly ArgumentNode[]): void {
    for (const { value } of all) this.#value(value, 0);
  }

  #value(value: ValueNode, depth: number): void {
    if (value.kind === Kind.LIST || value.kind === Kind.OBJECT) {
      if (depth >= this.#limits.maxInputDepth) throw exceeded(this.#limits, 'maxInputDepth');
      this.#count(1);
      if (value.kind === Kind.LIST) for (const item of value.values) this.#value(item, depth + 1);
      else for (const field of value.fields) this.#value(field.value, depth + 1);
    } else if (value.kind === Kind.VARIABLE) {
      const { uses } = this.#inputs;
      uses.set(value.name.value, (uses.get(value.name.value) ?? 0) + 1);
      this.#count(1);
    } else {
      this.#count('value' in value ? weightOfText(String(value.value)) : 1);
    }
  }

  #count(values: number): void {
    this.#values += values;
    this.#inputs.values += values;
    if (this.#values > this.#limits.maxInputValues) throw exceeded(this.#limits, 'maxInputValues');
  }
}
