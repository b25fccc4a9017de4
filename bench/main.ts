import { cleanUp } from './harness/cleanup.ts';
import { readArguments } from './harness/options.ts';
import { progress } from './harness/report.ts';
import { build } from './scenarios/build.ts';
import { compare, compareDelayed, compareSiblings } from './scenarios/compare.ts';
import { data } from './scenarios/data.ts';
import { lists } from './scenarios/lists.ts';
import { live } from './scenarios/live.ts';
import { rows } from './scenarios/rows.ts';
import { scale } from './scenarios/scale.ts';
import { soak } from './scenarios/soak.ts';
import { unseen } from './scenarios/unseen.ts';

const scenarios = {
  compare,
  delay: compareDelayed,
  siblings: compareSiblings,
  unseen,
  rows,
  data,
  lists,
  scale,
  soak,
  live,
  build,
};

let interrupted = false;
const interruption = new Promise<never>((_, reject) => {
  // A closed pipe, as after `| head`, must not leave servers and a database behind either.
  const stop = (): void => {
    interrupted = true;
    reject(new Error('Interrupted.'));
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, stop);
  for (const stream of [process.stdout, process.stderr]) stream.on('error', stop);
});

try {
  const [scenario, options] = readArguments(scenarios);
  await Promise.race([scenario.run(options), interruption]);
  progress('Done');
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
await cleanUp();
// The scenario may still be at work.
if (interrupted) process.exit();
