import type { Rows, RowsOf, Window } from '../term/term.ts';
import { applied, type Code, extend, type Frame, type Layout, strict } from './code.ts';
import { compileGroup, compileMembers, compilePositions } from './frames.ts';
import { type CompileTerm, overRows, type RowsCode } from './over-rows.ts';
import { compileDistinct, compileOrder } from './sorting.ts';
import { compileWalk } from './walk.ts';

type Pair<First = unknown> = readonly [First, unknown];

export function compileRowsWith(compile: CompileTerm, rows: Rows, layout: Layout): RowsCode {
  switch (rows.kind) {
    case 'unit':
      return { waits: false, read: () => [null], bind: () => {}, layout };
    case 'bind':
    case 'items': {
      const term = compile(rows.term, layout);
      const list = rows.kind === 'items' ? term : strict([term], (values) => values);
      const inner = extend(layout, rows.variable);
      const { slot } = inner;
      const bind = (frame: Frame, binding: unknown): void => {
        frame.slots[slot] = binding;
      };
      return { ...(list as Code<unknown[]>), bind, layout: inner };
    }
    case 'filter': {
      const source = compileRowsWith(compile, rows.rows, layout);
      const kept = overRows(source, compile(rows.term, source.layout), (keep, bindings) =>
        bindings.filter((_, at) => keep[at]),
      );
      return { ...source, ...kept };
    }
    case 'take':
    case 'skip': {
      const source = compileRowsWith(compile, rows.rows, layout);
      const cut = strict([compile(rows.term, layout), source], (values) => {
        const [count, bindings] = values as [number, unknown[]];
        return rows.kind === 'take' ? bindings.slice(0, count) : bindings.slice(count);
      });
      return { ...source, ...(cut as Code<unknown[]>) };
    }
    case 'order':
      return compileOrder(compile, rows, compileRowsWith(compile, rows.rows, layout));
    case 'reverse': {
      const source = compileRowsWith(compile, rows.rows, layout);
      const reversed = applied([source], (bindings: unknown[]) => bindings.toReversed());
      return { ...source, ...(reversed as Code<unknown[]>) };
    }
    case 'distinct':
      return compileDistinct(compile, rows, compileRowsWith(compile, rows.rows, layout));
    case 'group':
      return compileGroup(compile, rows, compileRowsWith(compile, rows.rows, layout), layout);
    case 'positions':
      return compilePositions(rows, compileRowsWith(compile, rows.rows, layout));
    case 'members':
      return compileMembers(rows, layout);
    case 'walk':
      return compileWalk(compile, (own, at) => compileRowsWith(compile, own, at), rows, layout);
    case 'window':
      return compileWindow(compile, rows, layout);
    case 'join':
      return compileJoin(compile, rows, layout);
    case 'union':
      return compileUnion(compile, rows, layout);
    case 'link':
      return compileRowsWith(compile, rows.rows, layout);
    case 'scan':
      throw new Error(`The table ${rows.table} cannot be read without a low query.`);
  }
}

function compileWindow(compile: CompileTerm, rows: RowsOf<'window'>, layout: Layout): RowsCode {
  const source = compileRowsWith(compile, rows.rows, layout);
  const inner = extend(source.layout, rows.variable);
  const cut = strict([compile(rows.term, layout), source], (values) => {
    const [{ first, last, reversed }, bindings] = values as [Window, unknown[]];
    const indexed = bindings.slice(0, first).map((binding, at): Pair => [at, binding]);
    const kept = last === null ? indexed : indexed.slice(Math.max(0, indexed.length - last));
    return reversed ? kept.reverse() : kept;
  });
  return {
    ...(cut as Code<unknown[]>),
    bind: (frame, binding) => {
      frame.slots[inner.slot] = (binding as Pair)[0];
      source.bind(frame, (binding as Pair)[1]);
    },
    layout: inner,
  };
}

function compileJoin(compile: CompileTerm, rows: RowsOf<'join'>, layout: Layout): RowsCode {
  const outer = compileRowsWith(compile, rows.outer, layout);
  const inner = compileRowsWith(compile, rows.inner, outer.layout);
  return {
    ...overRows(outer, inner, (lists, bindings) =>
      lists.flatMap((list, at) => list.map((binding): Pair => [bindings[at], binding])),
    ),
    bind: (frame, binding) => {
      outer.bind(frame, (binding as Pair)[0]);
      inner.bind(frame, (binding as Pair)[1]);
    },
    layout: inner.layout,
  };
}

function compileUnion(compile: CompileTerm, rows: RowsOf<'union'>, layout: Layout): RowsCode {
  const tagged = extend(layout, rows.variable);
  const parts: RowsCode[] = [];
  for (const part of rows.parts) {
    parts.push(compileRowsWith(compile, part, parts.at(-1)?.layout ?? tagged));
  }
  const last = parts.at(-1)?.layout ?? tagged;
  const all = strict(parts, (lists) =>
    (lists as unknown[][]).flatMap((list, part) => list.map((binding): Pair => [part, binding])),
  );
  return {
    ...(all as Code<unknown[]>),
    bind: (frame, binding) => {
      const [part, own] = binding as Pair<number>;
      frame.slots[tagged.slot] = part;
      // As in SQL, the variables of the other parts are null.
      for (let slot = tagged.slot + 1; slot <= last.slot; slot++) frame.slots[slot] = null;
      (parts[part] as RowsCode).bind(frame, own);
    },
    layout: last,
  };
}
