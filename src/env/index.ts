export { loadEnv } from './env-file.ts';
export { type PoolConfig, poolConfig } from './pool-config.ts';
