import { isPlainObject } from '../../expr/handle.ts';
import { CommandError, type Terminal } from '../command.ts';
import type { GraphModule } from '../graph-module.ts';

export const CLAIMS_EXAMPLE = `--context '{"claims": {"role": "member"}}'`;

type Context = Readonly<Record<string, unknown>>;

/**
 * A module and a context as a verified token with the context's `claims` would make them. A module's own
 * `session` is kept, and may be that of `jwtAuth`.
 */
export async function asToken(
  module: GraphModule,
  given: Context | undefined,
  { env }: Terminal,
): Promise<[GraphModule, Context]> {
  const { contextOf, requiredToken } = await import('../../jwt/session.ts');
  const claims = given?.claims ?? null;
  const anonymous = env.JWT_ANON_ROLE || undefined;
  if (claims !== null && !isPlainObject(claims)) {
    throw new CommandError(`The claims must be an object, as in ${CLAIMS_EXAMPLE}.`);
  }
  if ((claims?.role ?? anonymous) === undefined) {
    throw new CommandError(
      `--analyze --jwt needs a role. Give ${CLAIMS_EXAMPLE}, or set JWT_ANON_ROLE.`,
    );
  }
  const { session = (context: unknown) => requiredToken(context).session } = module.serviceOptions;
  return [
    { ...module, serviceOptions: { ...module.serviceOptions, session } },
    { ...given, ...contextOf(claims, anonymous) },
  ];
}
