import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ServiceOptions } from '../../engine/service.ts';
import type { LowModel } from '../../low/model.ts';
import { type DatabaseClient, postgres } from '../../postgres/dialect.ts';
import { CommandError, type Terminal, type Values } from '../command.ts';
import { type databaseOption, withDatabase } from '../database.ts';
import type { Opener } from './findings.ts';

/** The module of a command that is named none, if the folder has one. */
export function defaultModule(cwd: string): string | undefined {
  return ['graph.ts', 'low.ts'].find((own) => existsSync(resolve(cwd, own)));
}

export function isLowOnly({ low, high, default: other }: Record<string, unknown>): boolean {
  return low !== undefined && high === undefined && other === undefined;
}

/** Opens a module's databases, of which the command line may name the main one. */
export function opener(
  options: ServiceOptions<unknown>,
  values: Values<typeof databaseOption>,
  terminal: Terminal,
  low: LowModel,
): Opener {
  return (database, work) => {
    const on = (client: DatabaseClient): Promise<void> =>
      work(postgres.connect(client, { prepare: false }));
    if (database === undefined) {
      const own = values.database === undefined && options.database;
      return own ? on(own) : withDatabase(values, terminal, on, low);
    }
    const client = options.databases?.[database];
    if (client) return on(client);
    throw new CommandError(`The module's serviceOptions.databases has no "${database}".`);
  };
}
