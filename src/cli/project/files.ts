import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { access, quote } from '../../auto/mapping/code.ts';
import type { MappedTable, Mapping } from '../../auto/mapping/mapping-types.ts';
import { PULLED_MARK, printMapping } from '../../auto/mapping/print.ts';
import { type Pulled, readPulled } from '../../auto/mapping/pulled.ts';
import { CommandError, type Terminal } from '../command.ts';
import { writeAtomically } from '../text-file.ts';

const PULLED = 'low.generated.ts';

/** Writes a file that is the user's from then on, unless it is there already. */
export function writeOnce(path: string, text: string, terminal: Terminal): void {
  const isThere = existsSync(path);
  if (!isThere) writeFileSync(path, text, { flag: 'wx' });
  terminal.print(`${isThere ? 'Kept' : 'Wrote'} ${relative(terminal.cwd, path)}`);
}

/** What the folder's pulled file says, if it has one. */
export function pulledIn(folder: string, terminal: Terminal): Pulled | undefined {
  const path = join(folder, PULLED);
  const name = relative(terminal.cwd, path);
  const text = existsSync(path) ? readFileSync(path, 'utf8') : '';
  if (!text.trim()) return undefined;
  if (!text.includes(PULLED_MARK)) {
    throw new CommandError(`${name} was not written by pull. Move it, or choose another folder.`);
  }
  try {
    return readPulled(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new CommandError(
      `Cannot read the names and schemas that ${name} has: ${error.message}. Restore it or, to pull afresh, delete it.`,
    );
  }
}

/** Replaces the pulled file, which `pulledIn` has read, and starts the user's own beside it. */
export function writeLowGraph(folder: string, mapping: Mapping, terminal: Terminal): void {
  const path = join(folder, PULLED);
  const name = relative(terminal.cwd, path);
  const before = existsSync(path) ? readFileSync(path, 'utf8') : undefined;
  const text = printMapping(mapping);
  const { length } = mapping.tables;
  const calls = mapping.functions.length;
  const size =
    (length === 1 ? '1 table or view' : `${length} tables and views`) +
    (calls === 0 ? '' : `, and ${calls} function${calls === 1 ? '' : 's'}`);
  // Git on Windows checks it out with CRLF.
  if (before?.replaceAll('\r\n', '\n') === text) {
    terminal.print(`${name} is up to date, with ${size}`);
  } else {
    writeAtomically(path, text);
    terminal.print(`Wrote ${name}, with ${size}`);
  }
  writeOnce(join(folder, 'low.ts'), ownLowGraph(mapping, importExtension(folder)), terminal);
}

/** `.ts` if the nearest tsconfig.json allows it. `.js` compiles under any settings. */
export function importExtension(folder: string): string {
  const path = join(folder, 'tsconfig.json');
  if (!existsSync(path))
    return dirname(folder) === folder ? '.js' : importExtension(dirname(folder));
  const allows =
    /^(?!\s*\/\/).*"(allowImportingTsExtensions|rewriteRelativeImportExtensions)"\s*:\s*true/m;
  return allows.test(readFileSync(path, 'utf8')) ? '.ts' : '.js';
}

function ownLowGraph({ tables }: Mapping, extension: string): string {
  const { name } = tables[0] as MappedTable;
  const [key, table] = [/^\w+$/.test(name) ? name : quote(name), access('tables', name)];
  return `// This file is yours: \`bilevel pull\` never changes it.
import { lowGraph } from 'bilevel';
import { links, tables } from './low.generated${extension}';

export const low = lowGraph({
  tables: {
    ...tables,
    // To give a column a type of your own, such as the shape of its JSON:
    // ${key}: { ...${table}, columns: { ...${table}.columns, extra: t.record({ … }) } },
  },
  links: {
    ...links,
    // To add a link that no foreign key declares:
    // ${key}: { ...${access('links', name)}, owner: one('user', { owner_id: 'id' }) },
  },
});
`;
}
