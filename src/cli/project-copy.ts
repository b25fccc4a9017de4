import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

/**
 * The URL of the command in the project's own copy of Bilevel, if that is not this copy. A graph
 * must be served by the Bilevel, and with it the graphql, that the rest of its project uses.
 */
export function projectCopy(args: readonly string[], cwd: string): string | undefined {
  const module = args.find((arg) => /\.[cm]?[jt]sx?$/.test(arg) && existsSync(resolve(cwd, arg)));
  const require = createRequire(resolve(cwd, module ?? 'package.json'));
  let manifest: string;
  try {
    manifest = require.resolve('bilevel/package.json');
  } catch {
    return undefined;
  }
  const own = fileURLToPath(new URL('../../package.json', import.meta.url));
  if (realpathSync(manifest) === realpathSync(own)) return undefined;
  const bin: string | undefined = require(manifest).bin?.bilevel;
  return bin && pathToFileURL(join(dirname(manifest), bin)).href;
}
