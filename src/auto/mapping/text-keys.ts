import type { Collation, Column, Relation } from '../../database/catalogue.ts';
import { columnNamed } from '../../database/catalogue.ts';
import type { Collations } from '../../low/table.ts';
import type { NativeName } from '../../types/type.ts';

// The two ends of a foreign key may be text of different types or collations. SQL's plain `=` then
// fails, or is not the key's own equality, so the low graph has to declare what each end is.

/** What one end of a link must declare. */
export interface TextKey {
  readonly native?: NativeName | undefined;
  readonly collation?: Collation | undefined;
}

/** The type of a column of text that has an equality of its own, such as `citext`. */
function ownTextOf({ type }: Column): NativeName | undefined {
  return type.kind === 'native' && type.isText ? type.native : undefined;
}

/** The collations for the two ends of a link to a key. None if the ends agree. */
function collationsOf(from: Column, key: Column): [Collation, Collation] | undefined {
  const [own, other] = [from.collation, key.collation];
  if (own?.name === other?.name && own?.schema === other?.schema) return undefined;
  // Where only the same text is equal, each end keeps its own, which its indexes have.
  if (own?.isDeterministic !== false && other?.isDeterministic !== false) {
    return own && other ? [own, other] : undefined;
  }
  const keys = other ?? { schema: null, name: 'default', isDeterministic: true };
  return [keys, keys];
}

/** What the columns of the relations' foreign keys must declare, for those that must. */
export function textKeysOf(relations: readonly Relation[]): Map<Column, TextKey> {
  const byId = new Map(relations.map((relation) => [relation.id, relation]));
  const pairs = relations.flatMap((relation) =>
    relation.foreignKeys.flatMap(({ columns, target, targetColumns }) =>
      columns.flatMap((name, at) => {
        const from = columnNamed(relation, name);
        const key = columnNamed(byId.get(target), targetColumns[at] as string);
        return from && key ? [[from, key] as const] : [];
      }),
    ),
  );
  const keys = new Map<Column, TextKey>();
  const declare = (column: Column, own: TextKey): void =>
    void keys.set(column, { ...own, ...keys.get(column) });
  const declareNative = (column: Column): void => {
    const native = ownTextOf(column);
    if (!native || keys.get(column)?.native) return;
    declare(column, { native });
    // Whatever it is linked to must be the same to SQL, or the link would lose its index.
    for (const pair of pairs) if (pair.includes(column)) pair.forEach(declareNative);
  };
  for (const pair of pairs) {
    if (ownTextOf(pair[0])?.name !== ownTextOf(pair[1])?.name) pair.forEach(declareNative);
    collationsOf(...pair)?.forEach((collation, at) => {
      declare(pair[at] as Column, { collation });
    });
  }
  return keys;
}

/** As a table's `collations` has it. */
export function declaredCollation({ schema, name }: Collation): Collations[string] {
  return schema === null ? name : { schema, name };
}
