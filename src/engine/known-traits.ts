import type { SessionSetting } from '../database/driver.ts';
import type { TableTraits } from '../database/traits.ts';
import type { TableModel } from '../low/model.ts';

/** How long the catalogue's word on a table is believed. */
const FRESH_MS = 5000;

/** Where each tenant has a role or a schema of its own, this many are kept, of all tables together. */
const MAX_KNOWN = 2000;

/** The settings that decide which table a name means, and who asks. */
const VIEWER = /^(role|session_authorization|search_path)$/i;

type Settings = readonly SessionSetting[] | undefined;

type Known<Traits> = Map<string, { until: number; traits: Traits }>;

/** What the catalogue has lately said of each table, to each role under each search path. */
export class KnownTraits<Traits = TableTraits> {
  /** The oldest come first. */
  readonly #known: Known<Traits>;
  readonly #address: string;
  readonly #asked = new Map<string, Promise<Traits>>();

  constructor(known: Known<Traits> = new Map(), address = '') {
    this.#known = known;
    this.#address = address;
  }

  /**
   * For one request that has its own pools. It shares the answers of those with the same address, and
   * waits for no other's question. With no address, it shares nothing.
   */
  at(address: string | undefined): KnownTraits<Traits> {
    return address === undefined ? new KnownTraits() : new KnownTraits(this.#known, `${address} `);
  }

  get(table: TableModel, settings: Settings): Traits | undefined {
    const known = this.#known.get(this.#address + keyOf(table, settings));
    return known && known.until >= performance.now() ? known.traits : undefined;
  }

  /**
   * Asks once for all who come meanwhile. They must hold no connection, or the one that asks might
   * never get one. If its request fails, each of the others asks for itself.
   */
  together(table: TableModel, settings: Settings, ask: () => Promise<Traits>): Promise<Traits> {
    const key = keyOf(table, settings);
    const asked = this.#asked.get(key);
    if (asked) return asked.catch(ask);
    const own = ask().finally(() => this.#asked.delete(key));
    this.#asked.set(key, own);
    return own;
  }

  set(table: TableModel, settings: Settings, traits: Traits): void {
    const [key, now] = [this.#address + keyOf(table, settings), performance.now()];
    this.#known.delete(key);
    for (const [own, { until }] of this.#known) {
      if (until >= now && this.#known.size < MAX_KNOWN) break;
      this.#known.delete(own);
    }
    this.#known.set(key, { until: now + FRESH_MS, traits });
  }
}

function keyOf({ name }: TableModel, settings: Settings): string {
  return settings ? JSON.stringify([name, settings.filter(([own]) => VIEWER.test(own))]) : name;
}
