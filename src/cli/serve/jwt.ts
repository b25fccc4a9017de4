import { declarationsOf } from '../../high/declare/graph.ts';
import type { JwtAuth } from '../../jwt/index.ts';
import { CommandError, type Terminal } from '../command.ts';
import type { GraphModule } from '../graph-module.ts';

export const jwtOption = {
  jwt: {
    type: 'boolean',
    help: "Run each request as its token's role. Needs JWT_SECRET, JWT_PUBLIC_KEY or JWT_JWKS_URL",
  },
} as const;

export async function authOf({ env }: Terminal): Promise<JwtAuth> {
  const { jwtAuth } = await import('../../jwt/index.ts');
  return jwtAuth(env);
}

/** A module as `--jwt` changes it. */
export function withJwt(module: GraphModule, { session, ...route }: JwtAuth): GraphModule {
  const { high, serviceOptions, routeOptions } = module;
  const { context, expiresAt } = routeOptions;
  const [own] =
    Object.entries({ session: serviceOptions.session, context, expiresAt }).find(
      ([, option]) => option !== undefined,
    ) ?? [];
  const advice = "Leave out --jwt, and call jwtAuth from 'bilevel/jwt' in the module.";
  if (own) throw new CommandError(`--jwt would replace the module's own ${own}. ${advice}`);
  const [required] =
    Object.entries(declarationsOf(high).context).find(
      ([name, { kind }]) => name !== 'claims' && kind !== 'optional',
    ) ?? [];
  if (required) {
    throw new CommandError(
      `The graph's context needs ${required}, and --jwt gives it only claims. ${advice}`,
    );
  }
  return {
    high,
    serviceOptions: { ...serviceOptions, session },
    routeOptions: { ...routeOptions, ...route },
  };
}
