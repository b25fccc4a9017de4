import * as graphql from 'graphql';

import { locatedError } from '../respond/errors.ts';
import { isPlainlyValid } from './plainly-valid.ts';

const LONG = 2000;

type Rule = graphql.ValidationRule;

/** Text that a document must hold for each of these rules to have anything to look at. */
const concerns: readonly (readonly [RegExp, readonly Rule[]])[] = [
  [
    /\.\.\.|fragment/,
    [
      graphql.FragmentsOnCompositeTypesRule,
      graphql.UniqueFragmentNamesRule,
      graphql.KnownFragmentNamesRule,
      graphql.NoUnusedFragmentsRule,
      graphql.PossibleFragmentSpreadsRule,
      graphql.NoFragmentCyclesRule,
    ],
  ],
  [
    /\$/,
    [
      graphql.VariablesAreInputTypesRule,
      graphql.UniqueVariableNamesRule,
      graphql.NoUndefinedVariablesRule,
      graphql.NoUnusedVariablesRule,
      graphql.VariablesInAllowedPositionRule,
    ],
  ],
  [/@/, [graphql.KnownDirectivesRule, graphql.UniqueDirectivesPerLocationRule]],
  [
    /\(/,
    [
      graphql.KnownArgumentNamesRule,
      graphql.UniqueArgumentNamesRule,
      graphql.ValuesOfCorrectTypeRule,
      graphql.UniqueInputFieldNamesRule,
    ],
  ],
  [/subscription/, [graphql.SingleFieldSubscriptionsRule]],
  [/__schema|__type\b/, [graphql.MaxIntrospectionDepthRule]],
];

const forSeveral: readonly Rule[] = [
  graphql.UniqueOperationNamesRule,
  graphql.LoneAnonymousOperationRule,
];

const MERGING = graphql.OverlappingFieldsCanBeMergedRule;

function rulesFor(
  schema: graphql.GraphQLSchema,
  text: string,
  document: graphql.DocumentNode,
  rules: readonly Rule[],
): readonly Rule[] {
  if (isPlainlyValid(schema, document)) return rules.includes(MERGING) ? [MERGING] : [];
  const idle = concerns.flatMap(([sign, own]) => (sign.test(text) ? [] : own));
  if (document.definitions.length === 1) idle.push(...forSeveral);
  return rules.filter((rule) => !idle.includes(rule));
}

/**
 * graphql-js's validation, without the rules that cannot apply: it pays for each at every node.
 * `rules` are the specification's, and any that concern other directives than its own.
 * `repeats` is whether any response key is selected twice in one place.
 */
export function validateDocument(
  schema: graphql.GraphQLSchema,
  text: string,
  document: graphql.DocumentNode,
  rules: readonly Rule[],
  repeats = true,
): readonly graphql.GraphQLError[] {
  const active = rulesFor(schema, text, document, rules).filter(
    (rule) => repeats || rule !== MERGING,
  );
  if (active.length === 0) return [];
  const source = document.loc?.source;
  if (!source || text.length < LONG) return graphql.validate(schema, document, active);
  // One error may have thousands of nodes, and graphql-js searches the text for the line of each.
  source.body = '';
  const errors = graphql.validate(schema, document, active);
  source.body = text;
  return errors.map(({ message, nodes = null, extensions }) =>
    locatedError(message, { nodes, path: null }, extensions),
  );
}
