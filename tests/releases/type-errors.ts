import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { programOf } from '../support/typescript.ts';

const root = fileURLToPath(new URL('../..', import.meta.url));

/**
 * The type errors in a folder's TypeScript files, under a user's compiler options. Only the places
 * of the entry points come from the repository's own tsconfig.json.
 */
export function typeErrors(stored: URL, compilerOptions: object): string[] {
  const folder = fileURLToPath(stored);
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => join(folder, name));
  if (files.length === 0) throw new Error(`${folder} has no TypeScript files.`);
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const paths = Object.entries<string[]>(config.compilerOptions.paths).map(([entry, places]) => [
    entry,
    places.map((place) => join(root, place)),
  ]);
  const { options, errors } = ts.convertCompilerOptionsFromJson(
    { ...compilerOptions, paths: Object.fromEntries(paths) },
    root,
  );
  const program = programOf(new Map(), files, options);
  const found = files.flatMap((path) => {
    const file = program.getSourceFile(path);
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  });
  return [...errors, ...found].map(({ file, start = 0, messageText }) => {
    const line = file && file.getLineAndCharacterOfPosition(start).line + 1;
    const place = file ? `${relative(folder, file.fileName)}:${line}: ` : '';
    return place + ts.flattenDiagnosticMessageText(messageText, '\n');
  });
}
