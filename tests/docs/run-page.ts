import type { DatabaseClient } from 'bilevel';
import ts from 'typescript';
import { modulesIn, textOf, UNNAMED } from './manual.ts';

const AsyncFunction = (async () => {}).constructor as FunctionConstructor;

/**
 * Runs a page's unnamed `ts` blocks, and gives the values of the named variables. The page gets
 * `database` where it says `declare const database`.
 */
export async function runPage<Values>(
  page: string,
  database: DatabaseClient,
  names: readonly (keyof Values & string)[],
): Promise<Values> {
  const source = `${modulesIn(textOf(page)).get(UNNAMED)}\nexport const values = { ${names} };`;
  const imported = new Map<string, unknown>();
  for (const { fileName } of ts.preProcessFile(source).importedFiles) {
    imported.set(fileName, await import(/* @vite-ignore */ fileName));
  }
  const { outputText } = ts.transpileModule(source, {
    compilerOptions: {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2023,
      esModuleInterop: false,
    },
  });
  const exports: { values?: Values } = {};
  const run = AsyncFunction('require', 'exports', 'database', outputText);
  await run((name: string) => imported.get(name), exports, database);
  return exports.values as Values;
}
