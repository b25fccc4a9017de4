import { type Context, Hono } from 'hono';
import type { JsonExecutor } from '../../src/engine/request/request.ts';
import { graphqlRoute } from '../../src/http/index.ts';

type Env = { Variables: { userId: number } };
declare const open: JsonExecutor<{ userId?: number | null }>;
declare const closed: JsonExecutor<{ userId: number }>;
const app = new Hono<Env>();

app.route('/', graphqlRoute(open));
app.route('/', graphqlRoute(open, { context: () => ({}) }));
app.route('/', graphqlRoute(closed, { context: (c) => ({ userId: c.get('userId') }) }));
app.route(
  '/',
  graphqlRoute(closed, { context: async (c: Context<Env>) => ({ userId: c.var.userId }) }),
);

// @ts-expect-error The graph requires a value, so the options are required.
graphqlRoute(closed);
// @ts-expect-error And so is the function.
graphqlRoute(closed, {});
// @ts-expect-error The value is missing.
graphqlRoute(closed, { context: () => ({}) });
// @ts-expect-error The value has the wrong type.
graphqlRoute(closed, { context: () => ({ userId: 'ann' }) });
