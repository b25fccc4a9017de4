import {
  columnNamed,
  qualified,
  type Relation,
  type Routine,
  type StoredEnum,
} from '../../database/catalogue.ts';
import { remembered } from '../../types/remembered.ts';
import type { FunctionDraft } from './functions.ts';
import type { Draft } from './links.ts';
import type { MappedTable, Pairs } from './mapping-types.ts';
import { pascalName } from './names.ts';
import type { Pulled, PulledLink, PulledTable } from './pulled.ts';

type Placed = { readonly schema: string; readonly name: string };

interface KeptEnum {
  readonly name: string;
  /** By label. */
  readonly values: ReadonlyMap<string, string>;
}

const idOf = ({ schema, name }: Placed): string => `${schema}\0${name}`;

/** The order of a link's pairs means nothing, and a formatter may sort them. */
const sorted = (pairs: Pairs): string[] => pairs.map((pair) => pair.join('\0')).sort();

export function routeOf({ target, on, through }: Omit<PulledLink, 'name' | 'cardinality'>): string {
  return JSON.stringify([target, sorted(on), through?.table, through && sorted(through.on)]);
}

/** Pairs items with what is known, each at most once, by each test in turn. */
function matched<Item, Known>(
  items: readonly Item[],
  known: readonly Known[],
  tests: readonly ((item: Item, known: Known) => boolean)[],
): Map<Item, Known> {
  const pairs = new Map<Item, Known>();
  const free = new Set(known);
  for (const test of tests) {
    for (const item of items) {
      const own = pairs.has(item) ? undefined : [...free].find((each) => test(item, each));
      if (own === undefined) continue;
      pairs.set(item, own);
      free.delete(own);
    }
  }
  return pairs;
}

/** The names that an earlier pull gave, found again by what they stand for. With no file, there are none. */
export class KeptNames {
  readonly #pulled: Pulled | undefined;
  readonly #notices: string[];
  readonly #tables: ReadonlyMap<string, PulledTable>;
  readonly #byName: ReadonlyMap<string, PulledTable>;
  readonly #enums: Map<string, ReadonlyMap<string, string>>;

  constructor(pulled: Pulled | undefined, notices: string[]) {
    this.#pulled = pulled;
    this.#notices = notices;
    this.#tables = new Map(pulled?.tables.map((table) => [idOf(table.of), table]));
    this.#byName = new Map(pulled?.tables.map((table) => [table.name, table]));
    this.#enums = new Map(pulled?.enums);
  }

  table(relation: Relation): string | undefined {
    return this.#tables.get(idOf(relation))?.name;
  }

  /** The names in `tables` of what is still there. */
  namesInUse(relations: readonly Relation[], routines: readonly Routine[]): string[] {
    const called = new Set(routines.map(idOf));
    return [
      ...relations.flatMap((relation) => this.table(relation) ?? []),
      ...(this.#pulled?.functions ?? []).flatMap(({ name, of }) =>
        called.has(idOf(of)) ? name : [],
      ),
    ];
  }

  /** A column and a link cannot share a name, so a new column that has a link's is left out. */
  withRoomForLinks(relations: readonly Relation[]): Relation[] {
    const names = new Map(relations.map((relation) => [relation.id, this.table(relation)]));
    const byName = new Map(relations.map((relation) => [this.table(relation), relation]));
    const hasKey = (from: string, to: string, on: Pairs): boolean =>
      byName.get(from)?.foreignKeys.some(({ target, columns, targetColumns }) => {
        const own: Pairs = columns.map((column, at) => [column, targetColumns[at] as string]);
        return names.get(target) === to && `${sorted(own)}` === `${sorted(on)}`;
      }) ?? false;
    const isJoined = (from: string, to: string, on: Pairs): boolean =>
      hasKey(from, to, on) ||
      hasKey(
        to,
        from,
        on.map(([a, b]) => [b, a]),
      );
    const isThere = (from: string, { target, on, through }: PulledLink): boolean =>
      through
        ? isJoined(from, through.table, on) && isJoined(through.table, target, through.on)
        : isJoined(from, target, on);
    return relations.map((relation) => {
      const table = this.#tables.get(idOf(relation));
      if (!table) return relation;
      const columns = relation.columns.filter(({ name }) => {
        if (!table.links.some((link) => link.name === name && isThere(table.name, link)))
          return true;
        this.#notices.push(
          `${qualified(relation)}.${name} is left out: a link has that name. To have the column, rename the link in the pulled file, and pull again.`,
        );
        return false;
      });
      return { ...relation, columns };
    });
  }

  links(drafts: readonly Draft[]): Map<Draft, string> {
    const byTable = new Map<MappedTable, Draft[]>();
    for (const draft of drafts) remembered(byTable, draft.from, () => []).push(draft);
    const isSame = (draft: Draft, link: PulledLink): boolean =>
      draft.target.name === link.target &&
      routeOf({ on: draft.on, through: draft.through, target: link.target }) === routeOf(link);
    return new Map(
      [...byTable].flatMap(([table, own]) => {
        // A table that has moved to another schema under its name keeps its links' names too.
        const known = (this.#byName.get(table.name)?.links ?? []).filter(
          ({ name }) => !columnNamed(table.relation, name),
        );
        // Two tables that refer to each other by one pair of columns have two links that are alike.
        const pairs = matched(own, known, [
          (draft, link) => draft.cardinality === link.cardinality && isSame(draft, link),
          isSame,
        ]);
        return [...pairs].map(([draft, { name }]) => [draft, name] as const);
      }),
    );
  }

  /** The enums that no table used, whose names must be held until the functions are mapped. */
  functionEnums(): string[] {
    const used = new Set(
      [...this.#byName.values()].flatMap(({ columns }) => [...columns.values()]),
    );
    return [...this.#enums.keys()].filter((name) => !used.has(name));
  }

  /** A file does not say which type an enum is, so that is told by its name, its columns and its labels. */
  enums(types: readonly StoredEnum[], relations: readonly Relation[]): Map<StoredEnum, KeptEnum> {
    const used = new Set(
      relations.flatMap((relation) =>
        relation.columns.flatMap(({ name, type }) => {
          const item = type.kind === 'array' ? type.of : type;
          const was = this.#tables.get(idOf(relation))?.columns.get(name);
          return item.kind === 'enum' && was ? [`${idOf(item)}\0${was}`] : [];
        }),
      ),
    );
    const isNamed = (type: StoredEnum, name: string): boolean =>
      [type.name, `${type.schema}_${type.name}`]
        .map(pascalName)
        .some((own) => name.startsWith(own) && /^\d*(Enum)?(_\d+)?$/.test(name.slice(own.length)));
    const known = [...this.#enums].map(([name, values]) => ({ name, values }));
    const pairs = matched(types, known, [
      (type, { name }) => used.has(`${idOf(type)}\0${name}`) && isNamed(type, name),
      (type, { name, values }) =>
        isNamed(type, name) && [...values.keys()].every((label) => type.labels.includes(label)),
      // A type that has been renamed, or replaced in its columns.
      (type, { name }) => used.has(`${idOf(type)}\0${name}`),
    ]);
    for (const { name } of pairs.values()) this.#enums.delete(name);
    return pairs;
  }

  functions(drafts: readonly FunctionDraft[]): Map<FunctionDraft, string> {
    type Known = Pulled['functions'][number];
    const isNamed = ({ routine, rowOf }: FunctionDraft, known: Known): boolean =>
      idOf(routine) === idOf(known.of) && rowOf?.name === known.rowOf;
    const hasParams = (draft: FunctionDraft, known: Known): boolean =>
      isNamed(draft, known) &&
      `${draft.params.map(({ lowName }) => lowName)}` === `${known.params}`;
    const pairs = matched(drafts, this.#pulled?.functions ?? [], [
      (draft, known) => hasParams(draft, known) && draft.title === known.name,
      (draft, known) =>
        hasParams(draft, known) && `${draft.params.map(kindOf)}` === `${known.kinds}`,
      hasParams,
      isNamed,
    ]);
    return new Map([...pairs].map(([draft, { name }]) => [draft, name]));
  }
}

/** What a parameter's type is called in the file, where that needs no name of an enum. */
function kindOf({ type }: FunctionDraft['params'][number]): string {
  const item = type.kind === 'array' ? type.of : type;
  return item.kind === 'scalar' ? `t.${item.name}` : item.kind === 'native' ? 't.native' : '';
}
