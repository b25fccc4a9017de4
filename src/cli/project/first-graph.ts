import { access, block, group, keyOf, quote } from '../../auto/mapping/code.ts';
import type { Mapping } from '../../auto/mapping/mapping-types.ts';
import { printStoredType } from '../../auto/mapping/print.ts';
import type { Outline } from '../../auto/outline.ts';
import type { Column } from '../../database/catalogue.ts';

/** The automatic graph as code to edit, with one computed field more, and the test of that field. */
export function firstGraph(
  mapping: Mapping,
  outlines: readonly Outline[],
  extension: string,
): { graph: string; test: string } {
  const hasKeys = outlines.some(({ key }) => key.length > 0);
  const sample = sampleOf(outlines);
  const keyTypes = outlines.flatMap(({ key }) => key.map(({ column }) => column.type));
  const hasComments = outlines.some(({ columns }) => columns.some(({ column }) => column.comment));
  const imports = [
    ...(hasKeys || hasComments ? ['field'] : []),
    'highGraph',
    ...(keyTypes.some(({ kind }) => kind === 'scalar') ? ['t'] : []),
    'text',
  ];
  const enums = new Set(
    keyTypes.flatMap((type) => (type.kind === 'enum' ? [mapping.enumOf(type).name] : [])),
  );

  const parts = [
    [
      '// The API. It starts with every column and link: remove what clients should not see.',
      `import { ${imports.join(', ')} } from 'bilevel';`,
      ...(enums.size > 0
        ? [`import { ${[...enums].join(', ')} } from './low.generated${extension}';`]
        : []),
      `import { low } from './low${extension}';`,
    ].join('\n'),
    `export const high = highGraph(low);${hasKeys ? '\nconst Node = high.nodeInterface();' : ''}`,
    outlines.map(printNode).join('\n'),
    outlines
      .map(
        ({ table: { typeName } }) => `const ${typeName}Connection = high.connection(${typeName});`,
      )
      .join('\n'),
    `// A field is an expression. graph.test.ts tests this one, with no database.\n${sample.field}`,
    ...outlines.map(printFields),
    block(
      'high.query((root) => ({',
      outlines.flatMap((outline) => rootFields(outline, mapping)),
      '}));',
    ),
  ];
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
function sampleOf(outlines: readonly Outline[]) {
  const suits = ({ type, isNullable }: Column): boolean =>
    !isNullable && type.kind === 'scalar' && (type.name === 'int' || type.name === 'string');
  for (const { table, columns, links } of outlines) {
    const column = table.relation.columns.find(suits);
    if (!column || [...columns, ...links].some(({ name }) => name === 'label')) continue;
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
  const { table, root } = outlines[0] as Outline;
  const name = `${root}_size`;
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

function printFields({
  table: { typeName },
  columns,
  links,
  filterable,
  sortable,
}: Outline): string {
  const fields = [
    ...columns.map(({ name, column }) => {
      const value = access('self', column.name);
      if (!column.comment) return `${name}: ${value}`;
      return group(`${name}: field(`, [`{ description: ${quote(column.comment)} }`, value], ')', 2);
    }),
    ...links.map(({ name, link }) => {
      const wrapper = link.target.typeName + (link.cardinality === 'many' ? 'Connection' : '');
      return `${name}: ${wrapper}.from(${access('self', link.name)})`;
    }),
  ];
  const lists = Object.entries({ filterable, sortable })
    .filter(([, names]) => names.length > 0)
    .map(([method, names]) => group(`${typeName}.${method}([`, names.map(quote), ']);'));
  return [block(`${typeName}.fields((self) => ({`, fields, '}));'), ...lists].join('\n');
}

function rootFields({ table, root, key }: Outline, mapping: Mapping): string[] {
  const rows = access('root', table.name);
  const all = `${root}Connection: ${table.typeName}Connection.from(${rows})`;
  if (key.length === 0) return [all];
  const args = key.map(({ name, column }) => `${name}: ${printStoredType(column.type, mapping)}`);
  const pairs = key.map(({ name, column }) => `${keyOf(column.name)}: args.${name}`);
  const sought = key.length === 1 ? `args.${key[0]?.name}` : `{ ${pairs.join(', ')} }`;
  const found = `${table.typeName}.from(${rows}.find(${sought}))`;
  return [block(`${root}: field({ args: { ${args.join(', ')} } }, (args) =>`, [found], ')'), all];
}
