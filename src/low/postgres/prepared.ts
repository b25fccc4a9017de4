import { createHash } from 'node:crypto';
import type { Statement } from '../database.ts';
import type { CellParser } from './cells.ts';
import type { PgField, Wire } from './client.ts';

/** The server keeps a plan for each prepared statement, whose size goes with that of the text. */
export const limits = { statements: 256, characters: 1_000_000 } as const;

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

/** A name on one connection. */
export interface Slot {
  readonly name: string;
  readonly characters: number;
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

/** The statements prepared on one connection. The least recently used make room for new ones. */
export class PreparedStatements {
  readonly #slots = new Map<string, Slot>();
  #characters = 0;
  #clock = 0;

  /** The slot to run a statement in, unless it is so long that it would push out many others. */
  admit(statement: Statement, wire: Wire): Slot | undefined {
    const characters = statement.text.length;
    if (characters > limits.characters / 4) return undefined;
    const name = nameOf(statement);
    let slot = this.#slots.get(name);
    if (!slot) {
      this.#characters += characters;
      while (this.#slots.size >= limits.statements || this.#characters > limits.characters) {
        this.#evict(wire);
      }
      slot = { name, characters, isParsed: false, runs: 0, usedAt: 0, result: undefined };
      this.#slots.set(name, slot);
    }
    slot.runs = slot.isParsed ? slot.runs + 1 : 1;
    slot.usedAt = ++this.#clock;
    return slot;
  }

  /** Like `admit`, but only for a statement that the server has parsed and described. */
  reuse(statement: Statement): Slot | undefined {
    const slot = this.#slots.get(nameOf(statement));
    if (!slot?.isParsed || !slot.result) return undefined;
    slot.runs += 1;
    slot.usedAt = ++this.#clock;
    return slot;
  }

  runsOf(statement: Statement): number {
    const slot = this.#slots.get(nameOf(statement));
    return slot?.isParsed ? slot.runs : 0;
  }

  /** Has the statement parsed anew at its next use. */
  doubt(statement: Statement): void {
    const slot = this.#slots.get(nameOf(statement));
    if (slot) slot.isParsed = false;
  }

  #evict(wire: Wire): void {
    let oldest: Slot | undefined;
    for (const slot of this.#slots.values())
      if (!oldest || slot.usedAt < oldest.usedAt) oldest = slot;
    if (!oldest) return;
    this.#slots.delete(oldest.name);
    this.#characters -= oldest.characters;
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
  if (code.startsWith('22')) return /portal.*\$\d/i.test(where);
  // The name is unknown: DISCARD ALL ran, or a pooler changed the server's session.
  return code === '26000';
}
