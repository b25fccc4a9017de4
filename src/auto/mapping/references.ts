import { columnNamed, type StoredType } from '../../database/catalogue.ts';
import type { MappedTable, Pairs } from './mapping-types.ts';

/** A foreign key between two tables that are both pulled. */
export interface Reference {
  readonly from: MappedTable;
  readonly to: MappedTable;
  readonly on: Pairs;
  readonly columns: readonly string[];
  readonly isValidated: boolean;
}

export type Sides = readonly [Reference, Reference];

export function referencesOf(
  from: MappedTable,
  byId: ReadonlyMap<number, MappedTable>,
  notices: string[],
): Reference[] {
  const seen = new Set<string>();
  return from.relation.foreignKeys.flatMap((key) => {
    const { columns, target, targetColumns, isValidated } = key;
    const to = byId.get(target);
    const on: Pairs = columns.map((column, at) => [column, targetColumns[at] as string]);
    const identity = JSON.stringify([target, on]);
    if (seen.has(identity)) return [];
    seen.add(identity);
    let obstacle = to ? obstacleTo(from, to, on) : 'the table that it leads to is not pulled';
    if (key.hasPeriod) obstacle = 'it matches a period, which several rows may cover';
    if (!to || obstacle) {
      notices.push(`The foreign key ${from.name} (${columns.join(', ')}) is no link: ${obstacle}.`);
      return [];
    }
    return [{ from, to, on, columns, isValidated }];
  });
}

function obstacleTo(from: MappedTable, to: MappedTable, on: Pairs): string | undefined {
  const typeOf = ({ relation }: MappedTable, name: string): StoredType | undefined =>
    columnNamed(relation, name)?.type;
  for (const [own, other] of on) {
    const [a, b] = [typeOf(from, own), typeOf(to, other)];
    if (!a || !b) return 'one of its columns is left out';
    if (familyOf(a) !== familyOf(b)) return 'its columns differ in type';
    if (familyOf(a) === 'json' || a.kind === 'array') return 'arrays and JSON cannot be joined';
  }
  return undefined;
}

function familyOf(type: StoredType): string {
  if (type.kind === 'native') return type.isText ? 'string' : 'native';
  if (type.kind !== 'scalar') return type.kind;
  return type.name === 'bigInt' ? 'int' : type.name;
}

/** The two foreign keys of a join table whose key is just their columns. */
export function keySidesOf(
  { key }: MappedTable,
  references: readonly Reference[],
): Sides | undefined {
  const [a, b, ...others] = references.filter(
    ({ columns }) => columns.length < key.length && columns.every((own) => key.includes(own)),
  );
  if (!a || !b || others.length > 0) return undefined;
  return new Set([...a.columns, ...b.columns]).size === key.length ? [a, b] : undefined;
}

/** The name of a time that only says when a row was written. */
const BOOKKEEPING = /creat|insert|updat|modif/i;

/**
 * Any other two foreign keys that make a table a join table. Either they make up a unique index, or
 * the table has nothing else to say: no more columns than a key and the times of its writes.
 */
export function otherSidesOf(table: MappedTable, references: readonly Reference[]): Sides[] {
  const { key, relation } = table;
  const known = keySidesOf(table, references);
  const isJoin = ([a, b]: Sides): boolean => {
    const both = new Set([...a.columns, ...b.columns]);
    if (both.size === a.columns.length || both.size === b.columns.length) return false;
    const isCovered = relation.indexes.some(
      ({ isUnique, columns }) =>
        isUnique &&
        new Set(columns).size === both.size &&
        columns.every((own) => own !== null && both.has(own)),
    );
    if (isCovered || references.length > 2 || !table.isWhole) return isCovered;
    // A key of text, such as a name or a code, says something of its own.
    return relation.columns.every(({ name, type }) => {
      const scalar = type.kind === 'scalar' ? type.name : '';
      if (both.has(name)) return true;
      if (key.length === 1 && key[0] === name)
        return /^(int|bigInt|uuid)$/.test(scalar) || /^id$/i.test(name);
      return /^(dateTime|localDateTime)$/.test(scalar) && BOOKKEEPING.test(name);
    });
  };
  return references
    .flatMap((a, at) => references.slice(at + 1).map((b): Sides => [a, b]))
    .filter((sides) => !(sides[0] === known?.[0] && sides[1] === known[1]) && isJoin(sides));
}
