export const TSCONFIG = `{
  "compilerOptions": {
    "target": "ES2023",
    "module": "NodeNext",
    "types": ["node"],
    "strict": true,
    "allowImportingTsExtensions": true,
    "noEmit": true,
    "skipLibCheck": true
  }
}
`;

export const GITIGNORE = 'node_modules\n.env\n';

const ROUTE = "app.route('/graphql', graphqlRoute(createService(high, { database })));";

const JWT_ROUTE = `// Each request runs as its token's role, with its claims for row-level security policies to read.
const { context, expiresAt, session } = jwtAuth();
const service = createService(high, { database, session });
app.route('/graphql', graphqlRoute(service, { context, expiresAt }));`;

export const server = (
  extension: string,
  jwt: boolean,
): string => `import { serve } from '@hono/node-server';
import { createService } from 'bilevel';
import { loadEnv, poolConfig } from 'bilevel/env';
import { drain, graphqlRoute, healthRoutes } from 'bilevel/http';
${jwt ? "import { jwtAuth } from 'bilevel/jwt';\n" : ''}import { Hono } from 'hono';
import pg from 'pg';

// .env is read first, so that the graph's modules see its variables too.
loadEnv();
const { high } = await import('./graph${extension}');

// It is found by DATABASE_URL, or by PGHOST and the other PG* variables.
const config = await poolConfig().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
const database = new pg.Pool(config);

const app = new Hono();
${jwt ? JWT_ROUTE : ROUTE}
// /health answers while the process lives, and /ready while the database does.
app.route('/', healthRoutes({ ready: () => database.query('select 1') }));

const port = Number(process.env.PORT || 4000);
const server = serve({ fetch: app.fetch, hostname: '127.0.0.1', port }, (address) =>
  console.log(\`Serving at http://127.0.0.1:\${address.port}/graphql\`),
);

// Requests in flight finish first.
process.once('SIGTERM', () => drain(server).then(() => database.end()));
`;
