import type { Declarations } from '../../high/declare/declarations.ts';
import type { HighModel } from '../../high/model.ts';
import type { Databases } from '../load/databases.ts';
import { withOwnDirective } from '../plan/own-directive.ts';
import type { Logger } from '../respond/errors.ts';
import { CACHED } from './directive.ts';
import { fingerprintOf } from './fingerprint.ts';
import type { CacheOptions } from './options.ts';
import { VersionedStore } from './versioned-store.ts';

export interface CacheDependencies {
  readonly graph: Declarations;
  readonly logger: Logger;
  readonly databases: Databases;
}

/** One service's cache. */
export class Cache {
  readonly store: VersionedStore;
  readonly maxTtl: number;
  readonly hasDirective: boolean;
  /** Differs between services that could give different answers to one request. */
  readonly identity: readonly string[];
  readonly databases: Databases;

  constructor(options: CacheOptions, { graph, logger, databases }: CacheDependencies) {
    const { store, maxTtl = 300, directive = true, version = '', timeoutMs = 250 } = options;
    this.store = new VersionedStore(store, timeoutMs, logger);
    this.maxTtl = maxTtl;
    this.hasDirective = directive;
    this.identity = [fingerprintOf(graph), version];
    this.databases = databases;
  }

  /** The model as the schema has it. */
  withDirective(model: HighModel): HighModel {
    if (!this.hasDirective) return model;
    const fix = 'Rename yours, or give the cache { directive: false }.';
    return withOwnDirective(model, CACHED, { owner: 'the cache', fix });
  }
}
