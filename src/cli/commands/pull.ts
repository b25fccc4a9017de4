import { resolve } from 'node:path';
import { mapCatalogue } from '../../auto/mapping/mapping.ts';
import { catalogueOf } from '../../postgres/dialect.ts';
import { command } from '../command.ts';
import { databaseOption, schemaOption, withDatabase } from '../database.ts';
import { printNotices } from '../graph.ts';
import { writeLowGraph } from '../project/files.ts';

export const pull = command({
  summary: "Write a database's low graph as TypeScript",
  operands: ['[folder]'],
  options: { ...databaseOption, ...schemaOption },
  async run(values, [folder = '.'], terminal) {
    const mapping = mapCatalogue(await withDatabase(values, terminal, catalogueOf), values.schema);
    printNotices(mapping.notices, terminal);
    writeLowGraph(resolve(terminal.cwd, folder), mapping, terminal);
  },
});
