import { resolve } from 'node:path';
import { mapCatalogue } from '../../auto/mapping/mapping.ts';
import { catalogueOf } from '../../postgres/dialect.ts';
import { command, UsageError } from '../command.ts';
import { databaseOption, schemaOption, schemasOf, withDatabase } from '../database.ts';
import { printNotices } from '../graph.ts';
import { pulledIn, writeLowGraph } from '../project/files.ts';
import { type Asked, pullOptionsOf, switchesRoles } from '../project/pull-options.ts';

export const pull = command({
  summary: "Write a database's low graph as TypeScript",
  operands: ['[folder]'],
  options: {
    ...databaseOption,
    schema: {
      ...schemaOption.schema,
      help: "A schema to read. Repeat it for more. The default is the last pull's, or else all",
    },
    'all-schemas': { type: 'boolean', help: 'Read every schema, whichever the last pull read' },
    functions: { type: 'boolean', help: "Declare the database's functions, from now on" },
    'no-functions': { type: 'boolean', help: 'Leave them out again' },
    jwt: { type: 'boolean', help: 'Count the roles that the login can switch to, from now on' },
    'no-jwt': { type: 'boolean', help: "Count only the login's own rights again" },
  },
  async run(values, [given = '.'], terminal) {
    for (const [one, other] of [
      ['schema', 'all-schemas'],
      ['functions', 'no-functions'],
      ['jwt', 'no-jwt'],
    ] as const) {
      if (values[one] && values[other])
        throw new UsageError(`Give --${one} or --${other}, not both.`);
    }
    const folder = resolve(terminal.cwd, given);
    const pulled = pulledIn(folder, terminal);
    const asked: Asked = {
      schemas: values['all-schemas'] ? 'all' : values.schema,
      implied: schemasOf(values, terminal),
      functions: values['no-functions'] ? false : values.functions,
      jwt: values['no-jwt'] ? false : values.jwt,
    };
    const catalogue = await withDatabase(values, terminal, (database) =>
      catalogueOf(database, switchesRoles(asked, pulled)),
    );
    const notices: string[] = [];
    const { schemas, functions, jwt } = pullOptionsOf(asked, pulled, catalogue, notices);
    const mapping = mapCatalogue(catalogue, schemas, { functions, jwt, pulled });
    printNotices([...notices, ...mapping.notices], terminal);
    writeLowGraph(folder, mapping, terminal);
  },
});
