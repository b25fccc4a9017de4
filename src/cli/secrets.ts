import { parseConnectionString } from '../env/connection-string.ts';
import type { Terminal } from './command.ts';

const SECRET_VARIABLES = ['PGPASSWORD', 'JWT_SECRET'];

/** To blank a password that is also an everyday word would garble messages, and so give it away. */
const ORDINARY = /^(.{0,5}|postgres(ql)?|password|database)$/is;

/**
 * Gives a function that takes passwords out of a message. A mistyped command line can put a connection
 * string where any message may quote it, and a graph module's own errors may quote one too.
 */
export function passwordMask(
  args: readonly string[],
  env: Terminal['env'],
): (text: string) => string {
  const given = [...args, env.DATABASE_URL ?? ''];
  const inUrls = given.flatMap((text) => /:\/\/[^:/]*(:.+@)/s.exec(text)?.[1] ?? []);
  // The shell takes the quotes from password='a b', and then nothing shows where it ends.
  const inPairs = args.flatMap((text) => /password\s*=.+/is.exec(text)?.[0] ?? []);
  const bare = [...given.flatMap(passwordsIn), ...SECRET_VARIABLES.map((name) => env[name] ?? '')];
  const replacements: (readonly [string | RegExp, string])[] = [
    ...inUrls.map((secret) => [secret, ':***@'] as const),
    ...inPairs.map((secret) => [secret, 'password=***'] as const),
    [/(:\/\/[^\s:/]*):\S+@/g, '$1:***@'],
    [/(password\s*=\s*)('(\\.|[^\\'])*'|(\\.|[^\s&"])+)/gi, '$1***'],
    ...bare.filter((secret) => !ORDINARY.test(secret)).map((secret) => [secret, '***'] as const),
  ];
  return (text) => replacements.reduce((masked, [from, to]) => masked.replaceAll(from, to), text);
}

function passwordsIn(text: string): string[] {
  try {
    const { password = '', sslpassword = '' } = parseConnectionString(text.trim(), '');
    return [password, sslpassword];
  } catch {
    return [];
  }
}
