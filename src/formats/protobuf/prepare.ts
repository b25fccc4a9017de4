import {
  type DocumentNode,
  type GraphQLSchema,
  getNamedType,
  isAbstractType,
  Kind,
  parse,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { FormatError } from '../format.ts';

/** This parse comes before the service's limits, so it needs a bound of its own. */
const MAX_TOKENS = 100_000;

/** The text, with `__typename` wherever only that can tell which message an object is. */
export function withTypeNames(schema: GraphQLSchema, text: string): string {
  let document: DocumentNode;
  try {
    document = parse(text, { maxTokens: MAX_TOKENS });
  } catch (error) {
    if (String(error).includes(`${MAX_TOKENS} tokens`)) {
      throw new FormatError(`The document has more than ${MAX_TOKENS} tokens. Split it.`);
    }
    // The service refuses it, in its own words.
    return text;
  }
  const typeInfo = new TypeInfo(schema);
  const cuts = [0];
  visit(
    document,
    visitWithTypeInfo(typeInfo, {
      Field({ name, selectionSet }) {
        if (name.value === '__schema' || name.value === '__type') {
          throw new FormatError(
            `No Protocol Buffers message holds ${name.value}. Accept JSON for introspection.`,
          );
        }
        if (!selectionSet?.loc || !isAbstractType(getNamedType(typeInfo.getType()))) return;
        const hasIt = selectionSet.selections.some(
          (each) =>
            each.kind === Kind.FIELD &&
            each.name.value === '__typename' &&
            !each.alias &&
            !each.directives?.length,
        );
        if (!hasIt) cuts.push(selectionSet.loc.start + 1);
      },
    }),
  );
  return cuts.map((cut, index) => text.slice(cut, cuts[index + 1])).join(' __typename ');
}
