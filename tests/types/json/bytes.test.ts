import fc from 'fast-check';
import { expect, it } from 'vitest';
import { JsonBytes, literal } from '../../../src/types/json/bytes.ts';
import { written } from '../../support/json.ts';

const seed = Number(process.env.TEST_SEED ?? 20_210_101);
const FIRST_SIZE = 16_384;

// The first and last code unit of each width and of each kind of surrogate, and all kinds of escape.
const edges = '\0\n\x1f "\\/\x7f\x80\u07ff\u0800\u2028\ud7ff\udc00\udfff\ud800\udbff\ue000\uffff';
const unit = fc.constantFrom(...edges.split(''), 'a', '😀');

const writes = {
  string: (value) => [(out) => out.string(value), JSON.stringify(value)],
  text: (json) => [(out) => out.text(json), json],
  integer: (value) => [(out) => out.integer(value), JSON.stringify(value)],
  literal: (ascii) => [(out) => out.literal(literal(ascii)), ascii],
  byte: (text) => [(out) => out.byte(text.charCodeAt(0)), text],
};

it('writes every code unit as JSON.stringify does', () => {
  const all = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code));
  const text = written((out) => all.map((own) => out.string(own)));
  expect(text === all.map((own) => JSON.stringify(own)).join('')).toBe(true);
});

it('writes integers of every length', () => {
  const powers = Array.from({ length: 10 }, (_, at) => 10 ** at);
  const values = [...powers, ...powers.map((power) => power - 1), 2 ** 31 - 1];
  for (const value of [...values, ...values.map((own) => -own), -(2 ** 31)]) {
    expect(written((out) => out.integer(value))).toBe(JSON.stringify(value));
  }
});

it.each([
  ['string', '€'.repeat(10)],
  ['string', '\0'.repeat(5)],
  ['string', 'é😀'],
  ['string', '€'.repeat(257)],
  ['text', '"ab€€€€€€€€"'],
  ['text', `"${'€'.repeat(FIRST_SIZE * 2)}"`],
  ['integer', 2 ** 31 - 1],
  ['integer', -(2 ** 31)],
  ['literal', ',"\x7f\x7f\x7f\x7f\x7f\x7f":'],
  ['byte', ','],
])('loses nothing at the end of its buffer: %s %#', (method, value) => {
  const [write, expected] = writes[method](value);
  for (let room = 0; room < 40; room++) {
    const text = written((out) => {
      out.text('x'.repeat(FIRST_SIZE - room));
      write(out);
      out.byte(0x5d);
    });
    expect(text.replace(/^x+/, ({ length }) => length)).toBe(`${FIRST_SIZE - room}${expected}]`);
  }
});

it('holds any row of writes, less those that are taken back', () => {
  const text = fc.oneof(fc.string({ unit }), fc.string({ unit, minLength: 200, maxLength: 300 }));
  const write = fc.oneof(
    text.map(writes.string),
    text.map((own) => writes.text(JSON.stringify(own))),
    fc.integer().map(writes.integer),
    fc.string({ unit: 'binary-ascii', maxLength: 30, size: 'max' }).map(writes.literal),
  );
  const holds = fc.property(fc.nat(300), fc.array(fc.tuple(write, fc.boolean())), (room, steps) => {
    const out = new JsonBytes();
    const start = FIRST_SIZE - room;
    out.text('x'.repeat(start));
    let expected = '';
    for (const [[run, own], isKept] of steps) {
      const before = out.length;
      run(out);
      if (isKept) expected += own;
      else out.length = before;
    }
    expect(out.toBytes().subarray(start).equals(Buffer.from(expected))).toBe(true);
    expect(out.toString(start)).toBe(expected);
  });
  fc.assert(holds, { seed, numRuns: 100 });
});

it('is used again once released, empty and unwatched, by one taker at a time', () => {
  const first = JsonBytes.take();
  first.text('"one"');
  first.onGrow = () => {};
  const copy = first.toBytes();
  first.release();
  expect(JsonBytes.take()).toBe(first);
  expect(JsonBytes.take()).not.toBe(first);
  first.text('"two"');
  expect([first.toString(), first.onGrow, `${copy}`]).toEqual(['"two"', undefined, '"one"']);
});

it('is not kept once it is large', () => {
  const large = JsonBytes.take();
  large.text('1'.repeat(2 ** 20 + 1));
  large.release();
  expect(JsonBytes.take() === large).toBe(false);
});
