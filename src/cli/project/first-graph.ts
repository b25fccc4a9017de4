import { filteredTables, listingsOf } from '../../auto/listings.ts';
import { access, block, group, keyOf, quote } from '../../auto/mapping/code.ts';
import type { MappedTable, Mapping } from '../../auto/mapping/mapping-types.ts';
import { printOption } from '../../auto/mapping/print.ts';
import type { Api, Lookup, LookupArgument, Outline } from '../../auto/outline-types.ts';
import type { Write } from '../../auto/writes.ts';
import type { Column } from '../../database/catalogue.ts';
import { capitalised } from '../../high/build/type-registry.ts';
import { printFunctionField, printFunctionMutation } from './function-code.ts';
import { Printer } from './printer.ts';

/** The automatic graph as code to edit, with one computed field more, and the test of that field. */
export function firstGraph(
  mapping: Mapping,
  api: Api,
  writes: ReadonlyMap<Outline, readonly Write[]>,
  extension: string,
): { graph: string; test: string } {
  const { nodes, queries } = api;
  const printer = new Printer(mapping);
  const hasKeys = nodes.some(({ key }) => key.length > 0);
  const sample = sampleOf(api);
  printer.use('text');
  const filtered = filteredTables(api);
  const roots = [
    ...nodes.flatMap((outline) => rootFields(outline, printer)),
    ...queries.map((own) => printFunctionField(own, printer)),
  ];
  const mutations = [
    ...[...writes].flatMap(([{ table }, own]) => own.map((write) => printWrite(table, write))),
    ...api.mutations.map((own) => printFunctionMutation(own, printer)),
  ];
  const high = `${printer.use('highGraph')}(${printer.use('low', './low')})`;

  const body = [
    `export const high = ${high};${hasKeys ? '\nconst Node = high.nodeInterface();' : ''}`,
    nodes.map(printNode).join('\n'),
    nodes
      .map(
        ({ table: { typeName } }) => `const ${typeName}Connection = high.connection(${typeName});`,
      )
      .join('\n'),
    `// A field is an expression. graph.test.ts tests this one, with no database.\n${sample.field}`,
    ...nodes.map((outline) => printFields(outline, filtered, printer)),
    ...nodes.flatMap(({ lookups }) => lookups.flatMap((own) => printComparisons(own, printer))),
    block('high.query((root) => ({', roots, '}));'),
    ...(mutations.length > 0 ? [block('high.mutations({', mutations, '});')] : []),
  ];
  const intro =
    '// The API. It starts with every column and link: remove what clients should not see.';
  const parts = [[intro, ...printer.imports(extension)].join('\n'), ...body];
  const test = `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { evaluate } from 'bilevel/testing';
import { ${sample.holder} } from './graph${extension}';

test(${quote(sample.title)}, () => {
  const fixtures = ${sample.fixtures};
  assert.equal(evaluate(${sample.holder}, '${sample.name}', fixtures), ${quote(sample.expected)});
});
`;
  return { graph: `${parts.join('\n\n')}\n`, test };
}

/** A field that makes text of a column or, if no column suits, of a count. */
function sampleOf({ nodes }: Api) {
  const suits = ({ type, isNullable }: Column): boolean =>
    !isNullable && type.kind === 'scalar' && (type.name === 'int' || type.name === 'string');
  for (const { table, columns, links, functions } of nodes) {
    const column = table.relation.columns.find(suits);
    if (!column || [...columns, ...links, ...functions].some(({ name }) => name === 'label'))
      continue;
    const holder = table.typeName;
    const value = column.type.kind === 'scalar' && column.type.name === 'int' ? '7' : "'7'";
    return {
      holder,
      name: 'label',
      title: `${holder}.label names the row`,
      field: `${holder}.fields((self) => ({ label: text\`${holder} #\${${access('self', column.name)}}\` }));`,
      fixtures: `{ self: { ${keyOf(column.name)}: ${value} } }`,
      expected: `${holder} #7`,
    };
  }
  const { table } = nodes[0] as Outline;
  const name = `${table.typeName.replace(/^./, (first) => first.toLowerCase())}_size`;
  return {
    holder: 'high',
    name,
    title: `${name} counts the rows`,
    field: `high.query((root) => ({ ${name}: text\`\${${access('root', table.name)}.count()} rows\` }));`,
    fixtures: `{ root: { ${keyOf(table.name)}: [{}, {}] } }`,
    expected: '2 rows',
  };
}

function printNode({ table: { typeName, name, relation }, key }: Outline): string {
  const options = [
    ...(key.length > 0 ? ['implements: [Node]'] : []),
    ...(relation.comment ? [`description: ${quote(relation.comment)}`] : []),
  ];
  const operands = [quote(typeName), quote(name)];
  if (options.length > 0) operands.push(group('{', options, '}', 2));
  return group(`export const ${typeName} = high.node(`, operands, ');');
}

function printFields(
  outline: Outline,
  filtered: ReadonlySet<MappedTable>,
  printer: Printer,
): string {
  const { table, columns, links, functions } = outline;
  const { typeName } = table;
  const fields = [
    ...columns.map(({ name, column }) =>
      described(name, column.comment, access('self', column.name), printer),
    ),
    ...links.map(({ name, link }) => {
      const wrapper = link.target.typeName + (link.cardinality === 'many' ? 'Connection' : '');
      return `${name}: ${wrapper}.from(${access('self', link.name)})`;
    }),
    ...functions.map((own) => printFunctionField(own, printer)),
  ];
  const lists = Object.entries(listingsOf(outline, filtered))
    .filter(([method, names]) => names.length > 0 || method === 'aggregatable')
    .map(([method, names]) => group(`${typeName}.${method}([`, names.map(quote), ']);'));
  return [block(`${typeName}.fields((self) => ({`, fields, '}));'), ...lists].join('\n');
}

function described(name: string, comment: string | null, value: string, printer: Printer): string {
  if (!comment) return `${name}: ${value}`;
  const operands = [`{ description: ${quote(comment)} }`, value];
  return group(`${name}: ${printer.use('field')}(`, operands, ')', 2);
}

function rootFields({ table, finder, lister, key, lookups }: Outline, printer: Printer): string[] {
  const { typeName, relation } = table;
  const rows = access('root', table.name);
  const finding = (
    name: string,
    by: readonly { name: string; column: Column }[],
    row: string,
  ): string => {
    const args = by.map((own) => `${own.name}: ${printer.type(own.column.type)}`);
    const description = relation.comment ? `, description: ${quote(relation.comment)}` : '';
    const start = `${name}: ${printer.use('field')}({ args: { ${args.join(', ')} }${description} }, (args) =>`;
    return block(start, [`${typeName}.from(${row})`], ')');
  };
  const pairs = key.map(({ name, column }) => `${keyOf(column.name)}: args.${name}`);
  const sought = key.length === 1 ? `args.${key[0]?.name}` : `{ ${pairs.join(', ')} }`;
  const lookingUp = (lookup: Lookup): string => {
    const tests = lookup.args.map((own) => {
      const [stored, given] = [access('row', own.column.name), `args.${own.name}`];
      return own.collation
        ? `${comparisonOf(lookup, own)}(${stored}, ${given})`
        : `${stored}.eq(${given})`;
    });
    const test = tests.length === 1 ? tests[0] : `${printer.use('and')}(${tests.join(', ')})`;
    return finding(lookup.name, lookup.args, `${rows}.filter((row) => ${test}).first()`);
  };
  const all = `${typeName}Connection.from(${rows})`;
  return [
    ...(finder ? [finding(finder.name, key, `${rows}.find(${sought})`)] : []),
    ...(lister ? [described(lister.name, relation.comment, all, printer)] : []),
    ...lookups.map(lookingUp),
  ];
}

function comparisonOf(lookup: Lookup, { name }: LookupArgument): string {
  return `${lookup.name}Has${capitalised(name)}`;
}

/** A function for each column that a lookup's index compares by a collation of its own. */
function printComparisons(lookup: Lookup, printer: Printer): string[] {
  return lookup.args.flatMap((own) => {
    if (!own.collation) return [];
    const name = comparisonOf(lookup, own);
    const { schema, name: collation } = own.collation;
    const id = `${printer.use('sql', 'kysely')}.id(${quote(schema ?? 'pg_catalog')}, ${quote(collation)})`;
    const options = [
      `name: ${quote(name)}`,
      `params: [${printer.optional('t.string')}, t.string]`,
      'returns: t.boolean',
      `sql: (stored, given) => sql\`\${stored} collate \${${id}} = \${given}\``,
    ];
    return block(`const ${name} = ${printer.use('define')}({`, options, '});');
  });
}

function printWrite({ typeName }: MappedTable, { verb, columns, names }: Write): string {
  const start = `${verb}${typeName}: ${typeName}.${verb}(`;
  if (!columns) return `${start})`;
  const options = [
    group('columns: [', columns.map(quote), ']', 4),
    ...(names ? [`names: ${printOption(names)}`] : []),
  ];
  return group(`${start}{`, options, '})', 2);
}
