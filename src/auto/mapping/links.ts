import { isUnique } from '../../database/catalogue.ts';
import { remembered } from '../../types/remembered.ts';
import { roleOf, stemOf } from './link-roles.ts';
import type { MappedLink, MappedTable, Pairs } from './mapping-types.ts';
import { Namespace } from './names.ts';
import {
  keySidesOf,
  otherSidesOf,
  type Reference,
  referencesOf,
  type Sides,
} from './references.ts';

/** A link before it has a name in the low graph. */
export interface Draft extends Omit<MappedLink, 'name' | 'steps'> {
  readonly from: MappedTable;
  /** The names that it may have in the automatic graph's low graph, which programs depend on. */
  readonly longNames: readonly string[];
  readonly steps?: readonly Draft[];
}

/** How a way of naming links refers to a foreign key and to a table. */
interface Wording {
  stem(reference: Reference): string | undefined;
  one(table: MappedTable): string;
  many(table: MappedTable): string;
}

const single = ({ on }: Reference): Pairs[number] | undefined =>
  on.length > 1 ? undefined : on[0];

const LONG: Wording = {
  stem: (reference) => stemOf(single(reference)?.[0] ?? ''),
  one: ({ name }) => name,
  many: ({ name }) => name,
};

const SHORT: Wording = {
  stem(reference) {
    const pair = single(reference);
    return pair && roleOf(pair[0], reference.to.relation.name, pair[1]);
  },
  one: ({ noun }) => noun,
  many: ({ name }) => name,
};

const SINGULAR: Wording = { ...SHORT, many: ({ noun }) => noun };

const reversed = (on: Pairs): Pairs => on.map(([from, to]) => [to, from]);

const roleIn = (wording: Wording, reference: Reference): string =>
  wording.stem(reference) ?? reference.columns.join('_');

function named(names: (wording: Wording) => string[]) {
  return { longNames: names(LONG), names: names(SHORT), singularNames: names(SINGULAR) };
}

/**
 * The links of some tables, in the order in which they get names: the foreign keys, their reverses,
 * the links through join tables that are known by their keys, and those through any others.
 */
export function draftLinks(tables: readonly MappedTable[], notices: string[]): Draft[] {
  const byId = new Map(tables.map((table) => [table.relation.id, table]));
  const outgoing = new Map(tables.map((table) => [table, referencesOf(table, byId, notices)]));
  const references = [...outgoing.values()].flat();
  /** The other table's bare name serves only where it can mean nothing else. */
  const bare = ({ from, to }: Reference, name: string): string[] =>
    from !== to && outgoing.get(from)?.filter((each) => each.to === to).length === 1 ? [name] : [];

  const forward = (reference: Reference): Draft => {
    const { from, to, on, columns, isValidated } = reference;
    const names = named((wording) => {
      const [stem, role] = [wording.stem(reference), roleIn(wording, reference)];
      const isNamedByTarget = columns.length > 1 || /^id$/i.test(role);
      const short = stem ? [stem] : isNamedByTarget ? bare(reference, wording.one(to)) : [];
      return [...short, `${role}_${wording.one(to)}`];
    });
    const cardinality = isValidated ? 'one' : 'maybe';
    const isOwnName = columns.length === 1 && names.names[0] === columns[0];
    return { ...names, from, cardinality, target: to, on, ...(isOwnName && { isOwnName }) };
  };
  const backward = (reference: Reference): Draft => {
    const { from, to, on, columns } = reference;
    const cardinality = isUnique(from.relation, columns) ? 'maybe' : 'many';
    const names = named((wording) => {
      const other = cardinality === 'many' ? wording.many(from) : wording.one(from);
      return [...bare(reference, other), `${other}_by_${roleIn(wording, reference)}`];
    });
    return { ...names, from: to, cardinality, target: from, on: reversed(on) };
  };
  const forwards = new Map(references.map((each) => [each, forward(each)]));
  const backwards = new Map(references.map((each) => [each, backward(each)]));

  const through = ([near, far]: Sides, isOptional: boolean): Draft => ({
    ...named((wording) => {
      const via = `${roleIn(wording, far)}_via_${wording.many(far.from)}`;
      return near.to === far.to ? [via] : [wording.many(far.to), via];
    }),
    from: near.to,
    cardinality: 'many',
    target: far.to,
    on: reversed(near.on),
    through: { table: far.from.name, on: far.on },
    ...(isOptional && { steps: [backwards.get(near) as Draft, forwards.get(far) as Draft] }),
  });
  const bothWays = ([a, b]: Sides): Sides[] => [
    [a, b],
    [b, a],
  ];
  const joins = [...outgoing];
  return [
    ...forwards.values(),
    ...backwards.values(),
    ...joins
      .flatMap(([join, own]) => [keySidesOf(join, own)].filter((sides) => sides !== undefined))
      .flatMap(bothWays)
      .map((sides) => through(sides, false)),
    ...joins
      .flatMap(([join, own]) => otherSidesOf(join, own))
      .flatMap(bothWays)
      .map((sides) => through(sides, true)),
  ];
}

/** Names the links, and gives each to its table. One that has a name in `kept` keeps it. */
export function addLinks(
  drafts: readonly Draft[],
  kept: ReadonlyMap<Draft, string>,
  isLong: boolean,
): void {
  const spaces = new Map<MappedTable, Namespace>();
  const namesIn = (table: MappedTable): Namespace =>
    remembered(spaces, table, () => new Namespace(table.relation.columns.map(({ name }) => name)));
  for (const [{ from }, name] of kept) namesIn(from).claim('', [name]);
  const made = new Map<Draft, MappedLink>();
  for (const draft of drafts) {
    const { from, longNames, steps, ...link } = draft;
    const short = link.isOwnName ? [`${link.names[0]}_row`] : link.names;
    const name = kept.get(draft) ?? namesIn(from).claim('', isLong ? longNames : short);
    const own = { ...link, name, steps: steps?.map((step) => made.get(step) as MappedLink) };
    made.set(draft, own);
    from.links.push(own);
  }
}
