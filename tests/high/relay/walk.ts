import { expect } from 'vitest';

// biome-ignore lint/suspicious/noExplicitAny: a response has the shape of its query
export type Data = any;

export interface Api {
  execute(request: { query: string; variables?: Data }): Promise<{ data?: Data; errors?: Data }>;
}

export const PAGE_INFO = 'pageInfo { hasNextPage hasPreviousPage startCursor endCursor }';

/** The data of a request that must not fail. */
export async function dataOf(api: Api, query: string, variables?: object): Promise<Data> {
  const { data, errors } = await api.execute({ query, variables });
  expect(errors, query).toBeUndefined();
  return data;
}

export async function errorsOf(api: Api, query: string, variables?: object): Promise<Data[]> {
  return (await api.execute({ query, variables })).errors ?? [];
}

interface Walk {
  readonly field: string;
  readonly args?: string;
  readonly size?: number;
  readonly select?: string;
  /** Puts the connection under a parent, whose alias must be `parent`. */
  readonly under?: string;
}

/** Every node's `n`, page by page from the start. The walk from the end must give the same. */
export async function walk(api: Api, options: Walk): Promise<Data[]> {
  const forward = await oneWay(api, options, false);
  expect(await oneWay(api, options, true), `backward: ${options.args}`).toEqual(forward);
  return forward;
}

async function oneWay(api: Api, options: Walk, backward: boolean): Promise<Data[]> {
  const { field, args = '', size = 2, select = 'n', under } = options;
  const paging = backward ? `last: ${size}, before: $at` : `first: ${size}, after: $at`;
  const own = `page: ${field}(${paging} ${args}) { totalCount nodes { ${select} } ${PAGE_INFO} }`;
  const query = `query ($at: String) { ${under ? `${under} { ${own} }` : own} }`;
  const seen: Data[] = [];
  for (let at = null; ; ) {
    const data = await dataOf(api, query, { at });
    const { nodes, pageInfo, totalCount } = (data.parent ?? data).page;
    const { hasNextPage, hasPreviousPage, startCursor, endCursor } = pageInfo;
    seen[backward ? 'unshift' : 'push'](...nodes.map((node: Data) => node.n));
    expect(backward ? hasNextPage : hasPreviousPage, query).toBe(at !== null);
    expect(backward ? hasPreviousPage : hasNextPage, query).toBe(seen.length < totalCount);
    if (seen.length >= totalCount) return seen;
    expect(nodes, query).toHaveLength(size);
    at = backward ? startCursor : endCursor;
  }
}
