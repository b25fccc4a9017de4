import * as bilevel from 'bilevel';
import { describe, expect, it } from 'vitest';
import { exprOf } from '../../src/expr/handle.ts';
import { printExpr } from '../../src/expr/print.ts';
import {
  args,
  context,
  from,
  ifSome,
  self,
  spelt,
  Tier,
  told,
  typeOf,
  type Untyped,
} from './fixture.ts';

const { and, or, cond, match, least, greatest, if_, t }: Untyped = bilevel;
const isFirst = self.id.eq(1);
const maybeTier = if_(isFirst, self.tier, null);

describe('types', () => {
  it.each([
    [cond([isFirst, 1], [true, self.fee], 2.5), 'Decimal'],
    [cond([isFirst, self.name], null), 'String?'],
    [cond([isFirst, 'GOLD'], [false, 'SILVER'], self.tier), 'Tier'],
    [cond([isFirst, [true]], [isFirst, false]), '[Boolean]'],
    [cond(1), 'Int'],
    [match(self.tier, { GOLD: 1, SILVER: self.height }), 'Float'],
    [match(maybeTier, { GOLD: 1, SILVER: 2 }), 'Int?'],
    [match(maybeTier, { GOLD: 1 }, 0), 'Int'],
    [match(self.name, { a: self.scores }, []), '[Int]'],
    [ifSome([self.image_id, context.userId], (a, b) => a.plus(b)), 'Int?'],
    [least(self.id, self.fee, 3), 'Decimal'],
    [greatest(self.born, '2020-01-01'), 'Date'],
    [least(self.image_id, 3), 'Int'],
    [least(self.image_id, context.userId), 'Int?'],
    [least(self.id.as(t.id(t.int)), self.id), 'Int'],
    [self.fee.pow(self.height), 'Float?'],
    [self.fee.sign(), 'Decimal'],
    [self.name.split(','), '[String]'],
    [from('Actor', self.actors.first()).isNotNull(), 'Boolean'],
  ])('case %#', (expr, type) => expect(typeOf(expr)).toBe(type));

  it('reads the literals of each case as the declared type', () => {
    expect(typeOf(cond([isFirst, 'GOLD'], 'SILVER'))).toBe('String');
    expect(told(cond([isFirst, 'GOLD'], 'SILVER'), Tier)).toEqual([]);
    expect(told(match(self.name, { a: 'GOLF' }, 'SILVER'), Tier).join()).toContain('mean');
  });
});

it.each([
  [
    and(isFirst, true, isFirst),
    'and(self.id.eq(1), true, self.id.eq(1))',
    'self.id.eq(1).and(true).and(self.id.eq(1))',
  ],
  [and(), 'and()', 'true'],
  [or(), 'or()', 'false'],
  [self.id.between(1, 3), 'self.id.between(1, 3)', 'self.id.gte(1).and(self.id.lte(3))'],
  [cond([isFirst, 1], 2), 'cond([self.id.eq(1), 1], 2)', 'if_(self.id.eq(1), 1, 2)'],
  [
    match(self.tier, { GOLD: 1 }, 2),
    'match(self.tier, { GOLD: 1 }, 2)',
    "if_(self.tier.eq('GOLD'), 1, 2)",
  ],
  [least(self.id, 1.5), 'least(self.id, 1.5)', 'least(self.id.toFloat(), 1.5)'],
  [self.name.matches(/^a/i), 'self.name.matches(/^a/i)', "self.name.matches('/^a/i')"],
])('prints case %# as it is written, and checks it as plainer forms', (expr, written, plain) => {
  expect([printExpr(exprOf(expr)), spelt(expr)]).toEqual([written, plain]);
});

it.each([
  [cond([isFirst, 'a'], [isFirst, 'b']), 'has no fallback', 'It may be null'],
  [cond([isFirst, 'a']), 'has no fallback'],
  [cond(isFirst, 'a', 'b'), 'cond takes pairs and then a fallback'],
  [cond(), 'cond takes pairs and then a fallback'],
  [cond([self.id, 'a'], 'b'), "cond([self.id, 'a'], 'b') needs Boolean, but self.id is Int"],
  [cond([isFirst, self.id], self.name), 'The branches of cond(', 'self.name is String'],
  [match(self.tier, { GOLD: 1 }), 'has no case for SILVER', 'Add it, or a fallback'],
  [match(maybeTier, { GOLD: 1 }), 'has no case for SILVER'],
  [match(self.tier, { GOLF: 1 }, 0), 'GOLF, which is no value of Tier', 'GOLD'],
  [match(self.tier, { GOLD: 1, SILVER: 'a' }), 'The cases of match(', 'disagree'],
  [match(self.name, { a: 1 }), 'has no fallback, which a match of a String needs'],
  [match(self.name, { '\0': 1 }, 0), 'not a valid String'],
  [match(self.id, { 1: 1 }, 0), 'needs an enum or a String', 'Use cond('],
  [match(self.tier, [1, 2]), 'match takes a value, its cases'],
  [ifSome([], () => 1), 'ifSome takes an optional'],
  [ifSome([self.image_id, context.userId], (a, b) => a.plus(b.nope)), 'b is Int'],
  [and([isFirst, isFirst]), 'Spread it: and(...conditions)'],
  [or(isFirst, self.name), 'or(self.id.eq(1), self.name) needs Boolean'],
  [self.id.between(1), 'Write .between(low, high)'],
  [self.id.between(1, self.name), 'self.id.between(1, self.name) needs Int'],
  [self.image_id.between(1, 2), 'ifSome(self.image_id, (image_id) => image_id.between(1, 2)'],
  [self.image_id.isNotNull(1), 'Write .isNotNull()'],
  [self.image_id.ne(null), 'Write self.image_id.isNotNull()'],
  [least(), 'lacks an argument'],
  [least(self.scores), 'use .min() or .max()'],
  [least(self.fee, self.height), 'Convert one with .toDecimal() or .toFloat()'],
  [self.scores.slice(1), 'self.scores.skip(start).take(count)'],
  [self.name.slice(), 'lacks an argument: an Int'],
  [self.name.slice(1, 2, 3), 'Remove the extra argument'],
  [self.name.substring(1), 'Use self.name.slice(start, end)'],
  [self.name.split(/,/), 'Only matches(/…/) takes a pattern'],
  [self.name.padStart(10_001), 'cannot be padded to more than 10000'],
  [self.name.matches('^a'), 'needs a pattern that is written out', 'contains('],
  [self.name.matches(args.limit), 'needs a pattern that is written out'],
  [self.name.matches(), 'lacks an argument: a pattern'],
  [self.name.matches(/a/g), 'The pattern /a/g has the flag g.', 'Use only the flags'],
  [self.id.matches(/a/), 'Convert it with .toText()'],
])('names the fix for mistake %#', (expr, ...wording) => {
  const said = told(expr).join('\n');
  for (const part of wording) expect(said).toContain(part);
});
