import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url)).replaceAll('\\', '/');

/** The files under a folder, at any depth, by their paths from the repository's root. */
export function filesIn(folder: string, extension: string): string[] {
  return readdirSync(root + folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(extension))
    .map((name) => `${folder}/${name.replaceAll('\\', '/')}`)
    .sort();
}

export const pages = ['README.md', 'CONTRIBUTING.md', 'bench/README.md', ...filesIn('docs', '.md')];

const FENCE = /^ *```(\w*)[^\n]*\n(.*?)^ *```$/gms;

export const textOf = (path: string) => readFileSync(root + path, 'utf8').replaceAll('\r\n', '\n');
export const proseOf = (page: string) => textOf(page).replace(FENCE, '');

/** The text under a second-level heading, up to the next. */
export function sectionOf(page: string, heading: string): string {
  const sections = textOf(page).split(/^## /m);
  const found = sections.find((section) => section.startsWith(`${heading}\n`));
  if (found === undefined) throw new Error(`${page} has no section "${heading}".`);
  return found;
}

/** The fenced blocks of a text, each with the line of its opening fence. */
export function blocksIn(text: string) {
  return [...text.matchAll(FENCE)].map(({ 1: language = '', 2: code = '', index }) => ({
    language,
    code: code.trimEnd(),
    line: text.slice(0, index).split('\n').length,
  }));
}

/** A block that starts with a comment such as `// From examples/a.ts` quotes that file. */
export function excerptOf(code: string): { path: string; quoted: string } | undefined {
  const [, path, quoted] = /^(?:\/\/|--) From (\S+)\n(.*)$/s.exec(code) ?? [];
  return path && quoted ? { path, quoted } : undefined;
}

export const UNNAMED = 'page.ts';

/**
 * A text's `ts` blocks as modules by file name, each line where the text has it. A block that
 * starts with a comment such as `// graph.ts` belongs to that file, and all the others to `UNNAMED`.
 * Excerpts are left out, since they are compiled in the files that they quote.
 */
export function modulesIn(text: string): Map<string, string> {
  const files = new Map<string, string[]>();
  for (const { language, code, line } of blocksIn(text)) {
    if ((language !== 'ts' && language !== 'typescript') || excerptOf(code)) continue;
    const name = /^\/\/ ([\w./-]+\.ts)\n/.exec(code)?.[1] ?? UNNAMED;
    const lines = files.get(name) ?? [];
    lines.length = line;
    files.set(name, lines.concat(code.split('\n')));
  }
  return new Map([...files].map(([name, lines]) => [name, lines.join('\n')]));
}
