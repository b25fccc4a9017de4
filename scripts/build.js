// Writes dist: the compiled sources, and the console's page as a module of two texts.
import { spawnSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { bundleConsole, licencesOf } from './bundle-console.js';

rmSync('dist', { recursive: true, force: true });

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const { status } = spawnSync(process.execPath, [tsc, '-p', 'tsconfig.build.json'], {
  stdio: 'inherit',
});
if (status !== 0) process.exit(status ?? 1);

const { script, style, packages } = await bundleConsole();
const folder = 'dist/http/console';
writeFileSync(
  `${folder}/bundle.js`,
  `// GraphiQL and the console's panels. LICENSES.txt has the notices of the packages in them.
export const script = ${JSON.stringify(script)};
export const style = ${JSON.stringify(style)};
`,
);
rmSync(`${folder}/bundle.js.map`);
writeFileSync(`${folder}/LICENSES.txt`, licencesOf(packages));

const { bin = {} } = JSON.parse(readFileSync('package.json', 'utf8'));
for (const file of Object.values(bin)) chmodSync(file, 0o755);
