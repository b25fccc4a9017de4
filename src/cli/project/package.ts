import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { isPlainObject } from '../../expr/handle.ts';
import { CommandError, reasonOf } from '../command.ts';
import { manifest } from '../manifest.ts';

type Section = Record<string, string>;

interface Package {
  type?: string;
  scripts?: Section;
  dependencies?: Section;
  devDependencies?: Section;
}

const scriptsFor = (jwt: boolean): Section => ({
  start: 'node --import tsx server.ts',
  dev: `bilevel serve graph.ts --watch${jwt ? ' --jwt' : ''}`,
  test: 'node --import tsx --test graph.test.ts',
  check: `tsc && bilevel check graph.ts${jwt ? ' --jwt' : ''}`,
});

/** The text of the folder's package.json with what the project needs. What it has, it keeps. */
export function packageFor(folder: string, jwt: boolean): { text: string; notices: string[] } {
  const path = join(folder, 'package.json');
  const before = existsSync(path) ? readFileSync(path, 'utf8') : undefined;
  const name = basename(folder)
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .replace(/^-|-$/g, '');
  const own = before ? parse(before, path) : { name: name || 'api', private: true };
  const { scripts = {}, dependencies = {}, devDependencies = {}, type }: Package = own as Package;
  // `npm init` writes a test that only fails.
  if (scripts.test?.includes('no test specified')) delete scripts.test;
  // `npm init` also writes "commonjs", which means something only once there is a script to run.
  const isNew = Object.keys(scripts).length === 0 && !existsSync(join(folder, 'index.js'));
  if (type !== 'module' && !isNew) {
    throw new CommandError(
      `${path} is for a CommonJS project, and Bilevel is ESM only. Name a new folder: bilevel init api`,
    );
  }
  const lacking = (wanted: Section): Section =>
    Object.fromEntries(
      Object.entries(wanted).filter(([name]) => !dependencies[name] && !devDependencies[name]),
    );
  const tested = (...names: string[]): Section =>
    Object.fromEntries(names.map((name) => [name, manifest.devDependencies[name] as string]));
  const needed = {
    bilevel: installedFrom(dirname(folder)) ?? `^${manifest.version}`,
    ...tested('@hono/node-server', 'graphql', 'hono', 'kysely', 'pg'),
  };
  const tools = tested('@types/node', '@types/pg', 'tsx', 'typescript');
  const ours = scriptsFor(jwt);
  const merged = {
    ...own,
    type: 'module',
    scripts: { ...ours, ...scripts },
    dependencies: { ...dependencies, ...lacking(needed) },
    devDependencies: { ...devDependencies, ...lacking(tools) },
  };
  const notices = Object.entries(ours)
    .filter(([name, script]) => merged.scripts[name] !== script)
    .map(([name, script]) => `package.json keeps its own "${name}" script. Ours is: ${script}`);
  const indent = /^[ \t]+/m.exec(before ?? '')?.[0] ?? 2;
  return { text: `${JSON.stringify(merged, null, indent)}\n`, notices };
}

/** Where an enclosing project gets Bilevel from, which may be a tarball or a git URL. */
function installedFrom(folder: string): string | undefined {
  const path = join(folder, 'package.json');
  if (!existsSync(path))
    return dirname(folder) === folder ? undefined : installedFrom(dirname(folder));
  const { dependencies, devDependencies } = parse(readFileSync(path, 'utf8'), path);
  const source = dependencies?.bilevel ?? devDependencies?.bilevel;
  return source?.startsWith('file:') ? `file:${resolve(folder, source.slice(5))}` : source;
}

function parse(text: string, path: string): Package {
  try {
    const value: unknown = JSON.parse(text.replace(/^\uFEFF/, ''));
    if (isPlainObject(value)) return value;
    throw new Error('it is not a JSON object.');
  } catch (error) {
    throw new CommandError(`Cannot read ${path}: ${reasonOf(error)}`);
  }
}
