import { join } from 'node:path';
import { mapCatalogue } from '../../auto/mapping/mapping.ts';
import { outlineOf } from '../../auto/outline.ts';
import { catalogueOf, type DatabaseClient } from '../../postgres/dialect.ts';
import type { Terminal, Values } from '../command.ts';
import { schemaOption } from '../database.ts';
import { importExtension, writeLowGraph, writeOnce } from './files.ts';
import { firstGraph } from './first-graph.ts';

/** The options of `init` that shape the graphs. */
export const projectGraphOptions = { ...schemaOption } as const;

/** The two graphs of a new project, read from a database and not yet written. */
export interface ProjectGraphs {
  readonly notices: readonly string[];
  write(folder: string, terminal: Terminal): void;
}

export async function readProjectGraphs(
  database: DatabaseClient,
  values: Values<typeof projectGraphOptions>,
): Promise<ProjectGraphs> {
  const mapping = mapCatalogue(await catalogueOf(database), values.schema);
  const notices = [...mapping.notices];
  const outlines = mapping.tables.map((table) => outlineOf(table, notices));
  return {
    notices,
    write(folder, terminal) {
      writeLowGraph(folder, mapping, terminal);
      const { graph, test } = firstGraph(mapping, outlines, importExtension(folder));
      writeOnce(join(folder, 'graph.ts'), graph, terminal);
      writeOnce(join(folder, 'graph.test.ts'), test, terminal);
    },
  };
}
