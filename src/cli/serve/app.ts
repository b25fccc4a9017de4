import { format } from 'node:util';
import { createService } from '../../engine/service.ts';
import { isLocalHost } from '../../http/local-host.ts';
import { type DatabaseClient, postgres } from '../../postgres/dialect.ts';
import type { Terminal } from '../command.ts';
import type { GraphModule } from '../graph-module.ts';
import { type Handler, importServer } from './listen.ts';

/** The module's graph at `/graphql`, with `/health` and `/ready`. */
export async function appOf(
  { high, serviceOptions, routeOptions }: GraphModule,
  database: DatabaseClient | undefined,
  terminal: Terminal,
): Promise<Handler> {
  const { Hono } = await importServer(() => import('hono'));
  const { graphqlRoute, healthRoutes } = await import('../../http/index.ts');
  const note = (...parts: unknown[]): void => terminal.note(format(...parts));
  const logger = { error: note, warn: note };
  const service = createService(high, { logger, ...serviceOptions, database });
  const app = new Hono();
  app.route('/graphql', graphqlRoute<never>(service as never, routeOptions as never));
  const probe = database && postgres.connect(database, { prepare: false });
  const ready = () => probe?.run({ text: 'select 1' }, []);
  app.route('/', healthRoutes({ ready, logger }));
  app.get('/', (c) => c.redirect('/graphql'));
  return app.fetch;
}

/**
 * Turns away a request for any name but the machine's own. A web page could otherwise point a name
 * of its own at 127.0.0.1, and read a database that asks for no sign-in.
 */
export function onlyLocal(handle: Handler): Handler {
  const message = 'This server answers only as localhost or 127.0.0.1. See its --host option.';
  return (request, bindings) =>
    isLocalHost(request.headers.get('host'))
      ? handle(request, bindings)
      : Response.json(
          { errors: [{ message, extensions: { code: 'FORBIDDEN' } }] },
          { status: 403 },
        );
}
