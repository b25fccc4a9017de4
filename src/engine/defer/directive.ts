import {
  type ASTVisitor,
  GraphQLError,
  Kind,
  type ValidationContext,
  type ValidationRule,
  type ValueNode,
} from 'graphql';
import type { HighModel } from '../../high/model.ts';
import { DEFER_RULES } from '../../high/schema/graphql-versions.ts';
import { t } from '../../types/t.ts';
import type { DirectiveDefinition } from '../../types/type.ts';
import { withOwnDirective } from '../plan/own-directive.ts';

export const DEFER: DirectiveDefinition = {
  name: 'defer',
  description: 'Lets this fragment be loaded and sent after the rest of a query.',
  locations: ['FRAGMENT_SPREAD', 'INLINE_FRAGMENT'],
  repeatable: false,
  args: {
    if: {
      kind: 'argument',
      type: t.boolean,
      default: true,
      description: 'With false, the fragment comes with the rest.',
    },
    label: {
      kind: 'argument',
      type: t.optional(t.string),
      description: 'Names the fragment in the response. No two in a document may be the same.',
    },
  },
};

/** The model as the schema has it, if the service's `defer` is on. */
export function withDefer(model: HighModel): HighModel {
  const fix = "Rename yours, or leave out the service's defer.";
  return withOwnDirective(model, DEFER, { owner: 'the option defer', fix });
}

/** A fragment may be shared with a mutation or a subscription, where it comes with the rest. */
export function withDeferRules(rules: readonly ValidationRule[]): readonly ValidationRule[] {
  return [...rules.filter((rule) => !DEFER_RULES.includes(rule)), DeferLabelRule];
}

/** A client tells its fragments apart by their labels, so each is written out, and only once. */
function DeferLabelRule(context: ValidationContext): ASTVisitor {
  const seen = new Map<string, ValueNode>();
  const refuse = (rule: string, nodes: readonly ValueNode[]): void =>
    context.reportError(new GraphQLError(`The label of @defer ${rule}.`, { nodes }));
  return {
    Directive({ name, arguments: given }) {
      if (name.value !== DEFER.name) return;
      const label = given?.find((each) => each.name.value === 'label')?.value;
      if (label?.kind === Kind.VARIABLE) refuse('must be a string, and not a variable', [label]);
      if (label?.kind !== Kind.STRING) return;
      const first = seen.get(label.value);
      if (first) refuse('must be unique in its document', [first, label]);
      else seen.set(label.value, label);
    },
  };
}
