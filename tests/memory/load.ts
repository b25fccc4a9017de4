// Starts the server with a small heap, and sends it requests that are too large for that.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { fileURLToPath } from 'node:url';
import { sizesAt } from './world.ts';

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

export async function startServer(url: string, megabytes: number, ...rest: string[]) {
  const child = fork(path('server.ts'), [url, String(megabytes / 512), ...rest], {
    execArgv: [
      `--max-old-space-size=${megabytes}`,
      '--import',
      path('../../scripts/typescript.js'),
    ],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  const died = once(child, 'close').then(() => {
    throw new Error(`The server died: ${/FATAL.*/.exec(log)?.[0] ?? log}`);
  });
  const [port] = await Promise.race([once(child, 'message'), died]);

  /** Gives `served`, or the first error's limit or code. Errors come first, so it keeps only a start. */
  function ask(way: string, query: string | string[]): Promise<string> {
    const headers = { 'content-type': 'application/json' };
    const options = {
      host: '127.0.0.1',
      port,
      path: `/${way}`,
      method: 'POST',
      headers,
      agent: false,
    };
    const body = Array.isArray(query) ? query.map((own) => ({ query: own })) : { query };
    const answered = new Promise<string>((resolve, reject) => {
      const sent = request(options, (response) => {
        let start = '';
        response.on('error', reject).on('data', (chunk) => {
          if (start.length < 4000) start += chunk.toString('utf8', 0, 4000);
        });
        response.on('end', () => resolve(outcomeOf(start)));
      });
      sent.on('error', reject).end(JSON.stringify(body));
    });
    return answered.catch(() => died);
  }

  return {
    ask,
    askAll: (way: string, query: string | string[], clients: number) =>
      Promise.all(Array.from({ length: clients }, () => ask(way, query))),
    peaks: async () => (await fetch(`http://127.0.0.1:${port}/peaks`)).json(),
    async stop() {
      child.kill();
      await died.catch(() => {});
    },
  };
}

function outcomeOf(start: string): string {
  if (/^\[?{"data":/.test(start) && !start.includes('"errors"')) return 'served';
  const code = /"code":"(\w+)"/.exec(start)?.[1] ?? start.slice(0, 300);
  return code === 'LIMIT_EXCEEDED' ? /"limit":"(\w+)"/.exec(start)[1] : code;
}

const aliases = (count: number, field: string) =>
  Array.from({ length: count }, (_, at) => `a${at}: ${field.replace('#', String(at + 1))}`).join(
    ' ',
  );

/** Requests that cannot be served, and those that only just can. */
export function requestsAt(scale: number) {
  const { docs, ticks, trees } = sizesAt(scale);
  const [megabytes, objects] = [Math.floor(31 * scale), 199_000 * scale];
  return {
    tooLarge: {
      'wide rows': `{ docs(n: ${docs}) { body } }`,
      'many rows': `{ ticks(n: ${ticks}) { id } }`,
      'nested wide rows': '{ project(id: 1) { docs { wide } } }',
      'nested many rows': '{ project(id: 1) { ticks { id } } }',
      'one value': '{ blob { body } }',
      documents: `{ trees(n: ${trees}) { tree } }`,
      'rows for the process': '{ sifted }',
      'many statements': `{ ${aliases(100, 'docs(n: #) { body }')} }`,
      aliases: `{ docs(n: ${megabytes}) { ${aliases(100, 'wide')} } }`,
      'pairs in the process': '{ pairs }',
      'lists in lists': '{ grid }',
      'results of a function': '{ points { remembered } }',
      'lists from a source': '{ points { echoes } }',
      'calls of a batch function': '{ points { asked } }',
      payload: 'mutation { addNote(input: {}) { note { project { docs { body } } } } }',
      'db wide rows': `mutation { readDocs(n: ${docs}) }`,
      'db many rows': `mutation { readTicks(n: ${ticks}) }`,
      'db documents': `mutation { readTrees(n: ${trees}) }`,
    },
    justFits: {
      'wide rows': `{ docs(n: ${megabytes}) { wide } }`,
      'many rows': `{ ticks(n: ${objects}) { id a: id b: id } }`,
      'many calls': `{ ticks(n: ${objects}) { isOne } }`,
      lookups: `{ ${aliases(megabytes, 'doc(id: #) { wide }')} }`,
      aliases: `{ doc(id: 1) { ${aliases(megabytes, 'wide')} } }`,
      'aliases and an error': `{ doc(id: 1) { ${aliases(megabytes, 'wide')} fails } }`,
      batch: [15, 31].map(
        (count) => `{ doc(id: 1) { ${aliases(Math.floor(count * scale), 'wide')} } }`,
      ),
      documents: `{ trees(n: ${Math.floor(24 * scale)}) { tree } }`,
    },
  };
}
