// The code of what `auto/declare/functions.ts` declares.

import { defaultOf, descriptionOf, notFoundOf } from '../../auto/function-arguments.ts';
import { access, block, group, keyOf, quote } from '../../auto/mapping/code.ts';
import { isOptional } from '../../auto/mapping/function-tables.ts';
import type { MappedFunction, MappedParameter } from '../../auto/mapping/mapping-types.ts';
import { printOption } from '../../auto/mapping/print.ts';
import type { FunctionField } from '../../auto/outline-types.ts';
import type { ResultColumn } from '../../database/catalogue.ts';
import type { Printer } from './printer.ts';

function optionsOf(
  of: MappedFunction,
  params: readonly MappedParameter[],
  printer: Printer,
): string[] {
  const args = params.map((param) => {
    const type = printer.type(param.type, isOptional(param, of));
    const [given, description] = [defaultOf(param, printer.mapping), descriptionOf(param)];
    const options = given === undefined ? description && { description } : { default: given };
    return `${param.name}: ${options ? `${printer.use('arg')}(${type}, ${printOption(options)})` : type}`;
  });
  const { comment } = of.routine;
  return [
    ...(comment ? [`description: ${quote(comment)}`] : []),
    ...(args.length > 0 ? [group('args: {', args, '}', 8)] : []),
  ];
}

function callOf(
  of: MappedFunction,
  root: string,
  value: (param: MappedParameter) => string,
): string {
  const args = of.params.map((param) => `${keyOf(param.lowName)}: ${value(param)}`);
  const callee = access(root, of.name);
  return args.length > 0 ? group(`${callee}({`, args, '})', 24) : `${callee}()`;
}

/**
 * The rows of a table with no key cannot be read again as nodes. So once its node has a rule, they are
 * given only to a request from which that hides no stored row.
 */
function guarded(rows: string, { of: { target }, record }: FunctionField): string {
  if (!record || !target) return rows;
  const { name, typeName } = target;
  const comment = `// A rule of ${typeName} cannot test these records. This test gives none while it hides a stored row,\n// but misses rows that the function deletes or takes from elsewhere: filter those here.`;
  const test = `${access('high.root', name)}.every((row) => ${typeName}.visible(row).isNull().not())`;
  return block(`${rows}.filter(`, [`${comment}\n() => ${test}`], ')');
}

/** Among rows, SQL gives a null record as one whose fields are all null. */
function withoutNull(rows: string, { of, record }: FunctionField, printer: Printer): string {
  if (!record || of.routine.isSet) return rows;
  const tests = record.map(({ column }) => `${access('row', column.name)}.isNull().not()`);
  const test = tests.length === 1 ? tests[0] : group(`${printer.use('or')}(`, tests, ')', 30);
  return `${rows}.filter((row) => ${test})`;
}

/** The values or records in a function's rows. */
function itemsIn(all: string, declared: FunctionField, printer: Printer): string {
  const { of, record } = declared;
  const rows = withoutNull(guarded(all, declared), declared, printer);
  const values = record?.map(({ name, column }) => `${name}: ${access('row', column.name)}`);
  const item = values
    ? group('({', values, '})', 20)
    : access('row', (of.columns[0] as ResultColumn).name);
  return group(`${printer.use('each')}(`, [rows, `(row) => ${item}`], ')', 12);
}

function itemTypeOf({ of, record }: FunctionField, printer: Printer): string {
  if (!record) return printer.type((of.columns[0] as ResultColumn).type, true);
  const types = record.map(({ name, column }) => `${name}: ${printer.type(column.type, true)}`);
  const operands = [group('{', types, '}', 12), `{ name: ${quote(of.typeName)} }`];
  return group('t.record(', operands, ')', 20);
}

/** A function as a field of `Query`, or of its row's node. */
export function printFunctionField(declared: FunctionField, printer: Printer): string {
  const { name, of, record } = declared;
  const { routine, params, target, link } = of;
  const own = params.filter(({ column }) => column === undefined);
  const options = optionsOf(of, own, printer);
  const rows = callOf(of, of.rowOf ? 'high.root' : 'root', (param) =>
    param.column === undefined ? `args.${param.name}` : access('self', param.column),
  );
  let body: string;
  if (target && link !== undefined) {
    const stored = `${rows}.flatMap((row) => row.${link})`;
    body = routine.isSet
      ? `${target.typeName}Connection.from(${stored})`
      : `${target.typeName}.from(${stored}.first())`;
  } else {
    // A value's type is inferred, and a record's is stated for its name.
    const wrapper = routine.isSet ? 'list' : 'optional';
    if (record) options.push(`type: t.${wrapper}(${itemTypeOf(declared, printer)})`);
    body = itemsIn(rows, declared, printer) + (routine.isSet ? '' : '.first()');
    // A filter may be tested ahead of the rule, and an error would then tell of a hidden row.
    if (declared.isFilterable) {
      const operands = [`${of.rowOf?.typeName}.visible(self)`, `() => ${body}`, 'null'];
      body = group(`${printer.use('ifSome')}(`, operands, ')', 12);
    }
  }
  if (options.length === 0) return `${name}: ${body}`;
  const operands = [group('{', options, '}', 4), own.length > 0 ? `(args) => ${body}` : body];
  return group(`${name}: ${printer.use('field')}(`, operands, ')', 2);
}

/** A function of a row is called only if the row's node allows that row. */
function runOf(of: MappedFunction, printer: Printer): string {
  const { rowOf, params } = of;
  const given = (param: MappedParameter): string => {
    const mayBeNull = isOptional(param, of);
    const value = `args.${param.name}${mayBeNull ? ' ?? null' : ''}`;
    return `${printer.use('literal')}(${value}, ${printer.type(param.type, mayBeNull)})`;
  };
  const call = `read((root) => ${callOf(of, 'root', given)})`;
  if (!rowOf) return `run: (${params.length > 0 ? '{ args, read }' : '{ read }'}) => ${call}`;
  const key = params.flatMap((own) =>
    own.column === undefined ? [] : `${keyOf(own.column)}: ${given(own)}`,
  );
  const row = group(`${access('root', rowOf.name)}.find({`, key, '})', 24);
  const error = group(
    `new ${printer.use('ClientError')}(`,
    notFoundOf(of).map(printOption),
    ')',
    22,
  );
  const statements = [
    `const isAbsent = await ${block('read((root) =>', [`${rowOf.typeName}.visible(${row}).isNull()`], ')')};`,
    `if (isAbsent) throw ${error};`,
    `return ${call};`,
  ];
  return `async run({ args, read }) {\n${statements.join('\n').replace(/^/gm, '  ')}\n}`;
}

/** A volatile function as a mutation. */
export function printFunctionMutation(declared: FunctionField, printer: Printer): string {
  const { name, of } = declared;
  const { routine, params, columns, target, link } = of;
  const options = [...optionsOf(of, params, printer), runOf(of, printer)];
  const mutation = (...others: string[]): string =>
    block(`${name}: high.mutation({`, [...options, ...others], '})');
  if (routine.result.kind === 'void') return mutation(`type: ${printer.optional('t.boolean')}`);

  const key = columns.map((own) => `${keyOf(own.name)}: ${access('row', own.name)}`).join(', ');
  const [type, items] =
    target && link !== undefined
      ? [
          printer.optional(`${target.typeName}.type`),
          `${printer.use('each')}(rows, (row) => ${target.typeName}.from(${access('high.root', target.name)}.find({ ${key} })))`,
        ]
      : [itemTypeOf(declared, printer), itemsIn('rows', declared, printer)];
  const row = columns.map((own) => `${keyOf(own.name)}: ${printer.type(own.type, true)}`);
  const single = declared.record ? printer.optional(type) : type;
  return mutation(
    `returns: t.list(${group('t.record({', row, '})', 24)})`,
    `type: ${routine.isSet ? printer.optional(`t.list(${type})`) : single}`,
    `result: (rows) => ${items}${routine.isSet ? '' : '.first()'}`,
  );
}
