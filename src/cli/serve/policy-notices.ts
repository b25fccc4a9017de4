import { declarationsOf } from '../../high/declare/graph.ts';
import type { DatabaseClient } from '../../postgres/dialect.ts';
import type { Terminal } from '../command.ts';
import { printNotices } from '../graph.ts';
import type { GraphModule } from '../graph-module.ts';
import { isInGraph, type Roles, rowSecurityNotices } from '../row-security.ts';

/** Says where a server's requests bypass policies: once, however often its module is loaded. */
export class PolicyNotices {
  readonly #hasTokens: boolean;
  readonly #terminal: Terminal;
  readonly #given = new Set<string>();

  constructor(hasTokens: boolean, terminal: Terminal) {
    this.#hasTokens = hasTokens;
    this.#terminal = terminal;
  }

  /** A module's own database may be down, and the server starts without waiting for one that is. */
  async give(module: GraphModule, database: DatabaseClient, isReached: boolean): Promise<void> {
    const giving = this.#give(module, database);
    // With tokens this also checks the anonymous role, which must be done before any request.
    if (this.#hasTokens) return giving;
    const advice = giving.catch(() => {});
    if (isReached) await advice;
  }

  async #give({ high, serviceOptions }: GraphModule, database: DatabaseClient): Promise<void> {
    const roles: Roles = this.#hasTokens
      ? { kind: 'token', anonymous: this.#terminal.env.JWT_ANON_ROLE || undefined }
      : { kind: serviceOptions.session ? 'session' : 'login' };
    const notices = await rowSecurityNotices(database, roles, isInGraph(declarationsOf(high).low));
    printNotices(
      notices.filter((notice) => !this.#given.has(notice)),
      this.#terminal,
    );
    for (const notice of notices) this.#given.add(notice);
  }
}
