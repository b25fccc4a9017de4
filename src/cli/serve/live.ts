import type { RowFeed } from '../../database/feed.ts';
import { declarationsOf } from '../../high/declare/graph.ts';
import { declareQueriesLive } from '../../high/subscription/declare.ts';
import { CommandError, type Terminal, UsageError, type Values } from '../command.ts';
import { addressOf, type databaseOption } from '../database.ts';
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

/** The feed that `--publication` asks for. */
export async function feedOf(
  values: Values<typeof liveOptions & typeof databaseOption>,
  terminal: Terminal,
): Promise<RowFeed | undefined> {
  const { publication } = values;
  if (publication === undefined) return undefined;
  if (publication === '') throw new UsageError('--publication needs a name.');
  const { url } = addressOf(values, terminal);
  const { replicationFeed } = await importPeer(
    'follow a publication',
    'pg pg-logical-replication',
    () => import('../../replication/index.ts'),
  );
  return replicationFeed(url, { publication });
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
  if (!feed) return module;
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
