import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const root = fileURLToPath(new URL('../..', import.meta.url));
const { config } = ts.readConfigFile(`${root}tsconfig.json`, ts.sys.readFile);
const { options: ownOptions } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);

/** To parse the source and its libraries takes seconds, so the programs of one worker share that. */
const parsed = new Map<string, ts.SourceFile | undefined>();

const isLasting = (path: string) => path.startsWith(root) || path.includes('/node_modules/');

const registry = ts.createDocumentRegistry();

/** A program, by default under the repository's options. `texts` are files that exist only in memory, by path. */
export function programOf(
  texts: ReadonlyMap<string, string>,
  others: readonly string[] = [],
  options = ownOptions,
): ts.Program {
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  // Only the options that change how a file is parsed or bound are in the key.
  const settings = registry.getKeyForCompilationSettings({ ...options, pathsBasePath: undefined });
  const paths = [...texts.keys()];
  host.readFile = (path) => texts.get(path) ?? ts.sys.readFile(path);
  host.fileExists = (path) => texts.has(path) || ts.sys.fileExists(path);
  host.directoryExists = (path) =>
    ts.sys.directoryExists(path) || paths.some((own) => own.startsWith(path));
  host.getSourceFile = (path, ...rest) => {
    // A scratch project's files may have changed.
    if (texts.has(path) || !isLasting(path)) return getSourceFile(path, ...rest);
    const key = `${settings} ${path}`;
    if (!parsed.has(key)) parsed.set(key, getSourceFile(path, ...rest));
    return parsed.get(key);
  };
  return ts.createProgram([...paths, ...others], options, host);
}
