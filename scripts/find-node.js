// Finds a Node other than the running one, for the benchmark and the check of the package.
import { execFile } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const run = promisify(execFile);

/** @type {(program: string, major: number) => Promise<boolean>} */
const isNode = (program, major) =>
  run(program, ['--version']).then(
    ({ stdout }) => stdout.startsWith(`v${major}.`),
    () => false,
  );

/**
 * The path of a Node of the given major: the running one, one on `PATH`, or else conda-forge's
 * build, which `micromamba` installs once in the checkout.
 * @type {(major: number) => Promise<string>}
 */
export async function findNode(major) {
  const prefix = fileURLToPath(new URL(`../node_modules/.cache/node-${major}`, import.meta.url));
  const installed = join(prefix, 'bin/node');
  const onPath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'node'));
  for (const program of [process.execPath, ...onPath, installed]) {
    if (await isNode(program, major)) return program;
  }
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  try {
    await run('micromamba', ['create', '--yes', '--prefix', prefix, ...channel, `nodejs=${major}`]);
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
    throw new Error(`This needs Node ${major}. Put one on PATH, or micromamba to install it with.`);
  }
  return installed;
}
