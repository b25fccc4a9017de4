import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { programOf } from '../support/typescript.ts';

const here = fileURLToPath(new URL('.', import.meta.url));

/** A program of files that exist only in memory, as if they were in this folder. */
export interface Compilation {
  /** The type errors in one of the files, or in a real file of this folder. */
  errors(name: string): string[];
  /** How many types have been instantiated so far. */
  instantiations(): number;
}

/** `others` are real files to compile with them, where the sources do not import them. */
export function compile(
  sources: Readonly<Record<string, string>>,
  others: readonly string[] = [],
): Compilation {
  const pathOf = (name: string) => join(here, `${name}.ts`).replaceAll('\\', '/');
  const texts = new Map(Object.entries(sources).map(([name, text]) => [pathOf(name), text]));
  const program = programOf(texts, others.map(pathOf));
  return {
    errors(name) {
      const file = program.getSourceFile(pathOf(name));
      if (!file) throw new Error(`${name} is not in the program.`);
      return [
        ...program.getSyntacticDiagnostics(file),
        ...program.getSemanticDiagnostics(file),
      ].map(({ messageText, start = 0 }) => {
        const line = file.getLineAndCharacterOfPosition(start).line + 1;
        return `${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
      });
    },
    instantiations: () => program.getInstantiationCount(),
  };
}
