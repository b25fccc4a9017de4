import { columnNamed, isUnique, type StoredType } from '../../database/catalogue.ts';
import type { MappedLink, MappedTable, Pairs } from './mapping-types.ts';
import { Namespace } from './names.ts';

/** A foreign key between two tables that are both pulled. */
interface Reference {
  readonly from: MappedTable;
  readonly to: MappedTable;
  readonly on: Pairs;
  readonly columns: readonly string[];
  readonly isValidated: boolean;
  /** What its one column calls the target: `manager` for `manager_id`. */
  readonly stem: string | undefined;
  /** The stem, or else its columns. */
  readonly role: string;
}

/**
 * Gives the tables their links. Names go first to the foreign keys, then to their reverses, and
 * last to the links through join tables.
 */
export function addLinks(tables: readonly MappedTable[], notices: string[]): void {
  const byId = new Map(tables.map((table) => [table.relation.id, table]));
  const outgoing = new Map(tables.map((table) => [table, referencesOf(table, byId, notices)]));
  const references = [...outgoing.values()].flat();
  const names = new Map(
    tables.map((table) => [table, new Namespace(table.relation.columns.map(({ name }) => name))]),
  );
  const add = (table: MappedTable, candidates: string[], link: Omit<MappedLink, 'name'>): void => {
    table.links.push({ ...link, name: (names.get(table) as Namespace).claim('', candidates) });
  };
  /** The other table's bare name serves only where it can mean nothing else. */
  const bare = ({ from, to }: Reference, name: string): string[] =>
    from !== to && outgoing.get(from)?.filter((each) => each.to === to).length === 1 ? [name] : [];

  for (const reference of references) {
    const { from, to, on, stem, role, columns, isValidated } = reference;
    const isNamedByTarget = columns.length > 1 || /^id$/i.test(role);
    const short = stem ? [stem] : isNamedByTarget ? bare(reference, to.name) : [];
    const cardinality = isValidated ? 'one' : 'maybe';
    add(from, [...short, `${role}_${to.name}`], { cardinality, target: to, on });
  }
  for (const reference of references) {
    const { from, to, on, role, columns } = reference;
    add(to, [...bare(reference, from.name), `${from.name}_by_${role}`], {
      cardinality: isUnique(from.relation, columns) ? 'maybe' : 'many',
      target: from,
      on: reversed(on),
    });
  }
  for (const [join, own] of outgoing) {
    const sides = sidesOf(join, own);
    for (const [near, far] of sides ? [sides, [sides[1], sides[0]] as const] : []) {
      const via = `${far.role}_via_${join.name}`;
      add(near.to, near.to === far.to ? [via] : [far.to.name, via], {
        cardinality: 'many',
        target: far.to,
        on: reversed(near.on),
        through: { table: join.name, on: far.on },
      });
    }
  }
}

const reversed = (on: Pairs): Pairs => on.map(([from, to]) => [to, from]);

/** A join table is one whose key is just the columns of two foreign keys. */
function sidesOf(
  { key }: MappedTable,
  references: readonly Reference[],
): readonly [Reference, Reference] | undefined {
  const [a, b, ...others] = references.filter(
    ({ columns }) => columns.length < key.length && columns.every((own) => key.includes(own)),
  );
  if (!a || !b || others.length > 0) return undefined;
  return new Set([...a.columns, ...b.columns]).size === key.length ? [a, b] : undefined;
}

function referencesOf(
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
    const stem =
      columns.length === 1
        ? /^(.+?)(?:[_ ][iI][dD]|(?<=[a-z\d])I[dD])$/.exec(`${columns}`)?.[1]
        : undefined;
    return [{ from, to, on, columns, isValidated, stem, role: stem ?? columns.join('_') }];
  });
}

function obstacleTo(from: MappedTable, to: MappedTable, on: Pairs): string | undefined {
  const typeOf = ({ relation }: MappedTable, name: string): StoredType | undefined =>
    columnNamed(relation, name)?.type;
  for (const [own, other] of on) {
    const [a, b] = [typeOf(from, own), typeOf(to, other)];
    if (!a || !b) return 'this role may not read its columns';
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
