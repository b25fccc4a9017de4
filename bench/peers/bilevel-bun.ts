// The music store on Bun's own HTTP server.
import { createApp } from '../../examples/music-store/app.ts';
import { announce, hostname, pool, port } from './serve.ts';

declare const Bun: {
  serve(options: { hostname: string; port: number; fetch: (request: Request) => unknown }): {
    port: number;
  };
};

const app = createApp(pool);
announce(Bun.serve({ hostname, port, fetch: (request) => app.fetch(request) }).port);
