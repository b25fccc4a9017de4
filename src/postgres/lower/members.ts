// The members of a frame as rows of their own, for all that is not a plain aggregate of them.

import type { Variable } from '../../expr/expr.ts';
import { onlyScanOf } from '../../expr/term/rows.ts';
import type { Rows, RowsOf, Term } from '../../expr/term/term.ts';
import { factsOf } from '../../expr/term/traverse.ts';
import type { LowModel } from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import { baseOf, nativeOf, required, type Type } from '../../types/type.ts';
import { compared, pairOf } from './comparisons.ts';
import { sql } from './fragment.ts';
import { indexIn, rawOf, selected, windowOf } from './layers.ts';
import { packingOf } from './packed.ts';
import { bind, boundOf, carryBound, type SqlScope, type TermLowering } from './scope.ts';
import { type Attachment, type Bound, type BoundFrame, type Carry, TRUE } from './select.ts';
import { Stored, unnested, withoutDomain } from './stored.ts';
import { carried, nullTest, type Sql } from './values.ts';

export function lowerMembers(
  terms: TermLowering,
  rows: RowsOf<'members'>,
  scope: SqlScope,
): SqlScope {
  const frame = scope.bindings.get(rows.frame) as BoundFrame;
  const neighbour = neighbourOf(rows, scope);
  if (neighbour) {
    scope.select.where.push(neighbour.present());
    return bind(scope, rows.variables, neighbour.bound);
  }
  const { layer } = frame;
  const hasFrames = boundOf(layer.rows.rows, layer.source).some(({ kind }) => kind === 'frame');
  if (layer.rows.kind === 'group' && !hasFrames && !isCheapToFind(layer.rows, terms.low))
    return bind(scope, rows.variables, gathered(frame, scope));
  const inner = foundAgain(terms, frame, scope);
  const bound = boundOf(layer.rows.rows, inner).map((own) => moved(own));
  return bind({ select: inner.select, bindings: scope.bindings }, rows.variables, bound);
}

function moved(bound: Bound, carry: Carry = (value) => value): Bound {
  const own = carryBound(bound, carry);
  return own.kind === 'frame' ? { ...own, isMoved: true } : own;
}

/** The row before or after a position, if that is what the rows are. It needs no join. */
export function neighbourOf(rows: Rows, { bindings }: SqlScope): Attachment | undefined {
  if (rows.kind !== 'members' || (rows.extent !== 'previous' && rows.extent !== 'next')) return;
  const { layer, carry } = bindings.get(rows.frame) as BoundFrame;
  const name = rows.extent === 'previous' ? 'lag' : 'lead';
  const shifted: Carry = (value, type) =>
    carried(value, (raw) => {
      const make = (): Sql => sql`${sql.raw(name)}(${layer.pass(raw)}) ${windowOf(layer)}`;
      return carry(selected(layer, name, raw, make), type);
    });
  return {
    bound: boundOf(layer.rows.rows, layer.source).map((own) => moved(own, shifted)),
    present: () => shifted(TRUE),
  };
}

/**
 * Whether a group's members are best found by its key, which lets an index give the first few. That
 * reads the table once for each group, unless the column has the index that a link to it needs.
 */
function isCheapToFind({ rows, keys }: RowsOf<'group'>, low: LowModel): boolean {
  const scan = onlyScanOf(rows.kind === 'order' ? rows.rows : rows);
  const isColumn = (key: Term): boolean => key.kind === 'column' && key.type.kind !== 'optional';
  if (!scan || scan.args || !keys.every(isColumn)) return false;
  const [key, ...others] = keys as [Term & { readonly kind: 'column' }];
  if (others.length > 0) return false;
  if (key.type.kind === 'enum' || baseOf(key.type) === 'boolean') return true;
  const links = [...low.tables.values()].flatMap((table) => [...table.links.values()]);
  return (
    scan.match.length === 0 &&
    links.some(
      ({ target, on, through }) =>
        target === scan.table && !through && on.length === 1 && on[0]?.to === key.name,
    )
  );
}

/** Each group gathers what is read of its members in arrays, so all the groups take one pass. */
function gathered({ layer, carry }: BoundFrame, { select }: SqlScope): Bound[] {
  const alias = select.alias();
  const arrays: Sql[] = [];
  const columns = new Map<Sql, Sql>();
  const spread = (raw: Sql, type?: Type): Sql =>
    remembered(columns, raw, () => {
      // An array of arrays would be flattened. A native type keeps its collation if it is left alone.
      const native = type && required(type).kind !== 'list' && nativeOf(type);
      const packing =
        type && (!native || native.name.startsWith('_')) ? packingOf(type) : undefined;
      const own = layer.pass(raw);
      const make = (): Sql => sql`array_agg(${packing ? packing.pack(own) : own})`;
      arrays.push(carry(selected(layer, 'array', raw, make)));
      const item = sql.id(alias, `c${arrays.length}`);
      return packing ? packing.unpack(item) : item;
    });
  const member: Carry = (value, type) =>
    carried(value, (raw) => spread(raw, value instanceof Stored ? value.type : type));
  select.order = layer.source.select.order.map((key) => ({ ...key, key: member(key.key) }));
  if (arrays.length === 0) spread(TRUE);
  select.addSource(() => {
    const names = arrays.map((_, at) => sql.id(`c${at + 1}`));
    return sql`${unnested(arrays)} as ${sql.id(alias)}(${sql.join(names)}, "n")`;
  });
  return boundOf(layer.rows.rows, layer.source).map((own) => carryBound(own, member));
}

/** The frame's rows once more, narrowed to its members. */
function foundAgain(terms: TermLowering, frame: BoundFrame, scope: SqlScope): SqlScope {
  const { layer, carry, isMoved } = frame;
  const { rows } = layer;
  const isOutOfSight = (variable: Variable): boolean => isMoved || !scope.bindings.has(variable);
  const around = [...factsOf(rows).free].filter(isOutOfSight);
  const carriedIn = around.map((own) => moved(layer.outer.get(own) as Bound, carry));
  const inner = terms.uncut(rows.rows, bind(scope, around, carriedIn));
  // Outside, the variables of what was cut may stand for other rows.
  inner.select.cut = undefined;
  inner.select.grouped = undefined;
  if (rows.kind === 'positions') {
    // In another part of a union the index is null, which would mean no limit.
    inner.select.limit = sql`coalesce(${carry(indexIn(layer))} + 1, 0)`;
    return inner;
  }
  // A required column may hold a null too. But with `or`, an index would not give the first few.
  const isIndexed = rows.kind === 'group' && isCheapToFind(rows, terms.low);
  rows.keys.forEach((key, at) => {
    const [own, wanted] = [terms.value(key, inner), carry(layer.pass(layer.keys[at] as Sql))];
    const equal =
      own instanceof Stored && own.type.kind === 'enum'
        ? sql`${withoutDomain(own.raw)} = ${withoutDomain(rawOf(wanted))}`
        : compared('=', pairOf(own, wanted, terms.parameters));
    const bothNull = sql`${nullTest(own, true)} and ${nullTest(wanted, true)}`;
    inner.select.where.push(isIndexed ? equal : sql`(${equal} or ${bothNull})`);
  });
  return inner;
}
