import { type DefinitionNode, Kind, parse, print } from 'graphql';
import type { DirectiveLink } from '../declare/declarations.ts';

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

const FEDERATION = 'https://specs.apollo.dev/federation/v2.3';

/**
 * A schema as composition takes it: with Federation's directives linked, and none of its machinery.
 * `own` names the library's directives in it.
 */
export function subgraphSdl(
  whole: string,
  own: readonly string[],
  links: readonly DirectiveLink[],
): string {
  const linked = [...IMPORTED, ...own];
  const imported = links.length > 0 ? ['composeDirective'] : [];
  const definitions = parse(whole).definitions.flatMap((definition): DefinitionNode[] => {
    const name = ('name' in definition && definition.name?.value) || '';
    if (definition.kind === Kind.DIRECTIVE_DEFINITION && linked.includes(name)) {
      imported.push(name);
      return [];
    }
    if (definition.kind !== Kind.OBJECT_TYPE_DEFINITION || name !== 'Query') {
      return GATEWAY_ONLY.includes(name) ? [] : [definition];
    }
    const fields = definition.fields?.filter((field) => !GATEWAY_ONLY.includes(field.name.value));
    return fields?.length ? [{ ...definition, fields }] : [];
  });
  const uses = [linkTo(FEDERATION, imported.sort()), ...links.flatMap(composing)];
  const link = ['extend schema', ...uses].join(uses.length > 1 ? '\n  ' : ' ');
  // To graphql-js it is built in, and so not printed, but composition has never heard of it.
  const hasOneOf = definitions.some(
    (each) => 'directives' in each && each.directives?.some(({ name }) => name.value === 'oneOf'),
  );
  const declared = hasOneOf ? ['directive @oneOf on INPUT_OBJECT'] : [];
  return [link, ...declared, print({ kind: Kind.DOCUMENT, definitions })].join('\n\n');
}

function linkTo(url: string, names: readonly string[]): string {
  const imports = names.map((name) => `"@${name}"`).join(', ');
  return `@link(url: ${JSON.stringify(url)}, import: [${imports}])`;
}

function composing({ url, definitions }: DirectiveLink): string[] {
  const names = definitions.map(({ name }) => name);
  return [linkTo(url, names), ...names.map((name) => `@composeDirective(name: "@${name}")`)];
}
