export type { RedisClient } from './client.ts';
export { redisFeed } from './feed.ts';
export { redisStore } from './store.ts';
