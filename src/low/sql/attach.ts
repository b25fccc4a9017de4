import { sql } from 'kysely';
import type { Aggregate } from '../../expr/expr.ts';
import { idOf, keyOf } from '../../expr/term/key.ts';
import { firstOnly } from '../../expr/term/rows.ts';
import type { Rows, TermOf } from '../../expr/term/term.ts';
import { factsOf, type Piece, variablesOf } from '../../expr/term/traverse.ts';
import type { TableModel } from '../model.ts';
import {
  bind,
  lowerRows,
  matchesOf,
  nested,
  passVariables,
  type Site,
  type TermLowering,
} from './lower-rows.ts';
import { sqlAggregates } from './operators.ts';
import { type Attachment, allOf, type Bound, remembered, TRUE } from './select.ts';
import type { Sql } from './values.ts';

function keyAt(piece: Piece, { bindings }: Site): string {
  return keyOf([piece], (variable) => idOf(bindings.get(variable) ?? variable));
}

/** Left-joins the first of some rows. `present` is NULL where there is none. */
export function attachFirst(
  terms: TermLowering,
  rows: Rows,
  site: Site,
): { site: Site; present: () => Sql } {
  const only = firstOnly(rows);
  const { bound, present } = remembered(site.select.attachments, keyAt(only, site), () =>
    joinFirst(terms, only, site),
  );
  return { site: bind(site, variablesOf(rows), bound), present };
}

function joinFirst(terms: TermLowering, rows: Rows, site: Site): Attachment {
  const scan = rows.kind === 'link' ? rows.rows : rows;
  const matched = scan.kind === 'scan' ? scan.match[0] : undefined;
  if (scan.kind === 'scan' && matched) {
    const table = terms.low.tables.get(scan.table) as TableModel;
    const row = site.select.addTable(table, (own) => allOf(matchesOf(terms, scan, own, site)));
    return { bound: [row], present: () => row.column(matched.column) };
  }
  const inner = lowerRows(terms, rows, nested(site));
  const subquery = site.select.addSubquery(inner.select, true);
  return { bound: passVariables(rows, inner, subquery), present: () => subquery.pass(TRUE) };
}

/** Joins an aggregate. Those of the same rows share one subquery, and so one scan. */
export function attachAggregate(terms: TermLowering, term: TermOf<'reduce'>, site: Site): Sql {
  const { by, rows, item } = term;
  const own = variablesOf(rows);
  // The subquery sees only what was joined before it, so the item's other variables count too.
  const others = [...factsOf(item).free].filter((variable) => !own.includes(variable));
  const key = `all ${keyAt(rows, site)} ${others.map((each) => idOf(site.bindings.get(each) as Bound))}`;
  const { bound, aggregate } = remembered(site.select.attachments, key, () =>
    joinAggregates(terms, rows, site),
  );
  const inner = bind(site, own, bound);
  return (aggregate as NonNullable<typeof aggregate>)(
    `${by} ${keyAt(item, inner)}`,
    (select, pass) => {
      if (by === 'count') return sql`count(*)`;
      const value = pass(terms.value(item, { select, bindings: inner.bindings }));
      return sqlAggregates[by as Aggregate](value, item.type);
    },
  );
}

/**
 * The items come from a subquery of their own. Without it, PostgreSQL would take an aggregate
 * that reads only outer columns for one of the outer select.
 */
function joinAggregates(terms: TermLowering, rows: Rows, site: Site): Attachment {
  const inner = lowerRows(terms, rows, nested(site));
  const totals = site.select.child();
  const items = totals.addSubquery(inner.select);
  const subquery = site.select.addSubquery(totals, true);
  const known = new Map<string, Sql>();
  return {
    bound: variablesOf(rows).map((variable) => inner.bindings.get(variable) as Bound),
    present: () => TRUE,
    aggregate: (key, make) =>
      remembered(known, key, () => subquery.pass(make(inner.select, items.pass))),
  };
}
