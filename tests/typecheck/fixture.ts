import type { Checked, Variable } from '../../src/expr/expr.ts';
import * as forms from '../../src/expr/forms.ts';
import { exprOf, handleOf, scopeOf } from '../../src/expr/handle.ts';
import { printExpr } from '../../src/expr/print.ts';
import { lowGraph, modelOf } from '../../src/low/graph.ts';
import { many, one } from '../../src/low/link.ts';
import { rootValue, source } from '../../src/low/source.ts';
import { table } from '../../src/low/table.ts';
import { check } from '../../src/typecheck/check.ts';
import type { CheckScope } from '../../src/typecheck/checker.ts';
import type { ExpressionProblem } from '../../src/typecheck/problem.ts';
import { printType } from '../../src/types/print.ts';
import { t } from '../../src/types/t.ts';
import type { Type } from '../../src/types/type.ts';

// biome-ignore lint/suspicious/noExplicitAny: these tests write what only JavaScript would allow
export type Untyped = any;

export const { each, if_, ifSome, text, literal, asc, desc }: Untyped = forms;

export const Tier = t.enum('Tier', ['GOLD', 'SILVER']);
export const Money = t.record({ amount: t.decimal }, { name: 'Money' });

export const low = modelOf(
  lowGraph({
    tables: {
      image: table(
        'image',
        { id: t.int, name: t.string, alt: t.optional(t.string) },
        { key: 'id' },
      ),
      character: table(
        'character',
        {
          id: t.int,
          name: t.string,
          image_id: t.optional(t.int),
          fee: t.decimal,
          height: t.float,
          born: t.date,
          tier: Tier,
          scores: t.list(t.int),
        },
        { key: 'id' },
      ),
      actor: table('actor', { id: t.bigInt, name: t.string, character_id: t.int }, { key: 'id' }),
      credit: table('credit', { film: t.int, actor: t.int }, { key: ['film', 'actor'] }),
      log: table('log', { line: t.string }),
      rate: source(
        'rate',
        { code: t.string },
        { key: 'code', load: (keys) => keys.map(() => null) },
      ),
    },
    links: {
      character: {
        image: one('image', { image_id: 'id' }),
        actors: many('actor', { id: 'character_id' }),
      },
      actor: { character: one('character', { character_id: 'id' }) },
    },
    values: { today: rootValue(t.date, () => '2020-01-01') },
  }),
);

const selfVariable: Variable = { name: 'self' };

const scope: CheckScope = {
  low,
  context: { userId: t.optional(t.int) },
  args: { limit: t.int, pair: t.record({ film: t.int, actor: t.int }) },
  variables: new Map([[selfVariable, { kind: 'row', table: 'character' }]]),
  nodes: new Map([
    ['Character', { kind: 'node', over: { kind: 'row', table: 'character' }, guarded: false }],
    ['Actor', { kind: 'node', over: { kind: 'row', table: 'actor' }, guarded: true }],
    ['Image', { kind: 'node', over: { kind: 'row', table: 'image' }, guarded: false }],
    ['Price', { kind: 'node', over: Money, guarded: false }],
    ['Person', { kind: 'abstract', members: ['Character', 'Actor'] }],
  ]),
};

export const self: Untyped = handleOf({ kind: 'variable', variable: selfVariable });
export const root: Untyped = scopeOf('root', []);
export const args: Untyped = scopeOf('argument', []);
export const context: Untyped = scopeOf('context', []);

export const from = (name: string, of: unknown): Untyped =>
  handleOf({ kind: 'node', name, of: exprOf(of) });

/** A function that gives a String, for its parameters' sake. */
export function taking(name: string, ...params: Type[]): (...operands: unknown[]) => Untyped {
  const body = { kind: 'plain', run: () => '' } as const;
  const definition = { name, params, returns: t.string, body };
  return (...operands) => handleOf({ kind: 'call', definition, operands: operands.map(exprOf) });
}

export function checked(value: unknown, expected?: Type): Checked {
  const result = check(exprOf(value), scope, expected);
  if (!result.checked) throw new Error(result.problems.map(({ message }) => message).join('\n'));
  return result.checked;
}

export const typeOf = (value: unknown): string => printType(checked(value).type);

/** The checked expression, with the conversions that the check added. */
export const spelt = (value: unknown, expected?: Type): string =>
  printExpr(checked(value, expected));

export const problems = (value: unknown, expected?: Type): ExpressionProblem[] =>
  check(exprOf(value), scope, expected).problems;

/** Each message, followed by its fix. */
export const told = (value: unknown, expected?: Type): string[] =>
  problems(value, expected).flatMap(({ message, fix }) => (fix ? [message, fix] : [message]));
