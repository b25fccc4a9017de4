import { define, t } from 'bilevel';
import { checkTwin } from 'bilevel/testing';
import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

const fn = (params, returns, run, twin) => define({ name: 'f', params, returns, run, sql: twin });

describeEachDatabase('checkTwin', '', (db) => {
  const check = (defined, options = {}) => checkTwin(defined, db.client, { runs: 5, ...options });

  it('passes a true twin of every type', async () => {
    const Size = t.enum('Size', { SMALL: 1, LARGE: 10 });
    const scalars = [t.boolean, t.int, t.bigInt, t.float, t.decimal, t.string, t.date, t.time];
    const more = [t.dateTime, t.localDateTime, t.interval, t.uuid, t.bytes, t.json, Size];
    const same = (value) => value;
    for (const type of [...scalars, ...more, t.list(t.optional(t.int))]) {
      expect(await check(fn([type], type, same, same))).toBeGreaterThan(1);
    }
    const Name = t.record({ first: t.optional(t.string), size: t.record({ n: t.int }) });
    const first = ({ first }) => first;
    expect(await check(fn([Name], t.optional(t.string), first, first))).toBeGreaterThan(30);
  });

  it('reports the calls that differ, edge cases first', async () => {
    const length = fn(
      [t.string],
      t.int,
      (text) => text.length,
      (text) => sql`length(${text})`,
    );
    await expect(check(length, { runs: 0 })).rejects.toThrow(
      "f and its twin differ in 2 of 27 calls.\n\nf('😀')\n  run: 2\n  sql: 1\n\nf('a😀b 𝒳')",
    );
  });

  it.each([
    ['a half', [t.float], t.float, Math.round, (x) => sql`round(${x})`, 'f(0.5)'],
    [
      'a null',
      [t.optional(t.string)],
      t.optional(t.string),
      (text) => `${text ?? ''}!`,
      (text) => sql`${text} || '!'`,
      "f(null)\n  run: '!'\n  sql: null",
    ],
    [
      "a month's end",
      [t.date],
      t.date,
      (day) =>
        new Date(new Date(day).setUTCMonth(new Date(day).getUTCMonth() + 1))
          .toISOString()
          .slice(0, 10),
      (day) => sql`(${day} + interval '1 month')::date`,
      "f('2021-01-31')\n  run: '2021-03-03'\n  sql: '2021-02-28'",
    ],
    [
      'white space that cannot be seen',
      [t.string],
      t.string,
      (text) => text.trim(),
      (text) => sql`btrim(${text}, E' \\n\\t')`,
      "f('\\u{a0}a\\u{a0}')",
    ],
    [
      'an error in SQL',
      [t.string, t.int],
      t.string,
      (text) => text,
      (text, count) => sql`left(${text}, ${count})`,
      'sql: fails: function left(text, bigint) does not exist',
    ],
    [
      'an error in the process',
      [t.int],
      t.int,
      (n) => n / 2,
      (n) => sql`${n} / 2`,
      'f(3)\n  run: fails: The result of f: Expected an Int',
    ],
  ])('finds %s', async (_, params, returns, run, twin, message) => {
    await expect(check(fn(params, returns, run, twin))).rejects.toThrow(message);
  });

  it('tries the hours in which clocks change', async () => {
    const nextDay = fn(
      [t.dateTime],
      t.dateTime,
      (at) => new Date(Date.parse(at) + 86_400_000),
      (at) =>
        sql`(${at} at time zone 'Europe/Berlin' + interval '1 day') at time zone 'Europe/Berlin'`,
    );
    const where = (at) => /^202.*:\d\dZ/.test(at);
    await expect(check(nextDay, { where, runs: 0 })).rejects.toThrow("f('2021-03-28T00:59:59Z')");
  });

  it('takes a failure of both sides for agreement, unless there is nothing else', async () => {
    const divide = fn(
      [t.bigInt],
      t.bigInt,
      (n) => 6n / n,
      (n) => sql`6 / ${n}`,
    );
    expect(await check(divide, { calls: [[0], [4]] })).toBe(2);
    await expect(check(divide, { calls: [[0]] })).rejects.toThrow('No call of f gave a result');
    await expect(check(divide, { where: () => false })).rejects.toThrow('No call of f');
  });

  it('makes the same calls for a seed, of the values that it is allowed', async () => {
    async function callsOf(options) {
      const calls: unknown[][] = [];
      const batch = async (own) => own.map((args) => calls.push(args) && args[1]);
      const params = [t.string, t.int];
      await check(define({ name: 'f', params, returns: t.int, batch, sql: (_, n) => n }), options);
      return calls;
    }
    const options = { values: [['x', 'y']], where: (_, n) => n > 0 && n < 1000 };
    const calls = await callsOf(options);
    expect(new Set(calls.map(([text]) => text))).toEqual(new Set(['x', 'y']));
    expect(calls.filter(([, n]) => n <= 0 || n >= 1000)).toEqual([]);
    expect(await callsOf(options)).toEqual(calls);
    expect(await callsOf({ ...options, seed: 2 })).not.toEqual(calls);
    const made = await callsOf({ values: [[''], (random) => Math.floor(random() * 2)] });
    expect(made.map(([, n]) => n).sort()).toEqual([0, 1]);
  });

  it('compares Decimals by value, and Floats within a tolerance', async () => {
    await check(
      fn(
        [t.decimal],
        t.decimal,
        (x) => x,
        (x) => sql`${x} * 1.0`,
      ),
    );
    const sum = fn(
      [],
      t.float,
      () => 0.1 + 0.2,
      () => sql`0.3`,
    );
    expect(await check(sum)).toBe(1);
    await expect(check(sum, { tolerance: 0 })).rejects.toThrow('differ in 1 of 1 calls');
  });

  const same = (type) =>
    fn(
      [type],
      type,
      (x) => x,
      (x) => x,
    );
  it.each([
    [() => 1, {}, 'checkTwin takes a function that define made'],
    [fn([], t.int, () => 1, undefined), {}, 'f has no sql to compare'],
    [fn([], t.int, undefined, () => sql`1`), {}, 'f has no run to compare'],
    [same(t.native('inet')), {}, 'cannot make up values of the type inet. Give some in values.'],
    [same(t.int), { values: [1, 2] }, 'Give values as one array for each'],
    [same(t.int), { values: [['x']] }, 'At values[0]: expected an Int'],
    [same(t.int), { calls: [1] }, 'calls[0] must be an array of as many'],
    [same(t.int), { run: 1 }, 'checkTwin has no option "run". Did you mean "runs"?'],
  ])('refuses what it cannot check: %#', async (defined, options, message) => {
    await expect(check(defined, options)).rejects.toThrow(message);
  });
});
