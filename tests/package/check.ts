// Checks the package as users get it. It installs from the registry, so `npm test` leaves it out.
import assert from 'node:assert/strict';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkAlone, checkOwnCopies } from './alone.ts';
import {
  entryPoints,
  install,
  locked,
  manifest,
  optionalPeers,
  requiredPeers,
  root,
  run,
} from './project.ts';
import { checkRuntimes, installRuntimes } from './runtimes.ts';

if (!process.env.TEST_DATABASE_URL) {
  console.error('Set TEST_DATABASE_URL to a PostgreSQL server, as postgres://user@host/database.');
  process.exit(1);
}

const NEWEST = { graphql: '17', hono: '5', kysely: 'latest', typescript: 'latest' };
/** Whole applications, whose exports must all have types that a declaration file can name. */
const EXAMPLES = ['music-store', 'accounts'];

const scratch = mkdtempSync(join(tmpdir(), 'bilevel-package-'));
const started = performance.now();

/** Says how a check went, and whether it passed. */
async function check(name: string, work: () => Promise<unknown>): Promise<boolean> {
  try {
    await work();
    console.log(`ok    ${name} (at ${Math.round((performance.now() - started) / 1000)} s)`);
    return true;
  } catch (error) {
    console.log(`FAIL  ${name}\n${(error as Error).message}`);
    process.exitCode = 1;
    return false;
  }
}

async function loadedBy(project: string, entry: string): Promise<string> {
  writeFileSync(join(project, 'loaded.txt'), '');
  await run(project, 'node', 'loads.js', entry);
  return readFileSync(join(project, 'loaded.txt'), 'utf8');
}

async function checkLoading(project: string): Promise<void> {
  const fromRoot = await loadedBy(project, manifest.name);
  assert.match(fromRoot, /node_modules\/graphql\//);
  const unneeded = [...optionalPeers, 'pg', 'hono', '@hono/node-server', 'dotenv', 'jose'];
  assert.deepEqual(
    unneeded.filter((name) => fromRoot.includes(`/node_modules/${name}/`)),
    [],
  );
  assert.doesNotMatch(fromRoot, /\/console\//);
  const fromHttp = await loadedBy(project, `${manifest.name}/http`);
  assert.match(fromHttp, /\/console\/page\.js/);
  assert.doesNotMatch(fromHttp, /\/console\/bundle\.js/);
  assert.doesNotMatch(fromHttp, /node_modules\/graphql-ws\//);
  assert.match(await loadedBy(project, `${manifest.name}/ws`), /node_modules\/graphql-ws\//);
}

async function checkCommand(project: string): Promise<void> {
  assert.ok((await run(project, 'bilevel', '--version')).includes(manifest.version));
  assert.match(await run(project, 'bilevel', 'sdl', 'graph.ts'), /greeting: String!/);
}

function addSources(project: string): void {
  for (const name of EXAMPLES) {
    const filter = (path: string): boolean => !/(\.test|server|seed)\.ts$|\/data$/.test(path);
    cpSync(join(root, 'examples', name), join(project, name), { recursive: true, filter });
  }
  const entries = entryPoints.map((entry, at) => `export * as entry${at} from '${entry}';\n`);
  writeFileSync(join(project, 'entries.ts'), entries.join(''));
  const compilerOptions = {
    target: 'ES2023',
    module: 'NodeNext',
    types: ['node'],
    strict: true,
    declaration: true,
    rewriteRelativeImportExtensions: true,
    rootDir: '.',
    outDir: 'out',
  };
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
}

/** Mistakes in other packages' declarations are not ours to mend. */
async function compile(project: string, compiler: string, ...flags: string[]): Promise<void> {
  const tsc = join(compiler, 'node_modules/typescript/bin/tsc');
  await run(project, 'node', tsc, '--pretty', 'false', ...flags).catch((error) => {
    const errors: string[] = error.stdout.match(/^\S.*/gm) ?? [];
    const isOthers = (line: string): boolean => /^node_modules\/(?!bilevel\/)/.test(line);
    if (errors.length === 0 || !errors.every(isOthers)) throw error;
  });
}

async function checkTarball(): Promise<void> {
  const tarball = join(scratch, `${manifest.name}-${manifest.version}.tgz`);
  const pack = () => run(root, 'npm', 'pack', '--pack-destination', scratch);
  if (!(await check('npm pack', pack))) return;

  const common = {
    ...locked([...requiredPeers, ...optionalPeers, '@types/pg', '@types/node', 'typescript']),
    [manifest.name]: `file:${tarball}`,
  };
  const [older, newer] = [join(scratch, 'locked'), join(scratch, 'newest')];
  const installed = Promise.all([
    check("Node 20 with the lockfile's majors installs", () => install(older, 20, common)),
    check('Node 24 with the newest installs', () => install(newer, 24, { ...common, ...NEWEST })),
  ]);
  const others = join(scratch, 'runtimes');
  const hasRuntimes = check('Bun, Deno and Miniflare install', () =>
    installRuntimes(others, tarball),
  );
  await check('publint', () => run(root, 'publint', '--strict', tarball));
  await check('attw', () => run(root, 'attw', '--profile', 'esm-only', tarball));
  await check('the tarball alone serves a database, and starts a project that does', () =>
    checkAlone(join(scratch, 'alone'), tarball),
  );
  await check("a project's own pg and hono stay the only copies", () =>
    checkOwnCopies(join(scratch, 'own'), tarball),
  );
  if (await hasRuntimes) await checkRuntimes(others, check);
  if (!(await installed).every(Boolean)) return;

  const use = async (project: string, node: number): Promise<void> => {
    addSources(project);
    // 5.9 wrote the package's declarations, so only the newest, which is far faster, checks them.
    await check(`Node ${node}: compiles with TypeScript 5.9`, () =>
      compile(project, older, '--skipLibCheck'),
    );
    await check(`Node ${node}: compiles with the newest TypeScript`, () => compile(project, newer));
    await check(`Node ${node}: runs a program and the console`, async () => {
      assert.ok((await run(project, 'node', '--version')).startsWith(`v${node}.`));
      await run(project, 'node', 'out/main.js');
    });
    await check(`Node ${node}: imports ${entryPoints.join(', ')}`, () =>
      run(project, 'node', 'out/entries.js'),
    );
    await check(`Node ${node}: runs the command`, () => checkCommand(project));
  };
  await Promise.all([use(older, 20), use(newer, 24)]);
  await check('the root loads no driver, server, optional peer or console asset', () =>
    checkLoading(older),
  );
}

/** npm builds the last commit, in a clone of its own. */
async function checkGit(): Promise<void> {
  const project = join(scratch, 'git');
  const dependencies = {
    ...locked([...requiredPeers, ...optionalPeers]),
    [manifest.name]: `git+${pathToFileURL(root).href}`,
  };
  if (!(await check('a git URL installs', () => install(project, 20, dependencies)))) return;
  await check('from git: runs a program and the console', () =>
    run(project, 'node', '--import', import.meta.resolve('tsx'), 'main.ts'),
  );
  await check('from git: runs the command', () => checkCommand(project));
}

try {
  await Promise.all([checkTarball(), checkGit()]);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
