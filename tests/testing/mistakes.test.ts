import { define, each, field, GraphError, ifSome, literal, t } from 'bilevel';
import { evaluate, evaluateAsync, needs } from 'bilevel/testing';
import { expect, it } from 'vitest';
import { compile } from '../typing/compile.ts';
import { store } from './graph.ts';

const { high, Album, Track } = store();
const Studios = t.list(t.record({ city: t.string }));
const ignore = define({ name: 'ignore', params: [Studios], returns: t.int, run: () => 0 });

Album.fields((self) => ({
  length: self.tracks.sum((track) => track.milliseconds),
  composers: each(self.tracks, (track) => track.composer),
  artistName: self.artist.name,
  artistId: self.artist_id,
  studios: ifSome(self.credits, (credits) => ignore(credits.studios)),
  tenant: high.context.tenant,
  rivals: high.root.album.count(),
  echo: field({ args: { limit: t.int } }, ({ limit }) => limit),
  broken: self.titel,
  tracks: Track.from(self.tracks),
}));

it.each([
  ['length', {}, 'self.tracks'],
  ['length', { self: { tracks: [{ milliseconds: 1 }, {}] } }, 'self.tracks[1].milliseconds'],
  ['composers', { self: { tracks: [{}] } }, 'self.tracks[0].composer'],
  ['studios', { self: { credits: { studios: [{}] } } }, 'self.credits.studios[0].city'],
  ['tenant', {}, 'context.tenant'],
  ['rivals', {}, 'root.album'],
  ['echo', {}, 'args.limit'],
])('says that %s on %j needs %s', (name, fixtures, path) => {
  expect(() => evaluate(Album, name, fixtures)).toThrow(
    `Album.${name} needs ${path}, which the fixture does not give.`,
  );
});

it.each([
  ['length', { self: { tracks: [{ milliseconds: '1' }] } }, 'self.tracks[0].milliseconds'],
  ['length', { self: { tracks: [{ milliseconds: null }] } }, 'self.tracks[0].milliseconds'],
  ['length', { self: { tracks: {} } }, 'self.tracks'],
  ['length', { self: { tracks: [7] } }, 'self.tracks[0]'],
  ['length', { self: null }, 'self'],
  ['artistName', { self: { artist: null } }, 'self.artist'],
  ['studios', { self: { credits: { studios: [{ city: 1 }] } } }, 'self.credits.studios[0].city'],
  ['tenant', { context: { tenant: 1 } }, 'context.tenant'],
  ['rivals', { root: { album: [[]] } }, 'root.album[0]'],
  ['echo', { args: { limit: 1.5 } }, 'args.limit'],
])('says that %s on %j has a wrong %s', (name, fixtures, path) => {
  expect(() => evaluate(Album, name, fixtures)).toThrow(
    `Album.${name}: the fixture is wrong. At ${path}: expected`,
  );
});

it.each([
  ['lenght', {}, 'Album has no field "lenght". Did you mean "length"?'],
  ['artistId', { self: { artistId: 1 } }, 'It has "artistId". Did you mean "artist_id"?'],
  ['echo', { args: { limt: 1 } }, 'Album.echo takes no argument "limt". Did you mean "limit"?'],
  ['tenant', { context: { userID: 1 } }, 'no context value "userID". Did you mean "userId"?'],
  [
    'length',
    { tracks: [] },
    'no fixture "tracks". It takes self, args, context, root, now, standIns.',
  ],
])('catches the slip in %s on %j', (name, fixtures, message) => {
  expect(() => evaluate(Album, name, fixtures)).toThrow(message);
});

it('reports the mistakes of the field under test, and of no other', () => {
  expect(() => evaluate(Album, 'broken')).toThrow(GraphError);
  expect(() => needs(Album, 'broken')).toThrow(/^Album\.broken: .*Did you mean "title"\?/s);
  expect(() => evaluate(literal('a').plus(1))).toThrow(GraphError);
  // Track has no fields, and the graph no root field.
  expect(evaluate(Album, 'tracks', { self: { tracks: [{}] } })).toEqual([{}]);
});

it('refuses a field that is declared twice, and a node over no table', () => {
  const other = store();
  other.Album.fields(() => ({ one: 1 }));
  other.Album.fields(() => ({ one: 2 }));
  expect(() => evaluate(other.Album, 'one')).toThrow('Album.one: It is declared twice.');
  expect(() => evaluate(other.high.node('Lost', 'albun'), () => 1)).toThrow('Did you mean "album"');
});

it('says how it is to be called', async () => {
  expect(() => evaluate(Album)).toThrow('Name a field');
  expect(() => evaluate(high.root.album.count())).toThrow('Pass the graph first');
  expect(() => evaluate(high.context.tenant)).toThrow('context.tenant belongs to a graph.');
  expect(() => evaluate('Album', 'length')).toThrow('Expected a node or a high graph');
  expect(() => evaluate(Album, { self: {} })).toThrow("Give a field's name");
  await expect(evaluateAsync(Track, 'name')).rejects.toThrow('import the file that declares them');
});

it('types fixtures and callbacks from the graph', () => {
  const lines = [
    "import { evaluate } from 'bilevel/testing';",
    "import { store } from '../testing/graph.ts';",
    'const { high, Album } = store();',
    'evaluate(Album, (self) => self.title.upper(), { self: { tracks: [{ album: null }] } });',
    'evaluate(high, (root) => root.album.count(), { root: { shop: "" }, context: { userId: 1 } });',
    "evaluate(Album, 'a', { self: { tracks: [{ milliseconds: '1' }] } });",
    "evaluate(Album, 'a', { self: { titel: '' } });",
    "evaluate(Album, 'a', { self: { artist: null } });",
    "evaluate(Album, 'a', { context: { userId: '1' } });",
    "evaluate(high, 'a', { self: {} });",
    'evaluate(Album, (self) => self.titel);',
  ];
  const errors = compile({ fixtures: lines.join('\n') }).errors('fixtures');
  expect(errors.map((error) => Number.parseInt(error, 10))).toEqual([6, 7, 8, 9, 10, 11]);
});
