import { join } from 'node:path';
import { mapCatalogue } from '../../auto/mapping/mapping.ts';
import type { Pulled } from '../../auto/mapping/pulled.ts';
import { apiOf } from '../../auto/outline.ts';
import { unwritableNotices, writesOf } from '../../auto/writes.ts';
import { catalogueOf, type DatabaseClient } from '../../postgres/dialect.ts';
import type { Terminal, Values } from '../command.ts';
import { schemaOption } from '../database.ts';
import { importExtension, writeLowGraph, writeOnce } from './files.ts';
import { firstGraph } from './first-graph.ts';
import { pullOptionsOf, switchesRoles } from './pull-options.ts';

/** The options of `init` that shape the graphs. */
export const projectGraphOptions = {
  ...schemaOption,
  writable: { type: 'boolean', help: 'Add create, update and delete' },
  functions: { type: 'boolean', help: "Serve the database's functions too" },
  'clean-names': { type: 'boolean', help: 'Changes nothing: a project always has clean names' },
  jwt: { type: 'boolean', help: "Have its server run each request as its token's role" },
} as const;

/** The two graphs of a new project, read from a database and not yet written. */
export interface ProjectGraphs {
  readonly notices: readonly string[];
  write(folder: string, terminal: Terminal): void;
}

/** `pulled` is the folder's low graph, if it has one already. */
export async function readProjectGraphs(
  database: DatabaseClient,
  values: Values<typeof projectGraphOptions>,
  pulled: Pulled | undefined,
): Promise<ProjectGraphs> {
  const notices: string[] = [];
  const asked = { schemas: values.schema, functions: values.functions, jwt: values.jwt };
  const catalogue = await catalogueOf(database, switchesRoles(asked, pulled));
  const { schemas, functions, jwt } = pullOptionsOf(asked, pulled, catalogue, notices);
  const mapping = mapCatalogue(catalogue, schemas, { functions, jwt, pulled, cleanNames: true });
  notices.push(...mapping.notices);
  const whole = apiOf(mapping, true, notices);
  const { writable = false } = values;
  if (!writable) notices.push(...unwritableNotices(whole));
  const api = writable ? whole : { ...whole, mutations: [] };
  const writes = new Map(
    api.nodes.map((own) => [own, writable ? writesOf(own, true, notices) : []]),
  );
  return {
    notices,
    write(folder, terminal) {
      writeLowGraph(folder, mapping, terminal);
      const { graph, test } = firstGraph(mapping, api, writes, importExtension(folder));
      writeOnce(join(folder, 'graph.ts'), graph, terminal);
      writeOnce(join(folder, 'graph.test.ts'), test, terminal);
    },
  };
}
