import type { Cells } from '../../database/writer.ts';
import { arg } from '../../types/argument.ts';
import { ClientError } from '../../types/client-error.ts';
import { setOwn } from '../../types/own-keys.ts';
import { t } from '../../types/t.ts';
import { listOf, optionalOf, required, type Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import { nodesIdentifying } from '../build/reach.ts';
import { capitalised } from '../build/type-registry.ts';
import type { GeneratedDeclaration } from './declarations.ts';
import { inputNames } from './input-names.ts';
import { InputObjects, type Member } from './input-objects.ts';
import { linkInputOf } from './link-input.ts';
import {
  type GeneratedWrite,
  type Input,
  type LinkInput,
  pointsElsewhere,
  type WritePlace,
} from './model.ts';
import type { WriteTarget } from './target.ts';
import { neededColumns } from './written-columns.ts';

type Names = ReadonlyMap<string, string>;

/** Undefined if it is wrong, in which case its problems are reported. */
export function inputOf(
  { kind, isBulk, columns, names, keepsOldNames, expect, args }: GeneratedDeclaration,
  { target, links }: Pick<GeneratedWrite, 'target' | 'links'>,
  { name, where, nesting }: WritePlace,
  build: BuildState,
): Input | undefined {
  const { filters, problems, warnings } = build;
  const { node, table, on, fieldColumns } = target;
  const prefix = capitalised(name);
  const before = problems.length;
  const objects = new InputObjects(target, where, problems);

  const isByFilter = isBulk && (kind === 'update' || kind === 'delete');
  const isByKey = !isByFilter && kind !== 'create' && !on && !nesting?.isToOne;
  const ownKey = table.key.filter((column) => !nesting?.given.includes(column));
  const keyColumns = isByKey && !node.globalId ? ownKey : [];
  // An update has its columns in a patch. Any other mutation has them beside its other fields.
  const hasPatch = kind === 'update';
  const outerNames = inputNames([...keyColumns, ...(hasPatch ? [] : columns)], fieldColumns, [
    ...(isBulk || nesting ? [] : ['clientMutationId']),
    ...(isByKey && node.globalId ? ['id'] : []),
  ]);
  const writtenNames = hasPatch ? inputNames(columns, fieldColumns) : outerNames;
  // A nested mutation has lost the columns that its link gives.
  const chosen = new Map([...names].filter(([column]) => columns.includes(column)));
  const oldFields = new Map(
    keepsOldNames
      ? [...chosen.keys()].map((column) => [column, writtenNames.get(column) as string])
      : [],
  );
  for (const [column, field] of chosen) writtenNames.set(column, field);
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

  const member = (column: string, names: Names, isOptional: boolean, owner = prefix): Member => {
    const field = names.get(column) as string;
    const stored = required(table.columns.get(column) as Type);
    const type =
      globalIdFor(column, target, build) ?? objects.document(stored, owner + capitalised(field));
    const origin = chosen.get(column) === field ? { origin: `names.${column}` } : {};
    return { field, type: isOptional ? optionalOf(type) : type, ...origin };
  };

  const needed = kind === 'update' ? [] : neededColumns(table);
  const pointing = links.filter(pointsElsewhere);
  const mayBeLeftOut = (column: string): boolean =>
    !on?.includes(column) &&
    (!needed.includes(column) || pointing.some(({ moved }) => moved.includes(column)));
  const linkInputs = links.map((link) => linkInputOf(link, prefix, objects));
  const linked = links.map((link, at): Member => {
    const isOnlySource = (column: string): boolean =>
      needed.includes(column) &&
      !columns.includes(column) &&
      pointing.every((own) => own === link || !own.columns.includes(column));
    const { type } = linkInputs[at] as LinkInput;
    const isRequired = pointsElsewhere(link) && link.moved.every(isOnlySource);
    const origin = `the link ${link.link.name}`;
    return { field: link.field, type: isRequired ? type : optionalOf(type), origin };
  });
  const membersFor = (column: string): Member[] => {
    const old = oldFields.get(column);
    const own = member(column, writtenNames, old !== undefined || mayBeLeftOut(column));
    if (old === undefined) return [own];
    return [{ field: old, type: arg(own.type as Type, { deprecated: `Use ${own.field}.` }) }, own];
  };
  const written = [...columns.flatMap(membersFor), ...linked];

  const filter = isByFilter ? filters.filterOf(node.name) : undefined;
  let selectors: Member[] = filter ? [{ field: 'where', type: filter.type }] : [];
  if (isByFilter && !filter) {
    const message = `It finds its rows by a filter, but ${node.name} has no filterable fields.`;
    problems.push({ where, message, fix: `List some: ${node.name}.filterable([…])` });
  } else if (isByKey) {
    const { globalId } = node;
    selectors = globalId
      ? [{ field: 'id', type: kind === 'upsert' ? optionalOf(globalId) : globalId }]
      : keyColumns.map((column) => member(column, outerNames, kind === 'upsert'));
  }

  const expectedFields = inputNames(expect, fieldColumns);
  for (const [column, field] of chosen)
    if (expect.includes(column)) expectedFields.set(column, field);
  const expected = expect.map((column) =>
    member(
      column,
      expectedFields,
      table.columns.get(column)?.kind === 'optional',
      `${prefix}Expected`,
    ),
  );
  const wrapped = (field: string, members: readonly Member[]): Member[] =>
    members.length === 0 ? [] : [{ field, type: objects.of(prefix + capitalised(field), members) }];
  let members = [
    ...selectors,
    ...wrapped('expected', expected),
    ...(hasPatch ? wrapped('patch', written) : written),
    ...Object.entries(args).map(([field, type]) => ({ field, type, origin: 'args' })),
  ];
  if (isBulk && !isByFilter)
    members = [{ field: 'items', type: listOf(objects.of(`${prefix}Item`, members)) }];
  if (!nesting) members.push({ field: 'clientMutationId', type: t.optional(t.string) });
  const isBare = nesting?.isToOne && members.length === 0;
  const type = isBare ? t.boolean : objects.of(`${prefix}Input`, members);
  if (problems.length > before) return undefined;

  const keyCells = picker(keyColumns, outerNames);
  return {
    type,
    filter,
    selectors: selectors.map(({ field }) => field),
    keyColumns: isByKey && node.globalId ? table.key : keyColumns,
    columnFields,
    oldFields,
    expectedFields,
    links: linkInputs,
    cellsOf: picker(columns, writtenNames, oldFields),
    keyOf(given) {
      if (selectors.every(({ field }) => (given[field] ?? null) === null)) return undefined;
      if (!node.globalId) return keyCells(given);
      return table.key.length > 1 ? (given.id as Cells) : { [table.key[0] as string]: given.id };
    },
  };
}

function picker(
  columns: readonly string[],
  names: Names,
  oldFields: Names = new Map(),
): Input['cellsOf'] {
  const fields = columns.map((column) => [column, names.get(column) as string] as const);
  return (given) => {
    const cells: Record<string, unknown> = {};
    for (const [column, field] of fields) {
      if (Object.hasOwn(given, field)) setOwn(cells, column, given[field]);
    }
    for (const [column, old] of oldFields) {
      if (!Object.hasOwn(given, old)) continue;
      if (Object.hasOwn(cells, column))
        throw new ClientError(`Give either ${names.get(column)} or ${old}.`);
      setOwn(cells, column, given[old]);
    }
    return cells;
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
