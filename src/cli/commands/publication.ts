import type { ServiceOptions } from '../../engine/service.ts';
import { declarationsOf } from '../../high/declare/graph.ts';
import { modelOf } from '../../low/graph.ts';
import type { LowGraph } from '../../low/graph-types.ts';
import type { LowModel } from '../../low/model.ts';
import { tablesByDatabase } from '../check/findings.ts';
import { defaultModule, isLowOnly, opener } from '../check/module.ts';
import { CommandError, command, type Terminal, UsageError, type Values } from '../command.ts';
import { databaseOption, schemaOption } from '../database.ts';
import { openGraph, refuseAutomaticOptions, rolesOption } from '../graph.ts';
import { type GraphModule, graphModuleOf, loadExports } from '../graph-module.ts';
import { comment, publicationSql } from '../publication/statement.ts';

const DEFAULT_NAME = 'bilevel';

const options = {
  ...databaseOption,
  ...schemaOption,
  ...rolesOption,
  name: { type: 'string', value: 'NAME', help: `The publication. The default is ${DEFAULT_NAME}` },
} as const;

export const publication = command({
  summary: 'Print the SQL for a publication of the tables that live queries read',
  operands: ['[module]'],
  options,
  async run(values, [given], terminal) {
    const { name = DEFAULT_NAME } = values;
    if (name === '') throw new UsageError('--name needs a value.');
    const [low, serviceOptions] = await graphOf(
      given ?? defaultModule(terminal.cwd),
      values,
      terminal,
    );
    const byDatabase = tablesByDatabase(low);
    if (byDatabase.size === 0) throw new CommandError('The graph has no table in a database.');
    const open = opener(serviceOptions, values, terminal, low);
    const parts: string[] = [];
    for (const [database, tables] of byDatabase) {
      const place = database === undefined ? 'the main database' : `the database "${database}"`;
      const heading =
        byDatabase.size > 1 || database !== undefined ? `${comment(`In ${place}:`)}\n` : '';
      await open(database, async (connection) => {
        parts.push(heading + (await publicationSql(connection, tables, name)));
      });
    }
    terminal.print(parts.join('\n\n'));
  },
});

async function graphOf(
  module: string | undefined,
  values: Values<typeof options>,
  terminal: Terminal,
): Promise<[LowModel, ServiceOptions<unknown>]> {
  const partsOf = ({ high, serviceOptions }: GraphModule): [LowModel, ServiceOptions<unknown>] => [
    declarationsOf(high).low,
    serviceOptions,
  ];
  if (module === undefined) return partsOf(await openGraph(module, values, terminal));
  refuseAutomaticOptions(values);
  const exported = await loadExports(module, terminal.cwd);
  if (!isLowOnly(exported)) return partsOf(graphModuleOf(module, exported));
  return [modelOf(exported.low as LowGraph), exported.serviceOptions ?? {}];
}
