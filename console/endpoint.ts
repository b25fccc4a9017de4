import type { GraphReport, PlanReport } from '../src/engine/inspect/reports.ts';

export type Headers = Readonly<Record<string, string>>;

/** The page's own address is the endpoint. */
async function post(report: string | undefined, body: object, given: Headers) {
  const url = new URL(location.href);
  if (report) url.searchParams.set('console', report);
  const headers = new Headers({ accept: 'application/json', 'content-type': 'application/json' });
  for (const [name, value] of Object.entries(given)) headers.set(name, value);
  const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify(body) });
  const text = await response.text();
  try {
    return JSON.parse(text, keepDigits) ?? {};
  } catch {
    // Middleware may answer in any form.
    return { errors: [{ message: `The server answered ${response.status}: ${text}` }] };
  }
}

/** A number in a JSON column may have more digits than JavaScript's hold. */
function keepDigits(_key: string, value: unknown, parsed?: { source?: string }): unknown {
  const { rawJSON } = JSON as { rawJSON?: (text: string) => unknown };
  const source = typeof value === 'number' ? parsed?.source : undefined;
  return source && rawJSON && source !== String(value) ? rawJSON(source) : value;
}

export function send(request: object, headers: Headers): Promise<object> {
  return post(undefined, request, headers);
}

export async function sendForPlan(
  request: object,
  headers: Headers,
): Promise<{ response: object; plan: PlanReport | null }> {
  const answer = await post('plan', request, headers);
  return answer.plan ? answer : { response: answer, plan: null };
}

export async function fetchGraph(headers: Headers): Promise<GraphReport> {
  const { graph, errors } = await post('graph', { query: '{ __typename }' }, headers);
  if (graph) return graph;
  throw new Error(errors?.[0]?.message ?? 'This endpoint has no graph to show.');
}
