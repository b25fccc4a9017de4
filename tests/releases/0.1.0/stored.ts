import { readFileSync } from 'node:fs';

/** The text of a file in this folder, whatever line ends a checkout gave it. */
export function stored(path: string): string {
  return readFileSync(new URL(path, import.meta.url), 'utf8').replaceAll('\r\n', '\n');
}
