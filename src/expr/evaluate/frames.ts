// Groups and positions. The variable of each one's frame holds a `Place`.

import type { Variable } from '../expr.ts';
import type { Extent, RowsOf } from '../term/term.ts';
import { variablesOf } from '../term/traverse.ts';
import { type Code, extend, type Frame, type Layout, slotOf, strict } from './code.ts';
import type { CompileTerm, RowsCode } from './over-rows.ts';
import { compileTies, type Keyed } from './sorting.ts';

/** A binding as the values of its variables, so that other variables can take them. */
export type Member = readonly unknown[];

export interface Place {
  readonly members: readonly Member[];
  /** For a position, its index in the members. */
  readonly index: number;
  /** For a position, what running aggregates have worked out. All of a list's positions share it. */
  readonly progress?: Map<object, unknown>;
}

/** A statement's selection is also read for the other parts of a union, where a frame is null. */
const NOWHERE: Place = { members: [], index: 0 };

function memberReader(
  rows: RowsOf<'group' | 'positions'>,
  source: RowsCode,
): (frame: Frame, binding: unknown) => Member {
  const slots = variablesOf(rows.rows).map((variable) => slotOf(source.layout, variable));
  return (frame, binding) => {
    source.bind(frame, binding);
    return slots.map((slot) => frame.slots[slot]);
  };
}

/** Rows whose bindings are the values of these variables. */
function binding(variables: readonly Variable[], outer: Layout, { read, waits }: Code): RowsCode {
  const layout = variables.reduce<Layout>(extend, outer);
  const first = outer ? outer.slot + 1 : 0;
  const bind = (frame: Frame, values: unknown): void => {
    for (let at = 0; at < variables.length; at++) frame.slots[first + at] = (values as Member)[at];
  };
  return { waits, read: read as RowsCode['read'], bind, layout };
}

export function compileGroup(
  compile: CompileTerm,
  rows: RowsOf<'group'>,
  source: RowsCode,
  layout: Layout,
): RowsCode {
  const memberOf = memberReader(rows, source);
  const groups = strict([compileTies(compile, rows, source)], ([ties], frame) =>
    (ties as [Keyed][]).map((tie) => {
      const place: Place = { members: tie.map((own) => memberOf(frame, own.binding)), index: 0 };
      return [place, ...tie[0].values];
    }),
  );
  return binding(variablesOf(rows), layout, groups);
}

export function compilePositions(rows: RowsOf<'positions'>, source: RowsCode): RowsCode {
  const memberOf = memberReader(rows, source);
  const placed = extend(source.layout, rows.frame);
  const layout = extend(placed, rows.index);
  const places = strict([source], ([bindings], frame) => {
    const members = (bindings as unknown[]).map((own) => memberOf(frame, own));
    const progress = new Map();
    return (bindings as unknown[]).map((own, index) => ({ members, index, progress, own }));
  });
  return {
    ...(places as Code<unknown[]>),
    bind: (frame, place) => {
      source.bind(frame, (place as { own: unknown }).own);
      frame.slots[placed.slot] = place;
      frame.slots[layout.slot] = (place as Place).index;
    },
    layout,
  };
}

const EXTENTS: Record<Extent, (place: Place) => readonly Member[]> = {
  group: ({ members }) => members,
  soFar: ({ members, index }) => members.slice(0, index + 1),
  previous: ({ members, index }) => (index === 0 ? [] : members.slice(index - 1, index)),
  next: ({ members, index }) => members.slice(index + 1, index + 2),
};

/** Members may be read again for each of them. To read one costs this part of making an item. */
export const REREAD = 0.05;

export function compileMembers(rows: RowsOf<'members'>, layout: Layout): RowsCode {
  const slot = slotOf(layout, rows.frame);
  const within = EXTENTS[rows.extent];
  return binding(rows.variables, layout, {
    waits: false,
    read: (frame) => {
      const members = within((frame.slots[slot] as Place | null) ?? NOWHERE);
      frame.evaluation.memory.make(members.length * REREAD);
      return members;
    },
  });
}
