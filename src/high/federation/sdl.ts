import { type DefinitionNode, Kind, parse, print } from 'graphql';

/** A directive of one of these names is Federation's, whoever declared it. */
const IMPORTED = [
  'key',
  'shareable',
  'external',
  'requires',
  'provides',
  'override',
  'inaccessible',
  'tag',
];

const GATEWAY_ONLY = ['_Any', '_Entity', '_Service', '_entities', '_service'];

/** A schema as composition takes it: with Federation's directives linked, and none of its machinery. */
export function subgraphSdl(whole: string): string {
  const imported: string[] = [];
  const definitions = parse(whole).definitions.flatMap((definition): DefinitionNode[] => {
    const name = ('name' in definition && definition.name?.value) || '';
    if (definition.kind === Kind.DIRECTIVE_DEFINITION && IMPORTED.includes(name)) {
      imported.push(`"@${name}"`);
      return [];
    }
    if (definition.kind !== Kind.OBJECT_TYPE_DEFINITION || name !== 'Query') {
      return GATEWAY_ONLY.includes(name) ? [] : [definition];
    }
    const fields = definition.fields?.filter((field) => !GATEWAY_ONLY.includes(field.name.value));
    return fields?.length ? [{ ...definition, fields }] : [];
  });
  const url = 'https://specs.apollo.dev/federation/v2.3';
  const link = `extend schema @link(url: "${url}", import: [${imported.sort().join(', ')}])`;
  // To graphql-js it is built in, and so not printed, but composition has never heard of it.
  const hasOneOf = definitions.some(
    (each) => 'directives' in each && each.directives?.some(({ name }) => name.value === 'oneOf'),
  );
  const declared = hasOneOf ? ['directive @oneOf on INPUT_OBJECT'] : [];
  return [link, ...declared, print({ kind: Kind.DOCUMENT, definitions })].join('\n\n');
}
