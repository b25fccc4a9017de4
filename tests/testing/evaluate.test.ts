import {
  arg,
  ClientError,
  define,
  desc,
  each,
  field,
  if_,
  ifSome,
  literal,
  t,
  text,
} from 'bilevel';
import { evaluate, evaluateAsync, needs } from 'bilevel/testing';
import { describe, expect, it, vi } from 'vitest';
import { store } from './graph.ts';

const { high, Album, Track } = store();
const Span = high.node('Span', t.record({ from: t.int, to: t.int, label: t.string }));

Span.fields((self) => ({ length: self.to.minus(self.from) }));
Album.fields((self) => ({
  total: self.tracks.sum((track) => track.price),
  longest: field({ args: { limit: arg(t.int, { default: 2 }) } }, ({ limit }) =>
    Track.from(self.tracks.orderBy((track) => desc(track.milliseconds)).take(limit)),
  ),
  greeting: field({ args: { to: arg(t.optional(t.string), { default: 'you' }) } }, ({ to }) =>
    to.orElse('nobody'),
  ),
  byline: text`${self.title} by ${self.artist.name} at ${high.root.shop}`,
}));
Track.fields((self) => ({ album: Album.from(self.album) }));
high.query((root) => ({
  album: field({ args: { id: t.int } }, ({ id }) => Album.from(root.album.find(id))),
}));

const tracks = [{ milliseconds: 2 }, { milliseconds: 1 }, { milliseconds: 3 }];

describe('evaluate', () => {
  it('evaluates an expression that reads no graph', () => {
    expect(evaluate(literal(1).plus(2))).toBe(3);
    expect(evaluate(literal(1).div(0))).toBe(null);
    expect(evaluate({ from: each([1, 2], (n) => n.times(2)) })).toEqual({ from: [2, 4] });
  });

  it('makes fixtures canonical, and keeps decimals exact', () => {
    const self = { tracks: [{ price: 0.1 }, { price: '0.20' }] };
    expect(evaluate(Album, 'total', { self })).toBe('0.30');
  });

  it('applies a default to an argument that is left out, but not to null', () => {
    expect(evaluate(Album, 'greeting')).toBe('you');
    expect(evaluate(Album, 'greeting', { args: { to: undefined } })).toBe('you');
    expect(evaluate(Album, 'greeting', { args: { to: null } })).toBe('nobody');
  });

  it('gives the very fixtures for nodes', () => {
    expect(evaluate(Album, 'longest', { self: { tracks } })).toEqual([tracks[2], tracks[0]]);
    const album = { title: 'Low' };
    expect(evaluate(Track, 'album', { self: { album } })).toBe(album);
    expect(evaluate(Track, 'album', { self: { album: null } })).toBe(null);
  });

  it('finds nodes inside records', () => {
    const result = evaluate(
      Album,
      (self) => ({ count: self.tracks.count(), opener: Track.from(self.tracks.first()) }),
      { self: { tracks } },
    );
    expect(result).toEqual({ count: 3, opener: tracks[0] });
  });

  it('evaluates the fields of a node over a record, and gives such a node as its record', () => {
    expect(evaluate(Span, 'length', { self: { from: 2, to: 7 } })).toBe(5);
    const span = evaluate(Track, (self) => Span.from({ from: 0, to: self.id, label: 'all' }), {
      self: { id: 4 },
    });
    expect(span).toEqual({ from: 0, to: 4, label: 'all' });
  });

  it('finds rows at the root by their keys', () => {
    const root = { album: [{ id: 1 }, { id: 2, title: 'Low' }] };
    expect(evaluate(high, 'album', { root, args: { id: 2 } })).toBe(root.album[1]);
    expect(evaluate(high, 'album', { root, args: { id: 3 } })).toBe(null);
    const tagging = [
      { track_id: 1, tag: 'live' },
      { track_id: 2, tag: 'demo' },
    ];
    const lacks = (tag) =>
      evaluate(high, (root) => root.tagging.find({ track_id: 1, tag }).isNull(), {
        root: { tagging },
      });
    expect([lacks('live'), lacks('demo')]).toEqual([false, true]);
  });

  it('follows a link through a join table with no fixture for that table', () => {
    const self = { tracks: [{ tags: [{ name: 'live' }, { name: 'demo' }] }, { tags: [] }] };
    const names = (album) => album.tracks.flatMap((track) => each(track.tags, (tag) => tag.name));
    expect(evaluate(Album, names, { self })).toEqual(['live', 'demo']);
  });

  it('reads the context, where an optional value that is left out is null', () => {
    const isOwn = (self) => self.artist_id.eq(high.context.userId);
    expect(evaluate(Album, isOwn, { self: { artist_id: 7 }, context: { userId: 7 } })).toBe(true);
    expect(evaluate(Album, isOwn, { self: { artist_id: 7 } })).toBe(false);
  });

  it('needs only the branch taken', () => {
    const label = (self) => if_(self.id.gt(0), self.title, self.artist.name);
    expect(evaluate(Album, label, { self: { id: 1, title: 'Low' } })).toBe('Low');
    expect(evaluate(Album, label, { self: { id: 0, artist: { name: 'Eze' } } })).toBe('Eze');
  });

  it('needs only the part of a document that is read', () => {
    const producer = (self) => ifSome(self.credits, (credits) => credits.producer);
    expect(evaluate(Album, producer, { self: { credits: { producer: 'Rao' } } })).toBe('Rao');
    expect(evaluate(Album, producer, { self: { credits: null } })).toBe(null);
  });

  it('hands a function the fields that it declared and no others', () => {
    const run = vi.fn(() => 1);
    const params = [t.record({ tracks: t.list(t.record({ id: t.int })) })];
    const spy = define({ name: 'spy', params, returns: t.int, run });
    evaluate(Album, (self) => spy(self), { self: { id: 1, tracks: [{ id: 2, name: 'x' }] } });
    expect(run.mock.calls).toEqual([[{ tracks: [{ id: 2 }] }]]);
  });

  it('throws what the field throws', () => {
    const fixtures = { self: { tracks }, args: { limit: -1 } };
    expect(() => evaluate(Album, 'longest', fixtures)).toThrow(ClientError);
  });
});

describe('evaluateAsync', () => {
  const self = { title: 'Low', artist: { name: 'Eze' } };
  const doubler = (batch) => {
    const double = define({ name: 'double', params: [t.int], returns: t.int, batch });
    return (album) => each(album.tracks, (track) => double(double(track.milliseconds)));
  };

  it('calls a batch function once a round, for all rows', async () => {
    const batch = vi.fn(async (calls) => calls.map(([n]) => n * 2));
    expect(await evaluateAsync(Album, doubler(batch), { self: { tracks } })).toEqual([8, 4, 12]);
    expect(batch.mock.calls.map(([calls]) => calls.flat())).toEqual([
      [2, 1, 3],
      [4, 6],
    ]);
  });

  it('rejects with the failure of a batch function', async () => {
    const failing = doubler(() => Promise.reject(new Error('down')));
    await expect(evaluateAsync(Album, failing, { self: { tracks } })).rejects.toThrow('down');
  });

  it('loads a root value only if the fixtures leave it out', async () => {
    const context = { tenant: 'Rao' };
    expect(await evaluateAsync(Album, 'byline', { self, context })).toBe(
      'Low by Eze at Shop of Rao',
    );
    expect(evaluate(Album, 'byline', { self, root: { shop: 'Mine' } })).toBe('Low by Eze at Mine');
  });

  it('is what evaluate asks for', () => {
    expect(() => evaluate(Album, doubler(vi.fn()), { self: { tracks } })).toThrow(
      'Album.expression calls the batch function double. Use evaluateAsync.',
    );
    expect(() => evaluate(Album, 'byline', { self })).toThrow(
      'Album.byline needs root.shop, which the fixture does not give. Give it, or load it with evaluateAsync.',
    );
  });
});

describe('needs', () => {
  it('gives the low query from self', () => {
    expect(needs(Album, (self) => self.artist.name)).toBe('{ artist { name } }');
    expect(needs(Album, (self) => each(self.tracks, (x) => x.name))).toBe('{ tracks { name } }');
    expect(needs(Album, 'greeting')).toBe('{}');
  });

  it('gives that of a root field from the root', () => {
    expect(needs(high, (root) => each(root.album, (x) => x.title))).toBe('{ album { title } }');
  });
});
