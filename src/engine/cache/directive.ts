import type { FieldNode, GraphQLSchema } from 'graphql';
import type { RequestValues } from '../../expr/term/request-values.ts';
import type { FieldModel } from '../../high/build/model.ts';
import { ClientError } from '../../types/client-error.ts';
import { t } from '../../types/t.ts';
import type { DirectiveDefinition } from '../../types/type.ts';
import { ArgumentSite } from '../plan/arguments.ts';
import type { Shape } from '../plan/shape.ts';

export const CACHED: DirectiveDefinition = {
  name: 'cached',
  description: 'Lets this field, with all that is selected under it, come from a cache.',
  locations: ['FIELD'],
  repeatable: false,
  args: {
    ttl: {
      kind: 'argument',
      type: t.int,
      description: 'The most seconds that it may be kept. With 0 it is read afresh.',
    },
  },
};

/** A bound on the seconds that a field may be kept. It throws for a client's that is no good. */
export type Ttl = (request: RequestValues) => number;

/** The author's bound on a field, and that of each `@cached` on it. */
export function ttlsOf(
  { cached }: FieldModel,
  nodes: readonly FieldNode[],
  schema: GraphQLSchema | undefined,
  location: { readonly coordinate: string; readonly shape: Shape },
): Ttl[] {
  const definition = schema?.getDirective(CACHED.name);
  const uses = nodes
    .flatMap(({ directives }) => directives ?? [])
    .filter(({ name }) => definition && name.value === CACHED.name);
  const asked = uses.map((use) => {
    const site = new ArgumentSite(CACHED.args, definition?.args ?? [], use, location);
    return site.derive('ttl', t.int, (args) => checked(args.value('ttl') as number)).read as Ttl;
  });
  return cached ? [() => cached.ttl, ...asked] : asked;
}

function checked(ttl: number): number {
  if (ttl >= 0) return ttl;
  throw new ClientError(`The ttl of @cached cannot be negative, but is ${ttl}.`);
}
