import { type Parameters, parseConnectionString } from '../env/connection-string.ts';
import type { Terminal } from './command.ts';

/** To blank a password that is also an everyday word, or a name, would garble messages, and so give it away. */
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
  const connections = given.map(parametersIn);
  const names = [
    env.PGUSER,
    env.PGDATABASE,
    ...connections.flatMap((own) => [own.user, own.dbname]),
  ];
  const bare = [
    env.PGPASSWORD,
    env.JWT_SECRET,
    ...connections.flatMap((own) => [own.password, own.sslpassword]),
  ]
    .filter((secret) => secret !== undefined)
    .filter((secret) => !ORDINARY.test(secret) && !names.includes(secret));
  const replacements: (readonly [string | RegExp, string])[] = [
    ...inUrls.map((secret) => [secret, ':***@'] as const),
    ...inPairs.map((secret) => [secret, 'password=***'] as const),
    [/(:\/\/[^\s:/]*):\S+@/g, '$1:***@'],
    [/(password\s*=\s*)('(\\.|[^\\'])*'|(\\.|[^\s&"])+)/gi, '$1***'],
    ...bare.map((secret) => [secret, '***'] as const),
  ];
  return (text) => replacements.reduce((masked, [from, to]) => masked.replaceAll(from, to), text);
}

function parametersIn(text: string): Parameters {
  try {
    return parseConnectionString(text.trim(), '');
  } catch {
    return {};
  }
}
