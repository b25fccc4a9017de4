import { expressionBuilder, sql as kysely } from 'kysely';
import { expect, it } from 'vitest';
import { connect } from '../../../src/postgres/driver/connect.ts';
import { fromKysely, sql, toKysely } from '../../../src/postgres/lower/fragment.ts';
import { Placeholder, Template } from '../../../src/postgres/lower/template.ts';
import { describeEachDatabase } from '../../support/databases.ts';

it.each([
  ['a name', () => sql.id('a\0')],
  ['a member', () => sql.id('a', '"\0')],
  ['a literal', () => sql.lit('\0')],
  ["a twin's literal", () => fromKysely(kysely`${kysely.lit('\0')} || ${'a'}`)],
  ["a twin's name", () => fromKysely(kysely.id('\0'))],
  ["a twin's raw text", () => fromKysely(kysely.raw('\0'))],
])('refuses a NUL in %s', (_, make) => expect(make).toThrow('SQL cannot hold a NUL.'));

it('keeps values in the order of their marks, and leaves its parts as they were', () => {
  const [a, b] = [sql.val('a'), sql.val('b')];
  const whole = sql`${a} ${sql.join([b, sql.lit(1), a], sql` or `)} ${b}`;
  expect(whole).toEqual({ text: '\0 \0 or 1 or \0 \0', values: ['a', 'b', 'a', 'b'] });
  expect([a.values, b.values, sql``.values]).toEqual([['a'], ['b'], []]);
});

describeEachDatabase('a fragment', '', (db) => {
  async function select(fragment) {
    const { statement, values } = new Template(sql`select ${fragment}`).bind([]);
    return (await connect(db.client).run(statement, values))[0];
  }

  it.each([`"a""`, `'b''`, '\\', '$1 $& ?', '-- /* é😀'])('quotes %s', async (text) => {
    const [id, literal] = [sql.id(text), sql.lit(text)];
    const from = sql`(select ${literal}::text as ${id}) as ${id}`;
    expect(await select(sql`${sql.id(text, text)}, to_json(${id}.*) from ${from}`)).toEqual([
      text,
      { [text]: text },
    ]);
  });

  const eb = expressionBuilder();
  const operand = (text) => toKysely(sql`${sql.val(new Placeholder(() => text))}::text`);

  it.each([
    ['an operand alone', (a) => a, 'a'],
    ['operands twice and out of order', (a, b) => kysely`${b} || ${a} || ${b}`, 'bab'],
    ['values of its own', (a, b) => kysely`${"'"} || ${a} || ${2} || ${b}`, "'a2b"],
    ['a null', (a) => kysely`coalesce(${null}, ${a})`, 'a'],
    ['text like a parameter', (a) => kysely`'$1' || ${kysely.lit("$2'")} || ${a}`, "$1$2'a"],
    [
      'a joined list',
      (a, b) => kysely`concat(${kysely.join([a, kysely`${'-'}::text`, b])})`,
      'a-b',
    ],
    ['a function', (a) => eb.fn('upper', [a]), 'A'],
    ['a list to be in', (a, b) => eb(a, 'in', ['c', b, a]), true],
    ['a case', (a, b) => eb.case().when(a, '=', 'a').then(b).else(a).end(), 'b'],
    [
      'a subquery',
      (a, b) => eb.selectFrom(kysely`(select ${b} as v)`.as('s')).select('v').where('v', '>', a),
      'b',
    ],
    ['no Kysely at all', () => 'plain', 'plain'],
  ])('holds a twin with %s', async (_, twin, expected) => {
    const fragment = fromKysely(twin(operand('a'), operand('b')));
    expect(
      await select(sql`${sql.val('before')}::text, ${fragment}, ${sql.val('after')}::text`),
    ).toEqual(['before', expected, 'after']);
  });
});
