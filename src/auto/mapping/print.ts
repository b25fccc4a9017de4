import type { Column, StoredType } from '../../database/catalogue.ts';
import { isPlainObject } from '../../expr/handle.ts';
import { printNativeName } from '../../types/native.ts';
import type { NativeName } from '../../types/type.ts';
import { block, docComment, group, keyOf, quote } from './code.ts';
import type { MappedEnum, MappedLink, MappedTable, Mapping, Pairs } from './mapping-types.ts';

/** The first line of a pulled file, by which it is known to be safe to replace. */
export const PULLED_MARK = '// Written by `bilevel pull`, which replaces it.';

/** A module that exports the enums, `tables` and `links`. */
export function printMapping(mapping: Mapping): string {
  const { tables, enums } = mapping;
  const makers = new Set(tables.flatMap(({ links }) => links.map((link) => link.cardinality)));
  const declared = tables.map((table) => printTable(table, mapping));
  const links = tables.map(({ name, links }) =>
    block(`${keyOf(name)}: {`, links.map(printLink), '}'),
  );
  const parts = [
    `${PULLED_MARK} Your own links and types go in low.ts.`,
    `import { ${[...makers, 't', 'table'].sort().join(', ')} } from 'bilevel';`,
    ...enums.map(printEnum),
    block('export const tables = {', declared, '};'),
    block('export const links = {', links, '};'),
  ];
  return `${parts.join('\n\n')}\n`;
}

function printEnum({ name, comment, values }: MappedEnum): string {
  const start = `export const ${name} = t.enum(`;
  const isPlain = values.every(([own, label]) => own === label);
  const items = values.map(([own, label]) => (isPlain ? quote(own) : `${own}: ${quote(label)}`));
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

function printLink({ name, cardinality, target, on, through }: MappedLink): string {
  const pairs = (own: Pairs): string =>
    `{ ${own.map(([from, to]) => `${keyOf(from)}: ${quote(to)}`).join(', ')} }`;
  const join = through ? [`{ through: ${quote(through.table)}, on: ${pairs(through.on)} }`] : [];
  return group(`${keyOf(name)}: ${cardinality}(`, [quote(target.name), pairs(on), ...join], ')', 4);
}
