import type { SessionSetting } from '../../database/driver.ts';
import type { TableTraits } from '../../database/traits.ts';
import type { TableModel } from '../../low/model.ts';

/** How long the catalogue's word on a table is believed. */
const FRESH_MS = 5000;

/** Where each tenant has a role or a schema of its own, this many are kept for a table. */
const MAX_VIEWERS = 1000;

/** What the catalogue has lately said of each table, to each role under each search path. */
export class KnownTraits {
  readonly #known = new Map<TableModel, Map<string, { until: number; traits: TableTraits }>>();

  get(table: TableModel, settings: readonly SessionSetting[] | undefined): TableTraits | undefined {
    const known = this.#known.get(table)?.get(viewerOf(settings));
    return known && known.until >= performance.now() ? known.traits : undefined;
  }

  set(
    table: TableModel,
    settings: readonly SessionSetting[] | undefined,
    traits: TableTraits,
  ): void {
    const known = this.#known.get(table) ?? new Map();
    if (known.size === MAX_VIEWERS) known.clear();
    known.set(viewerOf(settings), { until: performance.now() + FRESH_MS, traits });
    this.#known.set(table, known);
  }
}

function viewerOf(settings: readonly SessionSetting[] | undefined): string {
  if (!settings) return '';
  return JSON.stringify(settings.filter(([name]) => /^(role|search_path)$/i.test(name)));
}
