import { builtInScalars } from '../../types/scalars/built-in.ts';
import { Namespace, pascalName } from './names.ts';

const leafFamily = (name: string): string[] => [name, `${name}Filter`, `${name}ListFilter`];

const nodeFamily = (name: string): string[] => [
  ...['', 'Connection', 'Edge', 'Where', 'OrderBy', 'OrderField'].map((suffix) => name + suffix),
  ...['Create', 'Update', 'Delete'].flatMap((verb) =>
    ['Input', 'Payload', 'Patch'].map((suffix) => verb + name + suffix),
  ),
];

const RESERVED = [
  ...['Query', 'Mutation', 'Subscription', 'Node', 'PageInfo', 'OrderDirection', 'OrderNulls'],
  // These would give a root field, or a field of a payload, that is there already.
  ...['Nodes', 'ClientMutationId'],
  // No column is an Upload, so a table may have that name.
  ...['ID', ...Object.values(builtInScalars).map(({ name }) => name)]
    .filter((name) => name !== 'Upload')
    .flatMap(leafFamily),
];

/** A table or an enum, by its name in the low graph. */
export interface Named {
  readonly kind: 'table' | 'enum';
  readonly name: string;
}

/**
 * The GraphQL type of each table and enum. Each takes with it the names of its connection, filter,
 * order and mutations, so shorter names go first: `film` must not lose its own to `film_edge`.
 */
export function typeNames(items: readonly Named[], notices: string[]): Map<Named, string> {
  const names = new Namespace(RESERVED, 'GraphQL or Bilevel');
  const wanted = items.map((item) => ({ item, name: pascalName(item.name) }));
  return new Map(
    wanted
      .toSorted((a, b) => a.name.length - b.name.length)
      .map(({ item, name }) => {
        const owner = `the ${item.kind} ${item.name}`;
        const [family, suffix] = item.kind === 'table' ? [nodeFamily, 'Row'] : [leafFamily, 'Enum'];
        const other = names.ownerOf(family(name));
        const given = names.claim(owner, [name, name + suffix], family);
        if (other) notices.push(`The type of ${owner} is ${given}, as ${other} needs ${name}.`);
        return [item, given];
      }),
  );
}
