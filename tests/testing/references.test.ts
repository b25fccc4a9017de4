import { arg, define, field, literal, now, t } from 'bilevel';
import { evaluate, evaluateAsync, needs, standIn } from 'bilevel/testing';
import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { store } from './graph.ts';

const { high, Album, Track } = store();
const { userId } = high.context;
const signature = { params: [t.string], returns: t.string } as const;
const soundex = define({ name: 'soundex', ...signature, sql: (name) => sql`soundex(${name})` });
const fetched = define({
  name: 'fetched',
  ...signature,
  batch: (calls) => calls.map(() => 'real'),
});

Track.rule((self) => self.milliseconds.gt(0));
const { cost, secret, sound, remote } = Track.fields((self) => ({
  cost: field({ args: { copies: arg(t.int, { default: 1 }) } }, ({ copies }) =>
    self.price.times(copies),
  ),
  secret: field({ rule: userId.eq(1) }, self.name),
  sound: self.composer.orElse(soundex(self.name)),
  remote: fetched(self.name),
}));
const { total } = Album.fields((self) => ({
  total: Track.visible(self.tracks).sum((track) => cost(track, { copies: 2 })),
}));

it('evaluates the field of a reference, under its rule', async () => {
  expect(evaluate(cost, { self: { price: '1.5' }, args: { copies: 3 } })).toBe('4.5');
  const tracks = [{ milliseconds: 0 }, { milliseconds: 1, price: 4 }];
  expect(await evaluateAsync(total, { self: { tracks } })).toBe('8');
  expect(evaluate(secret, { self: { name: 'a' }, context: { userId: 1 } })).toBe('a');
  expect(evaluate(secret)).toBeNull();
  expect(needs(cost)).toBe('{ price }');
  expect(() => evaluate(total, { self: {} })).toThrow('Album.total needs self.tracks');
});

it("evaluates a root field and an interface's, and leaves a global ID as its key", () => {
  const other = store().high;
  const Artist = other.node('Artist', 'artist', { implements: [other.nodeInterface()] });
  const Named = other.interface('Named', { over: t.record({ name: t.string }) });
  const { loud } = Named.fields((self) => ({ loud: self.name.upper() }));
  const { key } = Artist.fields((self) => ({ key: field({ type: Artist.globalId }, self.id) }));
  const { albums } = other.query((root) => ({ albums: root.album.count() }));
  expect(evaluate(loud, { self: { name: 'a' } })).toBe('A');
  expect(evaluate(loud({ name: 'b' }))).toBe('B');
  expect(evaluate(key, { self: { id: 7 } })).toBe(7);
  expect(evaluate(albums, { root: { album: [{}, {}] } })).toBe(2);
});

it('reports the mistake of a field that the one under test refers to', () => {
  const other = store();
  const { wrong } = other.Track.fields((self) => ({ wrong: self.nam }));
  const { user } = other.Track.fields((self) => ({ user: wrong(self) }));
  expect(() => evaluate(user)).toThrow(/^Track\.wrong: .*Did you mean "name"/);
});

it('takes the instant from the fixtures, or else from the clock', () => {
  const { at } = high.query(() => ({ at: now }));
  expect(evaluate(at, { now: '2024-02-29T23:30:00-01:00' })).toBe(
    evaluate(literal('2024-03-01T00:30:00Z', t.dateTime)),
  );
  expect(evaluate(now.part('year'), { now: new Date(0) })).toBe(1970);
  const before = Date.now();
  expect(Date.parse(evaluate(at))).toBeGreaterThanOrEqual(before);
  expect(() => evaluate(at, { now: 'today' })).toThrow('the fixture is wrong. At now: expected');
});

it('runs a stand-in in place of a function, and checks its result', () => {
  const self = { name: 'Robert', composer: null };
  const standIns = [standIn(soundex, (name) => name[0]), standIn(fetched, () => 'fake')];
  expect(evaluate(sound, { self, standIns })).toBe('R');
  expect(evaluate(remote, { self, standIns })).toBe('fake');
  expect(evaluate(soundex('Ada'), { standIns })).toBe('A');
  expect(() => evaluate(sound, { self, standIns: [standIn(soundex, () => 1)] })).toThrow(
    'The result of soundex',
  );
});

it('asks for a stand-in only where the function is called', () => {
  expect(evaluate(sound, { self: { composer: 'Bach' } })).toBe('Bach');
  expect(() => evaluate(sound, { self: { name: 'a', composer: null } })).toThrow(
    'Track.sound calls soundex, which has only its sql. Give it a stand-in',
  );
  expect(() => standIn(cost, () => '')).toThrow('standIn takes a function that define made');
  expect(() => evaluate(sound, { standIns: { soundex() {} } })).toThrow('must be an array');
});
