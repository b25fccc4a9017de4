import { once } from 'node:events';
import { command, reasonOf, UsageError } from '../command.ts';
import { connect, type OwnDatabase } from '../database.ts';
import { automaticGraph, databasesOf, graphOptions, refuseAutomaticOptions } from '../graph.ts';
import { loadGraphModule } from '../graph-module.ts';
import { appOf, onlyLocal } from '../serve/app.ts';
import { type Handler, listen } from '../serve/listen.ts';
import { Watcher } from '../serve/watcher.ts';

export const serve = command({
  summary: 'Serve a graph module or, with none, every table of a database',
  operands: ['[module]'],
  options: {
    ...graphOptions,
    port: { type: 'string', value: 'NUMBER', help: 'The port. The default is PORT, or 4000' },
    host: { type: 'string', value: 'ADDRESS', help: 'The address. The default is 127.0.0.1' },
    watch: { type: 'boolean', help: 'Load the module again when one of its files changes' },
  },
  async run(values, [name], terminal) {
    const port = portOf(
      values.port ?? (terminal.env.PORT || '4000'),
      values.port ? '--port' : 'PORT',
    );
    if (name !== undefined) refuseAutomaticOptions(values);
    else if (values.watch)
      throw new UsageError('--watch needs a module: bilevel serve graph.ts --watch');

    let pool: OwnDatabase | undefined;
    const ownDatabase = async (): Promise<OwnDatabase> => {
      pool ??= await connect(values, terminal);
      return pool;
    };
    const load = async (): Promise<Handler> => {
      if (name === undefined) {
        const graph = await automaticGraph(await ownDatabase(), values, terminal);
        const app = await appOf(graph, pool, terminal);
        return values.host === undefined ? onlyLocal(app) : app;
      }
      const module = await loadGraphModule(name, terminal.cwd, (path) => watcher?.add(path));
      const { database } = module.serviceOptions;
      const needsOwn = values.database || (!database && databasesOf(module.high).has(undefined));
      return appOf(module, needsOwn ? await ownDatabase() : database, terminal);
    };

    let app: Handler;
    const watcher: Watcher | undefined = values.watch
      ? new Watcher(async () => {
          try {
            app = await load();
            terminal.note(`Loaded ${name} again.`);
            return true;
          } catch (error) {
            terminal.note(`bilevel: ${reasonOf(error)}\nStill serving the last graph that loaded.`);
            return false;
          }
        })
      : undefined;

    try {
      app = await load();
      const host = values.host ?? '127.0.0.1';
      const listener = await listen((request, bindings) => app(request, bindings), host, port);
      const stop = terminal.stopSignal();
      const subject = name ?? `the database, ${values.writable ? 'with mutations' : 'read-only'},`;
      terminal.print(`Serving ${subject} at ${listener.origin}/graphql`);
      if (!stop.aborted) await once(stop, 'abort');
      await listener.close();
    } finally {
      await watcher?.close();
      await pool?.end();
    }
  },
});

function portOf(text: string, origin: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new UsageError(`${origin} must be a whole number from 0 to 65535, but is "${text}".`);
}
