import type { Cells } from '../../database/writer.ts';
import { setOwn } from '../../types/own-keys.ts';
import { t } from '../../types/t.ts';
import { listOf, optionalOf, required, type Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import { capitalised } from '../build/type-registry.ts';
import type { Filter } from '../filter/where.ts';
import type { GeneratedDeclaration } from './declarations.ts';
import type { WriteTarget } from './target.ts';

type Member = readonly [name: string, type: Type];
type Given = Readonly<Record<string, unknown>>;

/** The `input` of a generated mutation, and how to read what a client gives for it. */
export interface Input {
  readonly type: Type;
  /** The fields that say which rows it is for. */
  readonly selectors: readonly string[];
  readonly filter: Filter | undefined;
  /** The columns that an item or a patch gives. */
  cellsOf(given: Given): Cells;
  /** Undefined if an item has no ID. */
  keyOf(given: Given): Cells | undefined;
}

/** Undefined if it is wrong, in which case its problems are reported. */
export function inputOf(
  name: string,
  { kind, isBulk, columns }: GeneratedDeclaration,
  target: WriteTarget,
  { filters, problems }: BuildState,
): Input | undefined {
  const { node, table, on } = target;
  const where = `Mutation.${name}`;
  const prefix = capitalised(name);
  const before = problems.length;

  const object = (own: string, members: readonly Member[]): Type => {
    const names = members.map(([field]) => field);
    for (const [at, field] of names.entries()) {
      if (/^(?!__)[A-Za-z_]\w*$/.test(field) && names.indexOf(field) === at) continue;
      const sources = [...table.columns.keys()].filter((column) => camelCase(column) === field);
      const fault = names.indexOf(field) < at ? 'twice' : 'and GraphQL allows no such name';
      problems.push({
        where,
        message: `${own} would have the field "${field}" ${fault}, from the columns: ${sources.join(', ')}.`,
        fix: 'Leave one out, or write the mutation with high.mutation({ … }).',
      });
    }
    if (members.length === 0) {
      problems.push({ where, message: `${own} would have no fields.`, fix: 'List a column.' });
    }
    return problems.length > before ? t.json : t.input(own, Object.fromEntries(members));
  };

  /** A document's records become input objects. */
  const asInput = (type: Type, own: string): Type => {
    if (type.kind === 'optional') return optionalOf(asInput(type.of, own));
    if (type.kind === 'list') return listOf(asInput(type.of, own));
    if (type.kind !== 'record' || type.input) return type;
    const members = Object.entries(type.fields).map(
      ([field, of]): Member => [field, asInput(of, own + capitalised(field))],
    );
    return object(`${own}Input`, members);
  };

  const member = (column: string, isOptional: boolean): Member => {
    const field = camelCase(column);
    const stored = required(table.columns.get(column) as Type);
    const type = globalIdFor(column, target) ?? asInput(stored, prefix + capitalised(field));
    return [field, isOptional ? optionalOf(type) : type];
  };

  const mayBeLeftOut = (column: string): boolean =>
    kind === 'update' ||
    (!on?.includes(column) &&
      (table.columns.get(column)?.kind === 'optional' || !!table.defaults?.includes(column)));
  const written = columns.map((column) => member(column, mayBeLeftOut(column)));

  const isByFilter = isBulk && (kind === 'update' || kind === 'delete');
  const isByKey = !isByFilter && kind !== 'create' && !on;
  const filter = isByFilter ? filters.filterOf(node.name) : undefined;
  let selectors: Member[] = filter ? [['where', filter.type]] : [];
  if (isByFilter && !filter) {
    const message = `It finds its rows by a filter, but ${node.name} has no filterable fields.`;
    problems.push({ where, message, fix: `List some: ${node.name}.filterable([…])` });
  } else if (isByKey) {
    const { globalId } = node;
    selectors = globalId
      ? [['id', kind === 'upsert' ? optionalOf(globalId) : globalId]]
      : table.key.map((column) => member(column, kind === 'upsert'));
  }

  let members = [...selectors, ...written];
  if (kind === 'update' && written.length > 0) {
    members = [...selectors, ['patch', object(`${prefix}Patch`, written)]];
  } else if (isBulk && !isByFilter) {
    members = [['items', listOf(object(`${prefix}Item`, members))]];
  }
  const type = object(`${prefix}Input`, [...members, ['clientMutationId', t.optional(t.string)]]);
  if (problems.length > before) return undefined;

  const picker = (own: readonly string[]): Input['cellsOf'] => {
    const fields = own.map((column) => [column, camelCase(column)] as const);
    return (given) => {
      const cells: Record<string, unknown> = {};
      for (const [column, field] of fields) {
        if (Object.hasOwn(given, field)) setOwn(cells, column, given[field]);
      }
      return cells;
    };
  };
  const keyCells = picker(table.key);
  return {
    type,
    filter,
    selectors: selectors.map(([field]) => field),
    cellsOf: picker(columns),
    keyOf(given) {
      if (selectors.every(([field]) => (given[field] ?? null) === null)) return undefined;
      if (!node.globalId) return keyCells(given);
      return table.key.length > 1 ? (given.id as Cells) : { [table.key[0] as string]: given.id };
    },
  };
}

/** A foreign key of one column, to the key of just one kind of `Node`, is given as its global ID. */
function globalIdFor(column: string, { references, low }: WriteTarget): Type | undefined {
  const ids = references.flatMap(({ link, nodes }) => {
    const [key, ...others] = low.tables.get(link.target)?.key ?? [];
    const isToKey = link.on.some(({ from, to }) => from === column && to === key);
    return isToKey && others.length === 0 ? nodes.flatMap((node) => node.globalId ?? []) : [];
  });
  return new Set(ids).size === 1 ? ids[0] : undefined;
}

/** `unit_price` as `unitPrice`, and `ID` as `id`. */
export function camelCase(name: string): string {
  const words = (/[a-z]/.test(name) ? name : name.toLowerCase()).split(/[\s_-]+/).filter(Boolean);
  const cased = (word: string, at: number): string =>
    at === 0 ? word.charAt(0).toLowerCase() + word.slice(1) : capitalised(word);
  return words.map(cased).join('');
}
