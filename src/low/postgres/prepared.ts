import { createHash } from 'node:crypto';
import type { Statement } from '../database.ts';

/** The server keeps a plan for each prepared statement, whose size goes with that of the text. */
export const limits = { statements: 256, characters: 1_000_000, misses: 1024 } as const;

const names = new WeakMap<Statement, string>();

/** The same text has the same name in every process, so a pooler can never confuse two. */
function nameOf(statement: Statement): string {
  let name = names.get(statement);
  if (name === undefined) {
    name = `bilevel_${createHash('sha256').update(statement.text).digest('hex').slice(0, 32)}`;
    names.set(statement, name);
  }
  return name;
}

/**
 * The statements prepared on one connection. `pg` has no way to forget one, so a full connection
 * runs new statements unnamed, and is replaced once that has happened often enough to pay for it.
 */
export class PreparedStatements {
  readonly #names = new Set<string>();
  #characters = 0;
  #misses = 0;

  /** The name to run a statement under, or undefined if there is no room for it. */
  admit(statement: Statement): string | undefined {
    const name = nameOf(statement);
    if (this.#names.has(name)) return name;
    const characters = this.#characters + statement.text.length;
    if (this.#names.size >= limits.statements || characters > limits.characters) {
      this.#misses += 1;
      return undefined;
    }
    this.#names.add(name);
    this.#characters = characters;
    return name;
  }

  /** Whether a fresh connection would serve the current statements better. */
  get outgrown(): boolean {
    return this.#misses >= limits.misses;
  }
}

/** Whether a statement failed only because the server's prepared copy is not what `pg` believes. */
export function isStale(error: Error): boolean {
  if (!('code' in error)) return false;
  // ALTER TABLE changed the result's type. The message is translated; the routine's name is not.
  if (error.code === '0A000')
    return 'routine' in error && error.routine === 'RevalidateCachedQuery';
  // The name is unknown or taken: DISCARD ALL ran, or a pooler changed the server's session.
  return error.code === '26000' || error.code === '42P05';
}
