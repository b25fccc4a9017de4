import { EventEmitter } from 'node:events';
import fc from 'fast-check';
import pg from 'pg';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { asBoolean, asInteger, asText } from '../../../src/postgres/driver/cells.ts';
import { connect as driverOn } from '../../../src/postgres/driver/connect.ts';
import { DataRows } from '../../../src/postgres/driver/data-rows.ts';
import { Tap } from '../../../src/postgres/driver/tap.ts';
import { describePostgres } from '../../support/databases.ts';

const seed = Number(process.env.TEST_SEED ?? 20_210_101);

// Messages as PostgreSQL's manual lays them out.
const int16 = (value) => Buffer.of(value >> 8, value);
const int32 = (value) => Buffer.of(value >> 24, value >> 16, value >> 8, value);
const joined = (parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const message = (type, ...parts) => joined([type, int32(joined(parts).length + 4), ...parts]);
const counted = (cells) => [
  int16(cells.length),
  ...cells.flatMap((cell) =>
    cell === null ? [int32(-1)] : [int32(Buffer.byteLength(cell)), cell],
  ),
];
const textOf = (cell) => (typeof cell === 'boolean' ? `${cell}`[0] : (cell?.toString() ?? null));
const dataRow = (cells) => message('D', ...counted(cells.map(textOf)));
const READY = message('Z', 'I');

const text = fc.oneof(
  fc.string(),
  fc.string({ unit: 'binary' }),
  fc.nat(120).map((length) => 'abcdefg'.repeat(20).slice(0, length)),
  fc.constant('é'.repeat(1500)),
);
const row = fc.tuple(...[fc.integer(), fc.boolean(), text, text].map((own) => fc.option(own)));
const parsers = [asInteger, asBoolean, asText];

/** A socket with a stand-in for `pg`, which ends the running statement at each ReadyForQuery. */
function tapped() {
  const stream = new EventEmitter();
  const events = [];
  let unread = Buffer.alloc(0);
  stream.on('data', (chunk) => {
    unread = Buffer.concat([unread, chunk]);
    while (unread.length >= 5 && unread.length > unread.readInt32BE(1)) {
      const whole = unread.subarray(0, unread.readInt32BE(1) + 1);
      unread = unread.subarray(whole.length);
      events.push(whole.toString('latin1'));
      if (whole.equals(READY)) tap.sink = undefined;
    }
  });
  const tap = Tap.on({ stream });
  const sink = { takeRow: (rows, start) => events.push(rows.read(start, parsers)) };
  /** Gives what `pg` and the sink were told, in order. */
  function receive(chunks, isOurs = true) {
    if (isOurs) tap.sink = sink;
    for (const chunk of chunks) stream.emit('data', chunk);
    return events.splice(0);
  }
  return { receive };
}

function split(bytes, sizes) {
  const chunks = [];
  for (let start = 0; start < bytes.length; start += chunks.at(-1).length) {
    chunks.push(bytes.subarray(start, start + sizes[chunks.length % sizes.length]));
  }
  return chunks;
}

describe('a tap', () => {
  const shown = (item) => (Array.isArray(item) ? item : item.toString('latin1'));
  const bytesOf = (items) =>
    joined(items.map((item) => (Array.isArray(item) ? dataRow(item) : item)));

  it('takes our rows and passes on the rest in order, however the bytes are split', () => {
    const other = fc
      .tuple(fc.constantFrom(...'TNACSE1n'), fc.uint8Array())
      .map(([type, contents]) => message(type, contents));
    const items = fc.array(fc.oneof(row, row, other), { maxLength: 20 });
    const size = fc.oneof(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 1, max: 9000 }));
    const sizes = fc.array(size, { minLength: 1 });
    const holds = fc.property(items, items, sizes, (ours, theirs, sizes) => {
      const { receive } = tapped();
      receive([READY]);
      const after = theirs.map((item) => bytesOf([item]));
      const chunks = split(bytesOf([message('2'), ...ours, READY, ...after]), sizes);
      expect(receive(chunks)).toEqual([...ours, READY, ...after].map(shown));
    });
    fc.assert(holds, { seed, numRuns: 150 });
  });

  it('takes nothing until a statement of ours has ended at the end of a chunk', () => {
    const { receive } = tapped();
    const cells = [1, true, 'a', null];
    const answer = bytesOf([cells, READY]);
    const passed = [dataRow(cells), READY].map(shown);
    const notice = message('N', 'a notice');
    const lookalike = [dataRow([null, null, READY.toString('latin1')]), dataRow(cells), READY];
    expect(receive([answer], false)).toEqual(passed);
    expect(receive([joined([answer, notice.subarray(0, 7)])])).toEqual(passed);
    expect(receive([notice.subarray(7), ...lookalike])).toEqual([notice, ...lookalike].map(shown));
    expect(receive([answer])).toEqual([cells, shown(READY)]);
  });

  it('stays off a socket that something else reads too', () => {
    const listeners = [() => {}, () => {}];
    const stream = new EventEmitter().on('data', listeners[0]).on('data', listeners[1]);
    expect([Tap.on({ stream }), stream.listeners('data')]).toEqual([undefined, listeners]);
  });
});

it('reads a short cell that lies across the end of a window', () => {
  for (let shift = 1; shift <= 8; shift++) {
    const cells = ['x'.repeat(shift), ...Array.from({ length: 600 }, (_, at) => `${1000 + at}`)];
    expect(new DataRows(dataRow(cells)).read(5, [])).toEqual(cells);
  }
});

const setup = `
  create function noisy(n int) returns int language plpgsql as $$
    begin raise notice 'row %', n; perform pg_notify('news', n::text); return n; end $$`;

describePostgres('a tapped connection', setup, (db) => {
  async function connect() {
    const pool = new pg.Pool({ connectionString: db.url, max: 1 });
    onTestFinished(() => pool.end());
    const database = driverOn(pool);
    await database.run({ text: 'select 0' }, []);
    const client = await pool.connect();
    client.release();
    const read = vi.spyOn(DataRows.prototype, 'read');
    onTestFinished(() => read.mockRestore());
    return { pool, client, read, run: (text, ...values) => database.run({ text }, values) };
  }

  it("reads what pg reads, and leaves the application's own queries to pg", async () => {
    const { pool, read, run } = await connect();
    const text = `select n, (-n)::int2, n % 2 = 0, nullif(n % 3, 0), repeat($1, n % 50), '', null,
      json_build_array(n, $1::text), case n when 7 then repeat($1, 100000) end
      from generate_series(1, 1000) n
      union all select -2147483648, 32767::int2, null, 2147483647, null, null, null, null, null`;
    for (const piece of ['ab', 'é€😀', '']) {
      const { rows } = await pool.query({ text, values: [piece], rowMode: 'array' });
      expect(read).toHaveBeenCalledTimes(0);
      expect(await run(text, piece)).toEqual(rows);
      expect(read.mock.calls.length).toBeGreaterThanOrEqual(rows.length);
      read.mockClear();
    }
  });

  it('passes on notices and notifications, among rows and between statements', async () => {
    const { pool, client, run } = await connect();
    const heard = [];
    client.on('notice', ({ message }) => heard.push(message));
    client.on('notification', ({ payload }) => heard.push(payload));
    await pool.query('listen news');
    for (let round = 0; round < 2; round++) {
      expect(await run('select noisy(n) from generate_series(1, 2) n')).toEqual([[1], [2]]);
      await db.exec("notify news, 'idle'");
      await vi.waitFor(() => expect(heard).toEqual(['row 1', 'row 2', '1', '2', 'idle']));
      heard.length = 0;
    }
  });

  it('fails a statement after some of its rows, and carries none over', async () => {
    const { pool, client, run } = await connect();
    const text = 'select 0 / (n - $1::int) from generate_series(1, 5000) n';
    for (let round = 0; round < 2; round++) {
      await expect(run(text, '4000')).rejects.toMatchObject({ code: '22012' });
      expect((await pool.query('select 1 as a')).rows).toEqual([{ a: 1 }]);
      expect(await run(text, '0')).toHaveLength(5000);
    }
    const after = await pool.connect();
    after.release();
    expect(after === client).toBe(true);
  });
});
