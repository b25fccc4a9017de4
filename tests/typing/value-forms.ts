import { cond, greatest, ifSome, least, match } from 'bilevel';
import { expectTypeOf } from 'vitest';
import type { List } from '../../src/expr/handles/list-types.ts';
import type {
  Decimal,
  Enum,
  Float,
  Int,
  Optional,
  Text,
} from '../../src/expr/handles/scalar-types.ts';
import type { Task } from '../engine/value-graph.ts';

/** Nothing runs this: typing.test.ts asserts that it compiles. */
export function types(x: Task) {
  expectTypeOf(cond([x.id.gt(1), 1], [true, x.cost], 0)).toEqualTypeOf<Decimal>();
  expectTypeOf(cond([true, 'a'], null)).toEqualTypeOf<Optional<Text>>();
  expectTypeOf(cond([true, { n: 1 }], { n: 1.5 }).n).toEqualTypeOf<Float>();
  expectTypeOf(
    cond(...[1, 2].map((n) => [x.id.eq(n), x.title] as const), ''),
  ).toEqualTypeOf<Text>();
  expectTypeOf(match(x.status, { OPEN: 1, DONE: x.cost, DROPPED: 2.5 })).toEqualTypeOf<Decimal>();
  expectTypeOf(match(x.status, { OPEN: 'DONE' }, x.status)).toEqualTypeOf<
    Enum<'OPEN' | 'DONE' | 'DROPPED'>
  >();
  expectTypeOf(match(x.was, { OPEN: 1, DONE: 2, DROPPED: 3 })).toEqualTypeOf<Optional<Int>>();
  expectTypeOf(match(x.note, { a: [x.id], 1: [] }, [1])).toEqualTypeOf<List<Int>>();
  expectTypeOf(match(x.title, {} as Record<string, string>, null)).toEqualTypeOf<Optional<Text>>();
  expectTypeOf(ifSome([x.note, x.points], (a, b) => a.length().plus(b), 0)).toEqualTypeOf<Int>();
  expectTypeOf(least(x.points, 1.5)).toEqualTypeOf<Float>();
  expectTypeOf(least(x.points, x.parent_id)).toEqualTypeOf<Optional<Int>>();
  expectTypeOf(greatest(...[x.id, x.id].slice())).toEqualTypeOf<Int>();
  expectTypeOf(
    ifSome([x.parent, x.note], (parent, note) => parent.title.indexOf(note)),
  ).toEqualTypeOf<Optional<Int>>();
}
