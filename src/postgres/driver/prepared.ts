import { createHash, randomBytes } from 'node:crypto';
import type { ParameterValues, Statement } from '../../database/driver.ts';
import type { CellParser } from './cells.ts';
import type { PgField, Wire } from './client.ts';

/** The server keeps a plan for each prepared statement, whose size goes with that of the text. */
export const limits = { statements: 256, characters: 1_000_000 } as const;

/**
 * The server plans this many runs of a statement for their values, and may then settle on one plan
 * for all. To parse it anew starts the count again. `plan_cache_mode` would do too, but also has every
 * query inside a function or a trigger planned at each call.
 */
export const CUSTOM_PLANS = 5;

/** A longer text would push out many others. */
const LONGEST = limits.characters / 4;

/** The same text has the same name in every process, so a pooler can never confuse two. */
function nameOf(text: string): string {
  return `bilevel_${createHash('sha256').update(text).digest('hex').slice(0, 32)}`;
}

/** What is known of a pool, to all its connections and all the services that share it. */
export interface PoolKnowledge {
  /** Whether its connections are the server's own, and not a pooler's. Unset until that is seen. */
  isDirect: boolean | undefined;
  /** Whether any of its sessions has had a setting that loses data. Unset until one is seen. */
  isLossy: boolean | undefined;
  /**
   * A comment for the end of each text that is prepared. PgBouncer keeps statements by their text,
   * for all its clients, and no Close removes one. So only another text gets past a stale copy.
   */
  suffix: string;
}

/** A name on one connection. */
export interface PreparedStatement {
  name: string;
  readonly text: string;
  /** The text with the suffix, as the server gets it. */
  sql: string;
  /** Whether the server is believed to have it. */
  isParsed: boolean;
  /** How often it has run since it was parsed. */
  runs: number;
  usedAt: number;
  /** Its columns, once the server has described them. */
  result:
    | { readonly fields: readonly PgField[]; readonly parsers: readonly CellParser[] }
    | undefined;
}

/**
 * The statements prepared on one connection. The least recently used make room for new ones, but
 * only for those that come a second time: a run of distinct queries then pushes nothing out.
 */
export class PreparedStatements {
  readonly #pool: PoolKnowledge;
  /** By their text. */
  readonly #statements = new Map<string, PreparedStatement>();
  #characters = 0;
  #clock = 0;
  #passedOver = { texts: new Set<string>(), characters: 0 };

  constructor(pool: PoolKnowledge) {
    this.#pool = pool;
  }

  /** Whether a pooler may stand in between, so that even a first run may meet an older copy. */
  get isPooled(): boolean {
    return this.#pool.isDirect !== true;
  }

  /** The entry to run a statement in. One that has none runs unnamed. */
  admit(
    { text, needsOwnPlan }: Statement,
    values: ParameterValues,
    wire: Wire,
  ): PreparedStatement | undefined {
    // A pooler keeps its copy whatever is closed, and with no parameters the first plan is kept.
    if (needsOwnPlan && (this.isPooled || values.length === 0)) return undefined;
    let entry = this.#statements.get(text);
    if (needsOwnPlan && entry && entry.runs >= CUSTOM_PLANS) entry.isParsed = false;
    if (!entry) {
      if (text.length > LONGEST || (this.#isTooFullFor(text) && !this.#cameBefore(text))) return;
      while (this.#isTooFullFor(text)) this.#evict(wire);
      this.#characters += text.length;
      const sql = text + this.#pool.suffix;
      const name = nameOf(sql);
      entry = { name, text, sql, isParsed: false, runs: 0, usedAt: 0, result: undefined };
      this.#statements.set(text, entry);
    } else if (!entry.isParsed && entry.sql !== text + this.#pool.suffix) {
      wire.close({ type: 'S', name: entry.name });
      entry.sql = text + this.#pool.suffix;
      entry.name = nameOf(entry.sql);
    }
    entry.runs = entry.isParsed ? entry.runs + 1 : 1;
    entry.usedAt = ++this.#clock;
    return entry;
  }

  /** How often it has run since it was parsed, if it is to keep its plan. */
  runsOf(statement: Statement): number {
    const entry = this.#statements.get(statement.text);
    return entry?.isParsed && !statement.needsOwnPlan ? entry.runs : 0;
  }

  /** Has the statement parsed anew at its next use. */
  invalidate(statement: Statement): void {
    const entry = this.#statements.get(statement.text);
    if (entry) entry.isParsed = false;
  }

  invalidateAll(): void {
    for (const entry of this.#statements.values()) entry.isParsed = false;
  }

  /** For a statement whose copy in a pooler has proved stale. Another process may use any counter. */
  changeSuffix({ text }: Statement): void {
    if (this.#statements.get(text)?.sql !== text + this.#pool.suffix) return;
    this.#pool.suffix = `\n-- ${randomBytes(6).toString('hex')}`;
  }

  #isTooFullFor(text: string): boolean {
    return (
      this.#statements.size >= limits.statements ||
      this.#characters + text.length > limits.characters
    );
  }

  #cameBefore(text: string): boolean {
    if (this.#passedOver.texts.has(text)) return true;
    if (this.#passedOver.characters > LONGEST)
      this.#passedOver = { texts: new Set(), characters: 0 };
    this.#passedOver.texts.add(text);
    this.#passedOver.characters += text.length + 100;
    return false;
  }

  #evict(wire: Wire): void {
    let oldest: PreparedStatement | undefined;
    for (const entry of this.#statements.values())
      if (!oldest || entry.usedAt < oldest.usedAt) oldest = entry;
    if (!oldest) return;
    this.#statements.delete(oldest.text);
    this.#characters -= oldest.text.length;
    wire.close({ type: 'S', name: oldest.name });
  }
}

/** Whether a prepared statement may have failed only because the server's copy is out of date. */
export function mayBeStale(error: Error): boolean {
  const {
    code = '',
    routine,
    where = '',
  } = error as Partial<Record<'code' | 'routine' | 'where', string>>;
  // ALTER TABLE changed the result's type. The message is translated; the routine's name is not.
  if (code === '0A000') return routine === 'RevalidateCachedQuery';
  // It changed a column that a parameter took its type from: the text or the value no longer fits.
  if (code === '42883' || code === '42804') return true;
  // The old type reads the value before the statement is checked, and a domain's constraints may refuse it.
  if (/^(22|23|P0)/.test(code)) return /portal.*\$\d/i.test(where);
  // A parameter's type was dropped, as when an enum is replaced by one with fewer labels.
  if (code === 'XX000') return error.message.startsWith('cache lookup failed for type');
  return isUnknownName(error);
}

/** A function deallocated the statement, or a pooler changed the server's session. */
export function isUnknownName(error: Error): boolean {
  return 'code' in error && error.code === '26000';
}
