import type { ConsoleGraph, PlanReport } from '../src/engine/inspect/reports.ts';

export type Headers = Readonly<Record<string, string>>;

/** The page's own address is the endpoint. */
export function addressOf(report: string | undefined): URL {
  const url = new URL(location.href);
  url.hash = '';
  if (report) url.searchParams.set('console', report);
  return url;
}

export function postOf(body: object, given: Headers, accept = 'application/json'): RequestInit {
  const headers = new Headers({ accept, 'content-type': 'application/json' });
  for (const [name, value] of Object.entries(given)) headers.set(name, value);
  return { method: 'POST', headers, body: JSON.stringify(body) };
}

async function post(report: string | undefined, body: object, headers: Headers) {
  return readAnswer(await fetch(addressOf(report), postOf(body, headers)));
}

export async function readAnswer(response: Response) {
  const text = await response.text();
  try {
    return JSON.parse(text, keepDigits) ?? {};
  } catch {
    // Middleware may answer in any form.
    return { errors: [{ message: `The server answered ${response.status}: ${text}` }] };
  }
}

/** A number in a JSON column may have more digits than JavaScript's hold. */
export function keepDigits(_key: string, value: unknown, parsed?: { source?: string }): unknown {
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
  const answer = await post('plan', request, headers).catch((error) => ({
    errors: [{ message: `No answer came from the server. ${error}` }],
  }));
  return answer.plan ? answer : { response: answer, plan: null };
}

/** The graph is left out if it is still the one with this digest. It rejects if no server answers. */
export async function fetchGraph(
  headers: Headers,
  digest: string | undefined,
): Promise<{ digest: string; graph?: ConsoleGraph } | { refusal: string }> {
  const answer = await post('graph', { query: '{ __typename }', variables: { digest } }, headers);
  if (answer.digest) return answer;
  return { refusal: answer.errors?.[0]?.message ?? 'This endpoint has no graph to show.' };
}
