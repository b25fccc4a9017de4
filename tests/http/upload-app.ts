import { createService, define, field, highGraph, lowGraph, t } from 'bilevel';
import { type GraphQLRouteOptions, graphqlRoute } from 'bilevel/http';
import { Hono } from 'hono';

export const PREFLIGHT = { 'graphql-require-preflight': '1' };

/** An app whose mutations keep the files that they are given. */
export function uploadApp(options: GraphQLRouteOptions<object>, app = new Hono()) {
  const received: File[] = [];
  const keep = (...files: File[]) => received.push(...files) && files.map(({ name }) => name);
  const high = highGraph(lowGraph({ tables: {} }));
  const returns = t.list(t.string);
  const Post = t.input('Post', { title: t.string, files: t.list(t.optional(t.upload)) });
  const size = define({
    name: 'size',
    params: [t.upload, t.int],
    returns: t.list(t.int),
    batch: async (calls) => calls.map(([file]) => [file.size]),
  });
  high.query(() => ({ size: field({ args: { file: t.upload } }, ({ file }) => size(file, 0)) }));
  high.mutations({
    one: high.mutation({ args: { file: t.upload }, returns, run: ({ args }) => keep(args.file) }),
    post: high.mutation({
      args: { post: Post },
      returns,
      run: ({ args: { post } }) => [post.title, ...keep(...post.files.filter((file) => !!file))],
    }),
  });
  const service = createService(high);
  return { app: app.route('/graphql', graphqlRoute(service, options)), service, received };
}

export const ONE = JSON.stringify({
  query: 'mutation ($file: Upload!) { one(file: $file) }',
  variables: { file: null },
});

export const MAP = '{"0": ["variables.file"]}';

export const postOf = (count: number) =>
  JSON.stringify({
    query: 'mutation ($post: Post!) { post(post: $post) }',
    variables: { post: { title: 'é\uFFFD', files: Array(count).fill(null) } },
  });

export function formOf(parts: Record<string, string | Blob> | [string, string | Blob][]) {
  const form = new FormData();
  for (const [name, value] of Array.isArray(parts) ? parts : Object.entries(parts)) {
    form.append(name, value);
  }
  return form;
}
