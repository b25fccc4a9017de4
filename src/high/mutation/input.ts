import type { Cells } from '../../database/writer.ts';
import { isGraphqlName } from '../../types/graphql-name.ts';
import { setOwn } from '../../types/own-keys.ts';
import { t } from '../../types/t.ts';
import { listOf, optionalOf, required, type Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import { nodesIdentifying } from '../build/reach.ts';
import { capitalised } from '../build/type-registry.ts';
import type { Filter } from '../filter/where.ts';
import type { GeneratedDeclaration } from './declarations.ts';
import { camelCase, inputNames } from './input-names.ts';
import type { WriteTarget } from './target.ts';

type Member = readonly [name: string, type: Type];
type Names = ReadonlyMap<string, string>;
type Given = Readonly<Record<string, unknown>>;

/** The `input` of a generated mutation, and how to read what a client gives for it. */
export interface Input {
  readonly type: Type;
  /** The fields that say which rows it is for. */
  readonly selectors: readonly string[];
  readonly filter: Filter | undefined;
  /** By column, the name of the input field that writes it or finds a row by it. */
  readonly columnFields: ReadonlyMap<string, string>;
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
  build: BuildState,
): Input | undefined {
  const { filters, problems, warnings } = build;
  const { node, table, on, fieldColumns } = target;
  const where = `Mutation.${name}`;
  const prefix = capitalised(name);
  const before = problems.length;

  const object = (own: string, members: readonly Member[]): Type => {
    const names = members.map(([field]) => field);
    for (const [at, field] of names.entries()) {
      if (isGraphqlName(field) && names.indexOf(field) === at) continue;
      const sources = [...table.columns.keys()].filter((column) => camelCase(column) === field);
      const fault = names.indexOf(field) < at ? 'twice' : 'and GraphQL allows no such name';
      problems.push({
        where,
        message: `${own} would have the field "${field}" ${fault}, from the columns: ${sources.join(', ')}.`,
        fix: `Give ${node.name} a field for each column, whose name the input then takes, or leave one out.`,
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

  const isByFilter = isBulk && (kind === 'update' || kind === 'delete');
  const isByKey = !isByFilter && kind !== 'create' && !on;
  const keyColumns = isByKey && !node.globalId ? table.key : [];
  // An update has its columns in a patch. Any other mutation has them beside its other fields.
  const hasPatch = kind === 'update';
  const outerNames = inputNames([...keyColumns, ...(hasPatch ? [] : columns)], fieldColumns, [
    ...(isBulk ? [] : ['clientMutationId']),
    ...(isByKey && node.globalId ? ['id'] : []),
  ]);
  const writtenNames = hasPatch ? inputNames(columns, fieldColumns) : outerNames;
  const columnFields = new Map([...outerNames, ...writtenNames]);
  for (const [column, field] of columnFields) {
    const read = fieldColumns.get(field) ?? column;
    if (read === column) continue;
    warnings.push({
      where,
      message: `Its input field "${field}" is for the column ${column}, but ${node.name}.${field} reads ${read}.`,
      fix: `Rename ${node.name}.${field}, so that a client reads back what it writes.`,
    });
  }

  const member = (column: string, names: Names, isOptional: boolean): Member => {
    const field = names.get(column) as string;
    const stored = required(table.columns.get(column) as Type);
    const type = globalIdFor(column, target, build) ?? asInput(stored, prefix + capitalised(field));
    return [field, isOptional ? optionalOf(type) : type];
  };

  const mayBeLeftOut = (column: string): boolean =>
    kind === 'update' ||
    (!on?.includes(column) &&
      (table.columns.get(column)?.kind === 'optional' || !!table.defaults?.includes(column)));
  const written = columns.map((column) => member(column, writtenNames, mayBeLeftOut(column)));

  const filter = isByFilter ? filters.filterOf(node.name) : undefined;
  let selectors: Member[] = filter ? [['where', filter.type]] : [];
  if (isByFilter && !filter) {
    const message = `It finds its rows by a filter, but ${node.name} has no filterable fields.`;
    problems.push({ where, message, fix: `List some: ${node.name}.filterable([…])` });
  } else if (isByKey) {
    const { globalId } = node;
    selectors = globalId
      ? [['id', kind === 'upsert' ? optionalOf(globalId) : globalId]]
      : table.key.map((column) => member(column, outerNames, kind === 'upsert'));
  }

  let members = [...selectors, ...written];
  if (hasPatch && written.length > 0) {
    members = [...selectors, ['patch', object(`${prefix}Patch`, written)]];
  } else if (isBulk && !isByFilter) {
    members = [['items', listOf(object(`${prefix}Item`, members))]];
  }
  const type = object(`${prefix}Input`, [...members, ['clientMutationId', t.optional(t.string)]]);
  if (problems.length > before) return undefined;

  const picker = (own: readonly string[], names: Names): Input['cellsOf'] => {
    const fields = own.map((column) => [column, names.get(column) as string] as const);
    return (given) => {
      const cells: Record<string, unknown> = {};
      for (const [column, field] of fields) {
        if (Object.hasOwn(given, field)) setOwn(cells, column, given[field]);
      }
      return cells;
    };
  };
  const keyCells = picker(keyColumns, outerNames);
  return {
    type,
    filter,
    selectors: selectors.map(([field]) => field),
    columnFields,
    cellsOf: picker(columns, writtenNames),
    keyOf(given) {
      if (selectors.every(([field]) => (given[field] ?? null) === null)) return undefined;
      if (!node.globalId) return keyCells(given);
      return table.key.length > 1 ? (given.id as Cells) : { [table.key[0] as string]: given.id };
    },
  };
}

/** A foreign key of one column, to the key of just one kind of `Node`, is given as its global ID. */
function globalIdFor(
  column: string,
  { references, low }: WriteTarget,
  { reach, graph }: BuildState,
): Type | undefined {
  const ids = references.flatMap(({ link }) => {
    const [key, ...others] = low.tables.get(link.target)?.key ?? [];
    const isToKey = link.on.some(({ from, to }) => from === column && to === key);
    if (!isToKey || others.length > 0) return [];
    return nodesIdentifying(link.target, reach, graph).map((node) => node.globalId);
  });
  return new Set(ids).size === 1 ? ids[0] : undefined;
}
