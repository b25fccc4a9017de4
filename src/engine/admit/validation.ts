import * as graphql from 'graphql';

import { locatedError } from '../respond/errors.ts';
import { isPlainlyValid } from './plainly-valid.ts';

const LONG = 2000;

type Rule = graphql.ValidationRule;

const MERGING = graphql.OverlappingFieldsCanBeMergedRule;

/**
 * graphql-js's validation, which a plainly valid document is spared.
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
  const needed = isPlainlyValid(schema, document)
    ? rules.filter((rule) => rule === MERGING)
    : rules;
  const active = needed.filter((rule) => repeats || rule !== MERGING);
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
