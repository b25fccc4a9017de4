import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { encodingOf } from '../env/encoding.ts';
import { CommandError, reasonOf, type Terminal } from './command.ts';

/** A file's text, or for `-` that of standard input, however an editor or a shell has saved it. */
export async function readText(name: string, { cwd, stdin }: Terminal): Promise<string> {
  const bytes = await (name === '-' ? buffer(stdin) : readFile(resolve(cwd, name))).catch(
    (error) => {
      const reason = error.code === 'ENOENT' ? 'there is no such file.' : reasonOf(error);
      throw new CommandError(`Cannot read ${name}: ${reason}`);
    },
  );
  const unreadable = new CommandError(`Cannot read ${name}: it is not UTF-8. Save it as UTF-8.`);
  let text: string;
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw unreadable;
  }
  // UTF-16 with no mark, and UTF-32, decode without a fault.
  if (text.includes('\0')) throw unreadable;
  return text.replace(/\r\n?/g, '\n');
}

/** A write that is cut short loses nothing, and a server that watches never sees half a file. */
export function writeAtomically(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  const draft = `${path}.${process.pid}.tmp`;
  writeFileSync(draft, text);
  renameSync(draft, path);
}
