import { type Environment, readEnvFile } from '../env/env-file.ts';
import type { Terminal } from './command.ts';

/**
 * The environment over `.env`, for the command's own use. The file's variables stay out of the process,
 * where they would outrank those of a file that a graph module loads, such as `.env.local`.
 */
export function withEnvFile({ cwd, env }: Terminal, args: readonly string[]): Environment {
  const file = readEnvFile(cwd, env);
  // The route reads this from the process, and must not serve its console against the file's word.
  if (file.get('NODE_ENV') === 'production') env.NODE_ENV ??= 'production';
  const hasOption = args.some((each) => /^--database(=|$)/.test(each));
  /** The file's database is not the one that is meant, so its host and its TLS are not either. */
  const isOverruled = (name: string): boolean =>
    /^PG(?!PASSWORD$)/.test(name) && (hasOption || Boolean(env.DATABASE_URL));
  // A module may set variables as it loads, so each is looked up when it is needed.
  return new Proxy(env, {
    get: (own, name: string) => own[name] ?? (isOverruled(name) ? undefined : file.get(name)),
  });
}
