import * as bilevel from 'bilevel';
import { describe, expect, it } from 'vitest';
import { exprOf } from '../../src/expr/handle.ts';
import { printExpr } from '../../src/expr/print.ts';
import { each, from, root, self, told, typeOf, type Untyped } from './fixture.ts';

const { walk, range }: Untyped = bilevel;
const cast = root.character;
const sameImage = (x) => cast.filter((y) => y.id.eq(x.image_id));

describe('the list forms', () => {
  it.each([
    [
      each(
        cast.groupBy((x) => ({ a: x.tier, b: x.image_id })),
        (g) => g.key.b,
      ),
      '[Int?]',
    ],
    [each(self.scores.positions(), (p) => p.previous), '[Int?]'],
    [each(walk(self, sameImage), (step) => step.depth), '[Int]'],
    [cast.median((x) => x.fee), 'Float?'],
    [self.scores.percentile(1), 'Float?'],
    [self.scores.distinct().reverse().at(-1), 'Int?'],
    [self.scores.join(self.name), 'String'],
    [range('2020-01-01', self.born, 'month'), '[Date]'],
  ])('have their types, case %#', (expr, type) => expect(typeOf(expr)).toBe(type));

  it.each([
    [
      self.scores.distinct().positions().reverse().last(),
      'self.scores.distinct().positions().reverse().last()',
    ],
    [cast.groupBy((x) => x.tier).isEmpty(), 'root.character.groupBy((x) => x.tier).isEmpty()'],
    [cast.percentile(0.9, (x) => x.fee), 'root.character.percentile(0.9, (x) => x.fee)'],
    [range(1, self.scores.at(0)).join(', '), "range(1, self.scores.at(0)).join(', ')"],
    [walk(self, (x) => x.image, { maxDepth: 2 }), 'walk(self, (x) => x.image, { maxDepth: 2 })'],
  ])('print as they were written, case %#', (expr, text) =>
    expect(printExpr(exprOf(expr))).toBe(text),
  );

  it.each([
    [cast.groupBy((x) => x.image), 'but x.image is', 'root.image.find(group.key)'],
    [cast.groupBy((x) => ({ scores: x.scores })), 'a value that can be compared', 'join(…)'],
    [cast.groupBy(() => ({})), 'a value that can be compared', 'Give the record a field'],
    [cast.groupBy(), 'groupBy was given 0 arguments. Write .groupBy((item) => ...)', undefined],
    [cast.groupBy((x) => [x.tier, x.id]), 'cannot be an array', 'in a record'],
    [cast.find((x) => x.id.eq(1)), '.filter((item) => ...).first()', undefined],
    [self.scores.contains(1), 'needs String', 'literal(1).in(self.scores)'],
    [from('Character', walk(self, sameImage)), 'Character.from', '(item) => item.row)'],
    [walk(self, (x) => from('Character', sameImage(x))), 'a step to other', 'Character.visible(…)'],
    [range(1, 10, 2), 'has no step', 'filter(…)'],
    [root.log.distinct(), 'a value that can be compared', 'log has no key'],
    [from('Actor', self.actors).distinct(), 'a value that can be compared', 'apply from(…) last'],
    [cast.median(), 'needs a number', 'median((item) => item.…)'],
    [cast.stddev((x) => x.image_id), 'x.image_id may be null', 'orElse'],
    [self.scores.percentile(90), 'from 0 to 1', 'percentile(0.9, …)'],
    [cast.percentile((x) => x.fee), 'Write .percentile(0.9, (item) => ...)', undefined],
    [cast.join(', '), 'needs a list of texts', 'each(root.character, (item) => …).join(…)'],
    [self.scores.join(), "Write .join(', ')", undefined],
    [self.scores.at(0.5), 'needs Int', undefined],
    [self.name.reverse(), 'needs a list', 'Put it in a list'],
    [walk(self.image, (x) => x), 'self.image may be null', 'ifSome(self.image'],
    [walk(cast, (x) => x), 'a row to start at', 'flatMap((row) => walk(row, …))'],
    [walk(self, (x) => x.actors), 'a step to other rows of character', 'lead back to character'],
    [walk(self, sameImage, { maxDepth: -1 }), '-1 is negative', 'leave it out'],
    [walk(self, sameImage, { depth: 1 }), '{ maxDepth: 3 }', undefined],
    [walk(self, sameImage, 3), '{ maxDepth: 3 }', undefined],
    [each(root.log, (line) => walk(line, (x) => x)), 'log has none', 'Give the table a key'],
    [range(1, self.born), 'an Int, as the first end is', undefined],
    [range(self.height, 2), 'an Int or a Date', 'toInt()'],
    [range(1, 2, 'day'), 'no unit for Ints', 'Remove'],
    [range(self.born, self.born, 'hour'), "one of 'day', 'week'", undefined],
    [range(self.born, '2020-02-30'), '2020-02-30', undefined],
    [range(1, 10_001), '10,000 items at most', undefined],
  ])('name the fix for mistake %#', (expr, message, fix) => {
    const [said, advised, ...more] = told(expr);
    expect(said).toContain(message);
    if (typeof fix === 'string') expect(advised).toContain(fix);
    expect(more).toEqual([]);
  });
});
