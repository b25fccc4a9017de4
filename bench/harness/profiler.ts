// Loaded into a server by `--import`. Each SIGUSR2 starts a CPU profile, or ends one and writes it
// to the file that this module's URL names.
import { renameSync, writeFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';

const file = new URL(import.meta.url).searchParams.get('file') as string;
const session = new Session();
session.connect();
await session.post('Profiler.enable');
let running = false;

process.on('SIGUSR2', async () => {
  running = !running;
  if (running) {
    await session.post('Profiler.start');
  } else {
    const { profile } = await session.post('Profiler.stop');
    // The harness reads the file as soon as it is there.
    writeFileSync(`${file}.part`, JSON.stringify(profile));
    renameSync(`${file}.part`, file);
  }
});
