export { type ReplicationFeedOptions, replicationFeed } from './feed.ts';
