import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { postgraphile } from 'postgraphile';
import { makePgService } from 'postgraphile/adaptors/pg';
import { grafserv } from 'postgraphile/grafserv/node';
import { PostGraphileAmberPreset } from 'postgraphile/presets/amber';
import { StorePlugin } from './postgraphile-plans.ts';
import { announce, hostname, pool, port } from './serve.ts';

const instance = postgraphile({
  extends: [PostGraphileAmberPreset],
  plugins: [StorePlugin],
  // Their fields have the names that the store's need.
  disablePlugins: ['NodeAccessorPlugin', 'PgMutationCreatePlugin', 'PgMutationUpdateDeletePlugin'],
  pgServices: [makePgService({ pool, schemas: ['public'], pubsub: false })],
  grafserv: { graphiql: false, watch: false, websockets: false },
});

const server = createServer();
await instance.createServ(grafserv).addTo(server);
await instance.getSchema();
server.listen(port, hostname, () => announce((server.address() as AddressInfo).port));
