#!/usr/bin/env node
import { projectCopy } from './project-copy.ts';

const args = process.argv.slice(2);
const other = projectCopy(args, process.cwd());

if (other) {
  await import(other);
} else {
  const { main } = await import('./main.ts');
  const stop = new AbortController();
  const status = await main(args, {
    cwd: process.cwd(),
    env: process.env,
    stdin: process.stdin,
    print: (text) => process.stdout.write(`${text}\n`),
    note: (text) => process.stderr.write(`${text}\n`),
    stopSignal() {
      // The second signal finds no listener, and so ends the process at once.
      const onSignal = (): void => {
        process.off('SIGTERM', onSignal).off('SIGINT', onSignal);
        stop.abort();
      };
      process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
      return stop.signal;
    },
  });
  // A graph module may hold a pool or a timer open, so the process is ended once its pipes drain.
  for (const stream of [process.stdout, process.stderr]) {
    await new Promise((drained) => stream.on('error', drained).write('', drained));
  }
  process.exit(status);
}
