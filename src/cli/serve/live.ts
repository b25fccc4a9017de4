import { GraphQLError, Kind, OperationTypeNode, type ValidationRule } from 'graphql';
import type { RowFeed } from '../../database/feed.ts';
import type { PoolConfig } from '../../env/pool-config.ts';
import { declarationsOf } from '../../high/declare/graph.ts';
import { declareQueriesLive } from '../../high/subscription/declare.ts';
import { type DatabaseClient, postgres, replicationSettings } from '../../postgres/dialect.ts';
import { CommandError } from '../command.ts';
import type { GraphModule } from '../graph-module.ts';
import { importPeer } from '../peer.ts';

export const liveOptions = {
  live: { type: 'boolean', help: 'Make each query field a subscription too' },
  publication: {
    type: 'string',
    value: 'NAME',
    help: 'The publication that tells subscriptions of writes. By default they poll',
  },
} as const;

/** The feed that `--publication` asks for. It fails now where it would only poll once a subscriber came. */
export async function feedOf(
  publication: string,
  open: () => Promise<{ config: PoolConfig; pool: DatabaseClient }>,
): Promise<RowFeed> {
  const { replicationFeed } = await importPeer(
    'follow a publication',
    'pg-logical-replication',
    () => import('../../replication/index.ts'),
  );
  const { config, pool } = await open();
  const connection = postgres.connect(pool, { prepare: false });
  const { hasPublication, walLevel } = await replicationSettings(connection, publication);
  if (!hasPublication) {
    throw new CommandError(
      `The database has no publication ${JSON.stringify(publication)}. Make it with the SQL that "bilevel publication" prints, or leave out --publication to poll.`,
    );
  }
  if (walLevel !== 'logical') {
    throw new CommandError(
      `--publication needs wal_level = logical, and the server's is ${walLevel}. Set it and restart PostgreSQL, or leave out --publication to poll.`,
    );
  }
  return replicationFeed(config, { publication });
}

export function hasSubscriptions({ high }: GraphModule): boolean {
  const { subscriptions, hasLiveLookups = false } = declarationsOf(high);
  return subscriptions.length > 0 || hasLiveLookups;
}

/** A module as `--live` and `--publication` change it. */
export function withLive(
  module: GraphModule,
  isLive: boolean,
  feed: RowFeed | undefined,
): GraphModule {
  if (isLive) declareQueriesLive(declarationsOf(module.high));
  if (!feed) return hasSubscriptions(module) ? module : withAdvice(module);
  if (!hasSubscriptions(module)) {
    throw new CommandError(
      'The graph has no subscriptions for --publication to serve. Add --live.',
    );
  }
  const { live } = module.serviceOptions;
  const others = (live?.feeds ?? []).filter(
    (own) => own.kind !== 'rows' || own.database !== undefined,
  );
  const serviceOptions = { ...module.serviceOptions, live: { ...live, feeds: [feed, ...others] } };
  return { ...module, serviceOptions };
}

/** A rule does not know which operation is chosen, so it passes a document that has another kind too. */
const needsLive: ValidationRule = (context) => ({
  Document({ definitions }) {
    const operations = definitions.filter((each) => each.kind === Kind.OPERATION_DEFINITION);
    if (operations.every(({ operation }) => operation === OperationTypeNode.SUBSCRIPTION)) {
      const message =
        'This schema has no subscription operations. Start "bilevel serve" with --live to have them.';
      context.reportError(new GraphQLError(message, { nodes: operations[0] }));
    }
    return false;
  },
});

function withAdvice(module: GraphModule): GraphModule {
  const { validationRules: own = [] } = module.serviceOptions;
  // Anything else is for the service to refuse.
  if (!Array.isArray(own)) return module;
  const validationRules = [...own, needsLive];
  return { ...module, serviceOptions: { ...module.serviceOptions, validationRules } };
}
