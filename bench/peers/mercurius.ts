import type { AddressInfo } from 'node:net';
import Fastify from 'fastify';
import mercurius from 'mercurius';
import { compilerOptions } from './compile.ts';
import { createContext } from './dataloader/loaders.ts';
import { schema } from './dataloader/schema.ts';
import { announce, hostname, port } from './serve.ts';

const app = Fastify();
// The route's response schema says nothing of `data`, so its serialiser only adds work.
app.setSerializerCompiler(() => (response) => JSON.stringify(response));
const options = { schema, jit: 1, compilerOptions, context: createContext };
await app.register(mercurius, options);
await app.listen({ host: hostname, port });
announce((app.server.address() as AddressInfo).port);
