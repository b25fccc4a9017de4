import type { Context } from './admit/context.ts';
import type { Admission } from './admit/documents.ts';
import type { KnownTraits } from './known-traits.ts';
import type { Deadlines } from './limits/deadlines.ts';
import type { Announcer } from './live/announcer.ts';
import type { Databases } from './load/databases.ts';
import type { Turns } from './mutation/turns.ts';
import type { ServiceHooks } from './request/hooks.ts';
import type { Logger } from './respond/errors.ts';
import type { Sharing } from './sharing.ts';

/** What a service runs requests with, and all that it keeps between them. */
export interface Runtime extends Admission {
  readonly databases: Databases;
  readonly hooks: ServiceHooks | undefined;
  readonly sharing: Sharing;
  readonly deadlines: Pick<Deadlines, 'start' | 'end'>;
  readonly announcer: Announcer;
  readonly logger: Required<Logger>;
  /** Gives the `now` of a request that is beginning. */
  readonly clock: () => Date | string;
  readonly acceptContext: (given: unknown) => Context;
  /** Whether all the mutations of a request are one transaction. */
  readonly atomicRequests: boolean;
  readonly turns: Turns;
  readonly traits: KnownTraits;
  /** Those that custom mutations have read, whose SQL may have changed the role or the search path. */
  readonly customTraits: KnownTraits;
}
