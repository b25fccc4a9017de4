import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const root = fileURLToPath(new URL('../..', import.meta.url));
const { config } = ts.readConfigFile(`${root}tsconfig.json`, ts.sys.readFile);
const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);

/** To parse the source and its libraries takes seconds, so the programs of one worker share that. */
const parsed = new Map<string, ts.SourceFile | undefined>();

/** A program under the repository's options. `texts` are files that exist only in memory, by path. */
export function programOf(
  texts: ReadonlyMap<string, string>,
  others: readonly string[] = [],
): ts.Program {
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  const paths = [...texts.keys()];
  host.readFile = (path) => texts.get(path) ?? ts.sys.readFile(path);
  host.fileExists = (path) => texts.has(path) || ts.sys.fileExists(path);
  host.directoryExists = (path) =>
    ts.sys.directoryExists(path) || paths.some((own) => own.startsWith(path));
  host.getSourceFile = (path, ...rest) => {
    if (texts.has(path)) return getSourceFile(path, ...rest);
    if (!parsed.has(path)) parsed.set(path, getSourceFile(path, ...rest));
    return parsed.get(path);
  };
  return ts.createProgram([...paths, ...others], options, host);
}
