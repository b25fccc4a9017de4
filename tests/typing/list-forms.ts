import type { CalendarDate, Decimal, Float, Int, List, Optional, Row, Text } from 'bilevel';
import { each, range, walk } from 'bilevel';
import { expectTypeOf } from 'vitest';
import { Album, evaluate, high, type low, lowGraph, source, Track, t } from './store.ts';

type TrackRow = Row<typeof low, 'track'>;

/** Nothing runs this: typing.test.ts asserts that it compiles. */
export function types(x: TrackRow) {
  const tracks = high.root.track;
  const groups = tracks.groupBy((y) => ({ day: y.released, by: y.composer }));
  expectTypeOf(each(groups, (g) => g.key.by)).toEqualTypeOf<List<Optional<Text>>>();
  expectTypeOf(groups.max((g) => g.items.sum((y) => y.price))).toEqualTypeOf<Optional<Decimal>>();
  each(groups, (g) => ({ all: g, top: Track.from(g.items.take(3)) }));
  expectTypeOf(
    each(
      tracks.distinct((y) => y.album),
      (y) => y.id,
    ),
  ).toEqualTypeOf<List<Int>>();
  expectTypeOf(each(x.tags.positions(), (p) => p.next)).toEqualTypeOf<List<Optional<Text>>>();
  expectTypeOf(each(groups.positions(), (p) => p.soFar.count().plus(p.index))).toEqualTypeOf<
    List<Int>
  >();
  expectTypeOf(tracks.percentile(0.9, (y) => y.price)).toEqualTypeOf<Optional<Float>>();
  expectTypeOf(range(1, x.id).median()).toEqualTypeOf<Optional<Float>>();
  expectTypeOf(range('2024-01-01', x.released, 'week')).toEqualTypeOf<List<CalendarDate>>();
  expectTypeOf(range('2024-01-01', '2024-02-01').at(-1)).toEqualTypeOf<Optional<CalendarDate>>();
  expectTypeOf(
    each(tracks, (y) => y.composer)
      .reverse()
      .join(', '),
  ).toEqualTypeOf<Text>();
  const steps = walk(x, (y) => tracks.filter((z) => z.count.eq(y.id)), { maxDepth: x.count });
  expectTypeOf(each(steps, (step) => step.row.name)).toEqualTypeOf<List<Text>>();
  walk(x, (y) => tracks.find(y.count));
  walk(x, (y) => [y, tracks.find(y.count)]);
}

const { page } = Album.fields((self) => ({ page: high.connection(Track).from(self.tracks) }));
export const paged = () => evaluate(page, { self: { tracks: [] }, args: { first: 1 } });

export const inline = lowGraph({
  tables: {
    a: source(
      'a',
      { id: t.int, p: t.int },
      { key: 'id', loadBy: { p: async (ids) => ids.map(() => []) } },
    ),
  },
});
