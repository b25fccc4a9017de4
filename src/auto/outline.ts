import { constantName } from '../high/filter/choices.ts';
import {
  bestNames,
  claimLink,
  establishedNames,
  FieldSpace,
  nodeSpace,
  ownerOf,
} from './field-names.ts';
import { lookupsOf } from './lookups.ts';
import { signatureOf } from './mapping/functions.ts';
import { isComparable } from './mapping/mapping.ts';
import type { MappedFunction, MappedLink, MappedTable, Mapping } from './mapping/mapping-types.ts';
import { camelName, fieldName, Namespace, pascalName } from './mapping/names.ts';
import type { Api, ColumnField, FunctionField, Member, Outline } from './outline-types.ts';

type NodeFields = Pick<Outline, 'columns' | 'links' | 'functions'>;

/**
 * Names every field. Without `cleanNames`, the established names come first and keep their meanings,
 * and whatever else there is takes the names that they leave.
 */
export function apiOf(mapping: Mapping, cleanNames: boolean, notices: string[]): Api {
  const { tables, functions } = mapping;
  const reading = functions.filter(({ routine }) => !routine.isVolatile);
  const blocked: string[] = [];
  const query = new FieldSpace('Query', new Namespace(['node', 'nodes'], 'Relay'), notices);
  const rootsOf = ({ name }: MappedTable, root: string, claim: 'claim' | 'claimFree') =>
    [root, `${root}Connection`].map((own) => query[claim](`the table ${name}`, own));
  const established = tables.map((table) =>
    rootsOf(
      table,
      table.typeName.replace(/^./, (first) => first.toLowerCase()),
      'claim',
    ),
  );
  const better = tables.map((table) => {
    const root = fieldName(table.name);
    const hasAcronym =
      !cleanNames && pascalName(table.name) === table.typeName && root !== camelName(table.name);
    return hasAcronym ? rootsOf(table, root, 'claimFree') : [];
  });

  const nodes = tables.map((table, at): Outline => {
    const own = reading.filter(({ rowOf }) => rowOf === table);
    const fields = fieldsOf(table, own, cleanNames, { notices, blocked });
    const [finder, lister] = [0, 1].map(
      (part): Member => ({ name: established[at]?.[part] as string, better: better[at]?.[part] }),
    ) as [Member, Member];
    const key = table.key.flatMap((name) =>
      fields.columns.filter(({ column }) => column.name === name),
    );
    const lookups = lookupsOf(table, fields.columns, finder.better ?? finder.name, query, notices);
    return { table, ...fields, key, finder: key.length > 0 ? finder : undefined, lister, lookups };
  });
  if (blocked.length > 0) notices.push(blockedNotice(blocked));

  const generated = tables.flatMap(({ typeName }) =>
    ['create', 'update', 'delete'].map((verb) => verb + typeName),
  );
  const mutation = new FieldSpace('Mutation', new Namespace(generated, 'a table'), notices);
  return {
    nodes,
    queries: reading
      .filter(({ rowOf }) => !rowOf)
      .map((own) => functionField(own, own.title, query)),
    mutations: functions
      .filter(({ routine }) => routine.isVolatile)
      .map((own) => functionField(own, own.title, mutation)),
  };
}

function fieldsOf(
  table: MappedTable,
  functions: readonly MappedFunction[],
  isClean: boolean,
  { notices, blocked }: Record<'notices' | 'blocked', string[]>,
): NodeFields {
  const { typeName, relation } = table;
  const space = nodeSpace(table, notices);
  const names = isClean ? bestNames(table, space, true) : establishedNames(table, space);
  const best = isClean ? names : bestNames(table, nodeSpace(table, []), false);
  const held = new Set(table.links.flatMap(({ isOwnName, on }) => (isOwnName ? on[0]?.[0] : [])));
  const member = (part: ColumnField['column'] | MappedLink): Member => {
    const [name, wanted] = [names.get(part), best.get(part) as string];
    if (name === undefined) return { name: claimLink(table, part as MappedLink, space, false) };
    // A column that cannot leave its name to its link has no use for another.
    const isHeld = !('target' in part) && held.has(part.name) && wanted !== fieldName(part.name);
    if (name === wanted || isHeld) return { name };
    const better = space.claimFree(ownerOf(table, part), wanted);
    if (!better) blocked.push(`${typeName}.${name} cannot be ${wanted}`);
    return { name, better };
  };

  const constants = new Set<string>();
  const columns = relation.columns.map((column): ColumnField => {
    const own = member(column);
    if (!isComparable(column.type)) return { ...own, column, isSortable: false };
    const constant = constantName(own.name);
    const isSortable = !constants.has(constant);
    if (!isSortable) notices.push(`${typeName}.${own.name} is not sortable: ${constant} is taken.`);
    constants.add(constant);
    return { ...own, column, isSortable };
  });
  const links = table.links.map((link) => ({ ...member(link), link }));
  // `customer_full_name(customer)` is `Customer.fullName`.
  const prefixes = [relation.name, table.noun].map((name) => `${name}_`);
  const shortened = ({ title }: MappedFunction): string =>
    title.slice(prefixes.find((own) => title.startsWith(own) && title !== own)?.length ?? 0);
  return {
    columns,
    links,
    functions: functions.map((own) => functionField(own, shortened(own), space)),
  };
}

function functionField(of: MappedFunction, title: string, space: FieldSpace): FunctionField {
  const wanted = fieldName(title);
  const name = space.claim(`the function ${signatureOf(of.routine)}`, wanted, [
    `${wanted}Function`,
  ]);
  const isRecord = of.target ? of.link === undefined : of.routine.result.kind === 'record';
  if (!isRecord) {
    const { rowOf, target, routine, params, columns } = of;
    const isValue = !target && !routine.isSet && !routine.isVolatile;
    const isPlain = [...params, ...columns].every(({ type }) => isComparable(type));
    return { name, of, record: undefined, isFilterable: !!rowOf && isValue && isPlain };
  }
  const names = new Namespace();
  const record = of.columns.map((column) => ({
    name: names.claim('', [fieldName(column.name)]),
    column,
  }));
  return { name, of, record };
}

function blockedNotice([first, ...others]: readonly string[]): string {
  const subject =
    others.length === 0
      ? '1 field keeps its longer name, since the better one means something else'
      : `${others.length + 1} fields keep their longer names, since the better ones mean something else`;
  return `${subject}: ${first}. For only the better names, give --clean-names, or cleanNames: true to autoGraph.`;
}
