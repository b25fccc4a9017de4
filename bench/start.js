// Starts the benchmark on a Node that all the servers can run on: PostGraphile needs 22 or later.
import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { findNode } from '../scripts/find-node.js';

try {
  const node =
    Number.parseInt(process.versions.node, 10) >= 22 ? process.execPath : await findNode(24);
  const main = fileURLToPath(new URL('main.ts', import.meta.url));
  const child = spawn(node, ['--import', 'tsx', main, ...process.argv.slice(2)], {
    stdio: 'inherit',
  });
  // The benchmark has servers to stop and a database to drop before it ends.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
    process.on(signal, () => child.kill(signal));
  child.on('exit', (code) => process.exit(code ?? 1));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
