import { upgradeWebSocket, websocket } from 'hono/bun';
import pg from 'pg';
import { appWith } from './features.js';

const database = new pg.Pool({ connectionString: process.env.DATABASE_URL });
const { fetch } = appWith({ database, upgradeWebSocket, isLive: true });

export default { fetch, websocket, hostname: '127.0.0.1', idleTimeout: 60 };
