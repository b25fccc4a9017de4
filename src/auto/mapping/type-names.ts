import { capitalised } from '../../high/build/type-registry.ts';
import { builtInScalars } from '../../types/scalars/built-in.ts';
import { fieldName, Namespace, pascalName } from './names.ts';
import { singularOf } from './singular.ts';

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

/** Hands out the names of GraphQL types. Each takes with it those of its connection, filter, order and mutations. */
export class TypeNames {
  readonly #names = new Namespace(RESERVED, 'GraphQL or Bilevel');
  readonly #notices: string[];

  constructor(notices: string[]) {
    this.#notices = notices;
  }

  /** Holds the name that an enum has been pulled with. */
  keep(name: string): void {
    if (this.#names.ownerOf([name]) === undefined)
      this.#names.claim(`the enum ${name}`, [name], leafFamily);
  }

  /** Shorter names go first: `film` must not lose its own to `film_edge`. */
  claimAll(items: readonly Named[]): Map<Named, string> {
    const wanted = items.map((item) => ({ item, name: pascalName(item.name) }));
    return new Map(
      wanted
        .toSorted((a, b) => a.name.length - b.name.length)
        .map(({ item, name }) => {
          const owner = `the ${item.kind} ${item.name}`;
          const [family, suffix] =
            item.kind === 'table' ? [nodeFamily, 'Row'] : [leafFamily, 'Enum'];
          const other = this.#names.ownerOf(family(name));
          const given = this.#names.claim(owner, [name, name + suffix], family);
          if (other) {
            this.#notices.push(`The type of ${owner} is ${given}, as ${other} needs ${name}.`);
          }
          return [item, given];
        }),
    );
  }

  /**
   * A table's type in the singular, and with a leading acronym as a word, if that is free. It is
   * asked for once every table has a name, so `users` leaves `User` to a table `user`.
   */
  claimClean(table: string, current: string): string | undefined {
    const name = capitalised(fieldName(singularOf(table)));
    if (name === current || this.#names.ownerOf(nodeFamily(name))) return undefined;
    return this.#names.claim(`the table ${table}`, [name], nodeFamily);
  }

  claimRecord(title: string): string {
    return this.#names.claim(`the function ${title}`, [`${pascalName(title)}Record`]);
  }
}
