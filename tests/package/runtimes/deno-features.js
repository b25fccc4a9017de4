import { upgradeWebSocket } from 'hono/deno';
import pg from 'pg';
import { appWith } from './features.js';

const database = new pg.Pool({ connectionString: process.env.DATABASE_URL });
const { fetch } = appWith({ database, upgradeWebSocket, isLive: true });

Deno.serve({ hostname: '127.0.0.1', port: Number(process.env.PORT) }, fetch);
