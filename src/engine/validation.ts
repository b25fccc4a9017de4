import * as graphql from 'graphql';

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

/** graphql-js's validation, without the rules that cannot apply: it pays for each at every node. */
export function validateDocument(
  schema: graphql.GraphQLSchema,
  text: string,
  document: graphql.DocumentNode,
  rules: readonly Rule[],
): readonly graphql.GraphQLError[] {
  const idle = concerns.flatMap(([sign, own]) => (sign.test(text) ? [] : own));
  if (document.definitions.length === 1) idle.push(...forSeveral);
  return graphql.validate(
    schema,
    document,
    rules.filter((rule) => !idle.includes(rule)),
  );
}
