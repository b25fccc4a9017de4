import { once } from 'node:events';
import type { RowFeed } from '../../database/feed.ts';
import type { PoolConfig } from '../../env/pool-config.ts';
import { declarationsOf } from '../../high/declare/graph.ts';
import type { LowModel } from '../../low/model.ts';
import { command, reasonOf, UsageError } from '../command.ts';
import { configOf, type OwnDatabase, openPool } from '../database.ts';
import { automaticGraph, databasesOf, graphOptions, refuseAutomaticOptions } from '../graph.ts';
import { loadGraphModule } from '../graph-module.ts';
import { appOf, onlyLocal } from '../serve/app.ts';
import { authOf, jwtOption, withJwt } from '../serve/jwt.ts';
import { type Handler, type Listener, listen } from '../serve/listen.ts';
import { feedOf, liveOptions, withLive } from '../serve/live.ts';
import { PolicyNotices } from '../serve/policy-notices.ts';
import { Sockets } from '../serve/sockets.ts';
import { Watcher } from '../serve/watcher.ts';

export const serve = command({
  summary: 'Serve a graph module or, with none, every table of a database',
  operands: ['[module]'],
  options: {
    ...graphOptions,
    port: { type: 'string', value: 'NUMBER', help: 'The port. The default is PORT, or 4000' },
    host: { type: 'string', value: 'ADDRESS', help: 'The address. The default is 127.0.0.1' },
    ...liveOptions,
    ...jwtOption,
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
    if (name === undefined && values.publication !== undefined && !values.live) {
      throw new UsageError('--publication needs --live, or a module that has subscriptions.');
    }

    const auth = values.jwt ? await authOf(terminal) : undefined;
    let config: PoolConfig | undefined;
    let pool: OwnDatabase | undefined;
    const open = async (low?: LowModel): Promise<{ config: PoolConfig; pool: OwnDatabase }> => {
      config ??= await configOf(values, terminal, low);
      pool ??= await openPool(config);
      return { config, pool };
    };
    let feed: RowFeed | undefined;
    const follow = async (low?: LowModel): Promise<void> => {
      if (values.publication !== undefined)
        feed ??= await feedOf(values.publication, () => open(low));
    };
    const policyNotices = new PolicyNotices(auth !== undefined, terminal);
    const sockets = new Sockets(terminal);
    const load = async (): Promise<Handler> => {
      const graph =
        name === undefined
          ? await automaticGraph((await open()).pool, values, terminal)
          : await loadGraphModule(name, terminal.cwd, (path) => watcher?.add(path));
      const { low } = declarationsOf(graph.high);
      await follow(low);
      const guarded = auth ? withJwt(graph, auth) : graph;
      const module = await sockets.addTo(withLive(guarded, values.live ?? false, feed));
      const { database: given } = module.serviceOptions;
      const needsOwn =
        name === undefined ||
        values.database ||
        (!given && databasesOf(module.high).has(undefined));
      const database = needsOwn ? (await open(low)).pool : given;
      const app = await appOf(module, database, terminal);
      if (database) await policyNotices.give(module, database, Boolean(needsOwn));
      return name === undefined && values.host === undefined ? onlyLocal(app) : app;
    };

    let app: Handler;
    let listener: Listener | undefined;
    const watcher: Watcher | undefined = values.watch
      ? new Watcher(async () => {
          try {
            app = await load();
            listener?.endStreams();
            terminal.note(`Loaded ${name} again.`);
            return true;
          } catch (error) {
            terminal.note(`bilevel: ${reasonOf(error)}\nStill serving the last graph that loaded.`);
            return false;
          }
        })
      : undefined;
    const handleLatest: Handler = async (request, bindings) => {
      const own = app;
      const response = await own(request, bindings);
      // It may have opened a stream on a graph that has since been replaced.
      const mayStream = request.headers.has('upgrade') || response.headers.has('x-accel-buffering');
      if (own !== app && mayStream) listener?.endStreams();
      return response;
    };

    try {
      if (name === undefined) await follow();
      app = await load();
      const host = values.host ?? '127.0.0.1';
      // An edit may add the first subscription.
      if (watcher) await sockets.prepare();
      listener = await listen(watcher ? handleLatest : app, host, port, sockets);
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
