import fc from 'fast-check';
import { beforeAll, expect, it } from 'vitest';
import type { Aggregate } from '../../../src/expr/expr.ts';
import { aggregates } from '../../../src/expr/operators/aggregates.ts';
import { type Keywords, type OperatorName, operators } from '../../../src/expr/operators/index.ts';
import { connect } from '../../../src/postgres/driver/connect.ts';
import { sqlAggregates } from '../../../src/postgres/lower/aggregates.ts';
import { sql } from '../../../src/postgres/lower/fragment.ts';
import { sqlOperators } from '../../../src/postgres/lower/operators.ts';
import { Template } from '../../../src/postgres/lower/template.ts';
import { fromColumn, type Sql, selectValue, sqlType } from '../../../src/postgres/lower/values.ts';
import { arrayText, decoder, encoder } from '../../../src/postgres/wire.ts';
import { printType } from '../../../src/types/print.ts';
import { t } from '../../../src/types/t.ts';
import { baseOf, optionalOf, type Type } from '../../../src/types/type.ts';
import { jsonSampling } from '../../expr/operators/json-samples.ts';
import { listSampling } from '../../expr/operators/list-samples.ts';
import { leafTypes, type Sampling, valuesOf } from '../../expr/operators/samples.ts';
import { timeSampling } from '../../expr/operators/time-samples.ts';
import { valueSampling } from '../../expr/operators/value-samples.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const seed = Number(process.env.TEST_SEED ?? 20_210_101);
const numRuns = Number(process.env.TEST_RUNS ?? 80);

const sampling: Sampling = { ...valueSampling, ...timeSampling, ...listSampling, ...jsonSampling };

interface Call {
  readonly name: OperatorName;
  readonly types: readonly Type[];
  readonly keywords: Keywords;
  readonly result: Type;
}

function callOf(name: OperatorName, types: readonly Type[], keywords: Keywords = []): Call[] {
  const lacksKeyword = types.some((_, at) => operators[name].keywords?.[at] && !keywords[at]);
  if (lacksKeyword) return [];
  const result = operators[name].type(types, keywords);
  return result.kind === 'mismatch' ? [] : [{ name, types, keywords, result }];
}

function checked(name: OperatorName, types: readonly Type[], keywords?: Keywords): Call {
  const [call] = callOf(name, types, keywords);
  if (!call) throw new Error(`${name} refuses these operands.`);
  return call;
}

/** Every call with up to two values, and any keyword after them, that the type rule accepts, and the long ones. */
function acceptedCalls(name: OperatorName): Call[] {
  const candidates = [...leafTypes, ...leafTypes.map(optionalOf)];
  const lists = candidates.flatMap((a) => [[a], ...candidates.map((b) => [a, b])]);
  const long = (sampling[name]?.longCalls ?? []).map((operands) =>
    checked(
      name,
      operands.map((operand) => (typeof operand === 'string' ? t.string : operand)),
      operands.map((operand) => (typeof operand === 'string' ? operand : undefined)),
    ),
  );
  const short = lists.flatMap((types) => {
    const words = operators[name].keywords?.[types.length];
    if (!words) return callOf(name, types);
    if (words === 'pattern') return [];
    return words.flatMap((word) =>
      callOf(name, [...types, t.string], [...types.map(() => undefined), word]),
    );
  });
  return [...short, ...long];
}

/** Operands for a call. Some repeat the receiver, since random values are seldom equal. */
function sampleOperands({ name, types, keywords }: Call): unknown[][] {
  const values = types.map((type, at) =>
    keywords[at] ? fc.constant(keywords[at]) : (sampling[name]?.values?.[at] ?? valuesOf)(type),
  );
  const rows = fc.sample(fc.tuple(...values), { seed, numRuns });
  if (types.length !== 2 || types[0] !== types[1] || sampling[name]?.values) return rows;
  return [...rows, ...rows.slice(0, 20).map(([a]) => [a, a])];
}

const outOfRange = Symbol('out of range');

function attempt(work: () => unknown): unknown {
  try {
    return work();
  } catch (error) {
    if (error instanceof RangeError) return outOfRange;
    throw error;
  }
}

const setup = `
  create extension citext;
  create domain word as varchar(20);
  create domain quantity as int4;`;

describeEachDatabase('operators in SQL', setup, (db) => {
  beforeAll(() =>
    db.exec(`set timezone = 'America/St_Johns'; set datestyle = 'SQL, DMY';
      set intervalstyle = 'sql_standard'; set bytea_output = 'escape'`),
  );

  async function cells(query: Sql): Promise<unknown[]> {
    const { statement, values } = new Template(query).bind([]);
    const rows = await connect(db.client).run(statement, values);
    return rows.map(([cell]) => cell);
  }

  /** The call's results in SQL, with each operand held in a column of the given SQL type. */
  async function inSql(call: Call, rows: unknown[][], held: string[] = []): Promise<unknown[]> {
    return (await rawInSql(call, rows, held)).map((cell) => decoder(call.result)(cell));
  }

  function rawInSql(call: Call, rows: unknown[][], held: string[] = []): Promise<unknown[]> {
    const { name, types, keywords, result } = call;
    const names = types.map((_, at) => sql.raw(`c${at}`));
    const arrays = types.map(
      (type, at) => sql`${sql.val(arrayText(rows.map((row) => encoder(type)(row[at]))))}::text[]`,
    );
    const operands = types.map((type, at) =>
      fromColumn(sql`${names[at] as Sql}::${sql.raw(held[at] ?? sqlType(type))}`, type),
    );
    const value = sqlOperators[name](operands, types, keywords);
    const read = name === 'eq' ? sql`coalesce(${value}, false)` : value;
    return cells(sql`select ${selectValue(read, result, 'row')}
      from unnest(${sql.join(arrays)}) with ordinality as c(${sql.join(names)}, n) order by n`);
  }

  async function expectAgreement(call: Call, all: unknown[][], held?: string[]): Promise<void> {
    const evaluate = operators[call.name].evaluate(call.types, call.keywords);
    const { differs, agree = Object.is } = sampling[call.name] ?? {};
    const rows = all.filter(
      (row) => !differs?.(row, db.kind) && attempt(() => evaluate(...row)) !== outOfRange,
    );
    const label = `${call.name}(${call.types.map(printType).join(', ')}) ${held ?? ''}`;
    expect(rows.length, label).toBeGreaterThanOrEqual(all.length / 4);
    const found = await inSql(call, rows, held);
    const differences = rows
      .map((row, at) => ({ row, process: evaluate(...row), sql: found[at] }))
      .filter((each) => !agree(each.process, each.sql));
    expect(differences.slice(0, 5), label).toEqual([]);
  }

  const names = (Object.keys(operators) as OperatorName[]).filter(
    (name) => !operators[name].needsDatabase,
  );

  it.each(names)('%s agrees with the process on every type that it accepts', async (name) => {
    const calls = acceptedCalls(name);
    expect(calls).not.toEqual([]);
    for (const call of calls) await expectAgreement(call, sampleOperands(call));
  });

  it.each(names)('%s raises for no receiver that it does not own up to', async (name) => {
    const { raisesFor } = operators[name];
    for (const call of acceptedCalls(name)) {
      if (raisesFor.includes(baseOf(call.types[0]))) continue;
      const rows = sampleOperands(call);
      expect(await rawInSql(call, rows)).toHaveLength(rows.length);
    }
  });

  it.each(Object.keys(aggregates) as Aggregate[])(
    '%s agrees with the process on every type that it accepts',
    async (name) => {
      const accepted = leafTypes.flatMap((type) => {
        const result = aggregates[name].type(type);
        return result.kind === 'mismatch' ? [] : [{ type, result }];
      });
      expect(accepted).not.toEqual([]);
      for (const { type, result } of accepted) {
        const evaluate = aggregates[name].evaluate(type);
        const lists = fc
          .sample(fc.array(valuesOf(type), { maxLength: 5 }), { seed, numRuns })
          .concat(baseOf(type) === 'decimal' ? [['1.0', '1.00', '1']] : [])
          .filter((list) => attempt(() => evaluate(list)) !== outOfRange);
        expect(lists.length).toBeGreaterThan(numRuns / 2);
        const texts = arrayText(lists.map((list) => arrayText(list.map(encoder(type)))));
        const value = sqlAggregates[name](sql`item::${sql.raw(sqlType(type))}`, type);
        const found = await cells(sql`
          select (select ${selectValue(value, result, 'row')} from unnest(list::text[]) as item)
          from unnest(${sql.val(texts)}::text[]) with ordinality as c(list, n) order by n`);
        expect(
          found.map((cell, at) => [lists[at], decoder(result)(cell)]),
          printType(type),
        ).toEqual(lists.map((list) => [list, evaluate(list)]));
      }
    },
  );

  /** Checks each call whose operands are all of one type, over all pairs of the values. */
  async function expectAgreementOver(
    type: Type,
    values: unknown[],
    held: string[],
    only: readonly OperatorName[] = names,
  ): Promise<void> {
    const pairs = values.flatMap((a) => values.map((b) => [a, b]));
    for (const name of only) {
      if (sampling[name]?.values) continue;
      const singles = values.map((value) => [value]);
      for (const call of callOf(name, [type])) await expectAgreement(call, singles, held);
      for (const call of callOf(name, [type, type])) await expectAgreement(call, pairs, held);
    }
  }

  it.each([
    ['int2', t.int, [-32_768, -1, 0, 7, 32_767]],
    ['int4', t.int, [-(2 ** 31), -1, 0, 7, 2 ** 31 - 1]],
    ['quantity', t.int, [-(2 ** 31), -1, 0, 7, 2 ** 31 - 1]],
    ['numeric', t.int, [1 - 2 ** 53, -1, 0, 7, 2 ** 53 - 1]],
    ['int4', t.bigInt, [-(2n ** 31n), -1n, 0n, 7n]],
    ['int8', t.bigInt, [-(2n ** 63n), -1n, 0n, 7n, 2n ** 63n - 1n]],
    ['numeric(6, 2)', t.decimal, ['-9999.99', '0.00', '0.50', '9999.99']],
    ['float4', t.float, [0.1, -2.5, 0, 3e38]],
    ['varchar(5)', t.string, ['', 'a', 'A', 'ab ', 'é%']],
    ['word', t.string, ['', 'a', 'A', 'ab ', 'é%']],
  ] as const)('agrees on a column of %s', (held, type, values) =>
    expectAgreementOver(type, [...values], [held, held]),
  );

  it('heeds the case of citext, except that two such columns are equal as the database has it', async () => {
    const values = ['a', 'A', 'aB', 'b'];
    await expectAgreementOver(t.string, values, ['citext', 'text']);
    const others = names.filter((name) => name !== 'eq' && name !== 'ne');
    await expectAgreementOver(t.string, values, ['citext', 'citext'], others);
    const eq = checked('eq', [t.string, t.string]);
    expect(await inSql(eq, [['a', 'A']], ['citext', 'citext'])).toEqual([true]);
  });

  it('agrees on char(n), and keeps its padding where no index is at stake', async () => {
    const held = ['char(3)', 'char(3)'];
    await expectAgreementOver(t.string, ['abc', 'ABC', 'a c'], held);
    const padded: OperatorName[] = ['text', 'toText', 'length', 'trim', 'endsWith', 'lt', 'gte'];
    await expectAgreementOver(t.string, ['a  ', 'a\t ', 'ab ', '  a'], held, padded);
  });

  it('trims and maps the case of each letter as the process does', async () => {
    const range = (from: number, to: number) =>
      Array.from({ length: to - from }, (_, at) => [String.fromCodePoint(from + at)]);
    const spaces = range(1, 0xd800).concat(range(0xe000, 0x10000));
    const chunks = spaces.filter(([letter]) => /[\s\p{Z}\p{Cc}\p{Cf}]/u.test(`${letter}`));
    await expectAgreement(checked('trim', [t.string]), chunks);
    const letters = [...range(1, 0x180), ...range(0x386, 0x500), ...range(0x1e00, 0x2000)];
    await expectAgreement(checked('upper', [t.string]), letters);
    await expectAgreement(checked('lower', [t.string]), letters);
  });

  it('joins more parts than a function has arguments', async () => {
    const parts = Array.from({ length: 250 }, (_, at) => at);
    const types = parts.map(() => t.int);
    await expectAgreement(checked('text', types), [parts]);
  });

  it('reads the NULL of an optional eq as false under not', async () => {
    const types = [t.optional(t.int), t.int];
    const equal = sqlOperators.eq([sql`null::int4`, sql`1`], types, []);
    expect(await cells(sql`select ${sqlOperators.not([equal], [t.boolean], [])}`)).toEqual([true]);
  });

  it('does not raise on whole numbers that the process refuses', async () => {
    const types = [t.int, t.int];
    const most = sql`${sql.val(Number.MAX_SAFE_INTEGER)}::int8`;
    const sum = sqlOperators.plus([sqlOperators.times([most, most], types, []), most], types, []);
    expect(await cells(sql`select ${sum}`)).toEqual([String((2n ** 53n - 1n) * 2n ** 53n)]);
  });

  it('gives min of strings the default collation', async () => {
    const least = sqlAggregates.min(sql`'é'::text`, t.string);
    expect(await cells(sql`select ${sqlOperators.upper([least], [t.string], [])}`)).toEqual(['É']);
  });

  it.each([
    ['times', [1e200, 1e200]],
    ['times', [1e-200, 1e-200]],
    ['plus', [1e308, 1e308]],
    ['div', [1e200, 1e-200]],
  ] as const)('refuses %s of the floats %j on both sides', async (name, row) => {
    const call = checked(name, [t.float, t.float]);
    expect(() => operators[name].evaluate(call.types, [])(...row)).toThrow(RangeError);
    await expect(inSql(call, [[...row]])).rejects.toThrow(/out of range/);
  });
});
