import type { Workload } from '../workloads.ts';
import { type Database, query } from './database.ts';
import type { Server } from './servers.ts';

export async function bodiesOf(workload: Workload, database: Database): Promise<string[]> {
  const rows = workload.variables ? await query(database.url, workload.variables) : [undefined];
  if (rows.length === 0) throw new Error(`The database has no rows for ${workload.name}.`);
  return rows.map((variables) => JSON.stringify({ query: workload.query, variables }));
}

/** Gives the `data` of a response that holds nothing else, and throws for any other. */
export async function ask<Data>(server: Server, body: string): Promise<Data> {
  const response = await fetch(server.url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body,
    signal: AbortSignal.timeout(30_000),
  });
  const text = await response.text();
  const answer = response.status === 200 ? JSON.parse(text) : {};
  if (answer.data && Object.keys(answer).length === 1) return answer.data;
  const shown = answer.errors ? JSON.stringify(answer.errors) : text;
  throw new Error(`${server.name} answered ${response.status} ${shown.slice(0, 500)}\nto ${body}`);
}

/** Compares as JSON text, so that the order of keys counts too. */
export function assertSame(what: string, actual: unknown, expected: unknown): void {
  const [got, wanted] = [JSON.stringify(actual), JSON.stringify(expected)];
  if (got === wanted) return;
  let at = 0;
  while (got[at] === wanted[at]) at += 1;
  const near = (text: string): string => text.slice(Math.max(0, at - 80), at + 80);
  throw new Error(`${what}:\n  ...${near(got)}\nagainst\n  ...${near(wanted)}`);
}

/** Throws unless every server gives the same answer to every body, and stores the same rows. */
export async function checkEqual(
  servers: readonly Server[],
  bodies: readonly string[],
  database: Database,
  writes?: Workload['writes'],
): Promise<void> {
  let expected: unknown[] | undefined;
  for (const server of servers) {
    const answers: unknown[] = [];
    if (writes) {
      await query(database.url, writes.undo);
      for (const body of bodies) answers.push(await ask(server, body));
      answers.push(await query(database.url, writes.read));
    } else {
      // Several at once, as under load, where a server may batch them.
      for (let at = 0; at < bodies.length; at += 16) {
        const some = bodies.slice(at, at + 16);
        answers.push(...(await Promise.all(some.map((body) => ask(server, body)))));
      }
    }
    expected ??= answers;
    for (const [at, answer] of answers.entries()) {
      const subject = bodies[at] ?? 'the rows stored';
      assertSame(
        `${server.name} and ${servers[0]?.name} differ on ${subject}`,
        answer,
        expected[at],
      );
    }
  }
}
