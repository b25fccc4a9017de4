import { remembered } from '../../types/remembered.ts';
import { sql } from './fragment.ts';
import type { Select } from './select.ts';
import type { Sql } from './values.ts';

/**
 * PostgreSQL turns each EXISTS that a WHERE requires into a join, those within it too, and searches
 * the orders of all these joins. Eight take it 30 ms, and 64 take 8 s and 1.3 GB.
 */
const MAX_JOINED = 8;

/** Writes the EXISTS of one statement, so that the time to plan them grows only with their number. */
export class ExistsWriter {
  readonly #joins = new Map<Select, { count: number }>();
  /** The joins that the EXISTS being written is among. */
  #enclosing: { count: number } | undefined;

  /** Under IS TRUE it is planned by itself, and may still be hashed or use an index. */
  write(outer: Select, subquery: () => Sql): Sql {
    const enclosing = this.#enclosing;
    const joins = enclosing ?? remembered(this.#joins, outer, () => ({ count: 0 }));
    const mayJoin = ++joins.count <= MAX_JOINED;
    this.#enclosing = mayJoin ? joins : { count: 0 };
    const exists = sql`exists (${subquery()})`;
    this.#enclosing = enclosing;
    return mayJoin ? exists : sql`(${exists} is true)`;
  }
}
