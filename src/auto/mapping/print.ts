import type { Column, StoredType } from '../../database/catalogue.ts';
import { isPlainObject } from '../../expr/handle.ts';
import { printNativeName } from '../../types/native.ts';
import type { NativeName } from '../../types/type.ts';
import { block, docComment, group, keyOf, quote } from './code.ts';
import { functionOptionsOf, isOptional, linkOf } from './function-tables.ts';
import type {
  MappedEnum,
  MappedFunction,
  MappedLink,
  MappedTable,
  Mapping,
  Pairs,
  PullOptions,
} from './mapping-types.ts';

/** The first line of a pulled file, by which it is known to be safe to replace. */
export const PULLED_MARK = '// Written by `bilevel pull`, which replaces it.';

/** The start of its second line, which ends with the options that the next pull is to use. */
export const OPTIONS_MARK = '// The next pull keeps the names below, and these options: ';

/** A module that exports the enums, `tables` and `links`. */
export function printMapping(mapping: Mapping): string {
  const { tables, functions, enums } = mapping;
  const linked = functions.flatMap((own) => {
    const link = linkOf(own);
    return link ? [{ name: own.name, links: [link] }] : [];
  });
  const holders = [...tables, ...linked];
  const makers = new Set(holders.flatMap(({ links }) => links.map((link) => link.cardinality)));
  const imports = [...makers, 't', 'table', ...(functions.length > 0 ? ['tableFunction'] : [])];
  const declared = [
    ...tables.map((table) => printTable(table, mapping)),
    ...functions.map((own) => printFunction(own, mapping)),
  ];
  const links = holders.map(({ name, links }) =>
    block(`${keyOf(name)}: {`, links.map(printLink), '}'),
  );
  const parts = [
    `${PULLED_MARK} Your own links and types go in low.ts.\n${OPTIONS_MARK}${printPullOptions(mapping.options)}`,
    `import { ${imports.sort().join(', ')} } from 'bilevel';`,
    ...enums.map(printEnum),
    block('export const tables = {', declared, '};'),
    block('export const links = {', links, '};'),
  ];
  return `${parts.join('\n\n')}\n`;
}

function printPullOptions({ schemas, functions, jwt }: PullOptions): string {
  const listed = schemas ? `[${[...new Set(schemas)].sort().map(quote).join(', ')}]` : "'all'";
  return `{ schemas: ${listed}${functions ? ', functions: true' : ''}${jwt ? ', jwt: true' : ''} }`;
}

/** The description of an enum's value whose name is not its label. */
export function storedAs(label: string): string {
  return `Stored as ${JSON.stringify(label)}.`;
}

function printEnum({ name, comment, values }: MappedEnum): string {
  const start = `export const ${name} = t.enum(`;
  const isPlain = values.every(([own, label]) => own === label);
  const items = values.map(([own, label]) => {
    if (own === label) return isPlain ? quote(own) : `${own}: ${quote(label)}`;
    return `${own}: ${printOption({ stored: label, description: storedAs(label) })}`;
  });
  const members = isPlain ? group('[', items, ']', 2) : group('{', items, '}', 2);
  const options = comment ? [`{ description: ${quote(comment)} }`] : [];
  return group(start, [quote(name), members, ...options], ');');
}

/** The code of a column's type, apart from whether it may be null. */
export function printStoredType(type: StoredType, mapping: Mapping): string {
  if (type.kind === 'scalar') return `t.${type.name}`;
  if (type.kind === 'native') return printNative(type.native);
  if (type.kind === 'enum') return mapping.enumOf(type).name;
  const item = `t.optional(${printStoredType(type.of, mapping)})`;
  return 't.list('.repeat(type.dimensions) + item + ')'.repeat(type.dimensions);
}

export function printNative(native: NativeName): string {
  const { operators, ordered } = native;
  const given = ordered === false ? { ordered } : operators && { operators };
  const options = given ? `, ${printOption(given)}` : '';
  return `t.native(${quote(printNativeName(native))}${options})`;
}

/** The code of a table's option. */
export function printOption(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (Array.isArray(value)) return `[${value.map(printOption).join(', ')}]`;
  if (!isPlainObject(value)) return String(value);
  const entries = Object.entries(value).map(([key, own]) => `${keyOf(key)}: ${printOption(own)}`);
  return `{ ${entries.join(', ')} }`;
}

function printTable({ name, relation, options }: MappedTable, mapping: Mapping): string {
  const printColumn = ({ name, type, isNullable, comment }: Column): string => {
    const own = printStoredType(type, mapping);
    return `${docComment(comment)}${keyOf(name)}: ${isNullable ? `t.optional(${own})` : own}`;
  };
  const settings = Object.entries(options).map(([option, value]) =>
    Array.isArray(value)
      ? group(`${option}: [`, value.map(quote), ']', 6)
      : `${option}: ${printOption(value)}`,
  );
  const operands = [
    quote(relation.name),
    group('{', relation.columns.map(printColumn), '}', 4),
    ...(settings.length > 0 ? [group('{', settings, '}', 4)] : []),
  ];
  return docComment(relation.comment) + group(`${keyOf(name)}: table(`, operands, ')', 2);
}

function printFunction(own: MappedFunction, mapping: Mapping): string {
  const entry = (name: string, type: StoredType, mayBeNull: boolean): string => {
    const code = printStoredType(type, mapping);
    return `${keyOf(name)}: ${mayBeNull ? `t.optional(${code})` : code}`;
  };
  const params = own.params.map((param) =>
    entry(param.lowName, param.type, isOptional(param, own)),
  );
  const columns = own.columns.map(({ name, type }) => entry(name, type, true));
  const settings = Object.entries(functionOptionsOf(own)).map(
    ([option, value]) => `${option}: ${printOption(value)}`,
  );
  const operands = [
    quote(own.routine.name),
    ...[params, columns, ...(settings.length > 0 ? [settings] : [])].map((items) =>
      group('{', items, '}', 4),
    ),
  ];
  const call = group(`${keyOf(own.name)}: tableFunction(`, operands, ')', 2);
  return docComment(own.routine.comment) + call;
}

function printLink({ name, cardinality, target, on, through }: MappedLink): string {
  const pairs = (own: Pairs): string =>
    `{ ${own.map(([from, to]) => `${keyOf(from)}: ${quote(to)}`).join(', ')} }`;
  const join = through ? [`{ through: ${quote(through.table)}, on: ${pairs(through.on)} }`] : [];
  return group(`${keyOf(name)}: ${cardinality}(`, [quote(target.name), pairs(on), ...join], ')', 4);
}
