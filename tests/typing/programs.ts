/** Right programs. Nothing here runs: typing.test.ts asserts that it compiles. */
import { sql } from 'kysely';
import type { Handle, Scalar } from '../../src/expr/handle-types.ts';
import type { List } from '../../src/expr/handles/list-types.ts';
import type {
  Bool,
  Decimal,
  Enum,
  Float,
  Int,
  Optional,
  Text,
} from '../../src/expr/handles/scalar-types.ts';
import type { NodeHandle } from '../../src/expr/operand-types.ts';
import type { Field } from '../../src/high/declare/field-types.ts';
import type { ContextOf, LowOf } from '../../src/high/declare/graph-types.ts';
import type { SelfFixture } from '../../src/high/declare/node-types.ts';
import type { RootFixture, Row } from '../../src/low/graph-types.ts';
import {
  type Address,
  Album,
  arg,
  asc,
  cost,
  define,
  desc,
  each,
  evaluate,
  Format,
  field,
  high,
  highGraph,
  if_,
  ifSome,
  literal,
  type low,
  lowGraph,
  many,
  one,
  rootValue,
  Studio,
  slug,
  source,
  standIn,
  Track,
  t,
  table,
  text,
  title,
} from './store.ts';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `typeOf(x).is<T>()` compiles only if the type of `x` is exactly `T`. */
declare function typeOf<Found>(value: Found): {
  is<Expected>(...wrong: Same<Found, Expected> extends true ? [] : [found: Found]): void;
};

type TrackRow = Row<typeof low, 'track'>;
type AlbumRow = Row<typeof low, 'album'>;
declare const track: TrackRow;
declare const album: AlbumRow;
declare const test: Bool;
const { root, context } = high;

export function columnsAndLinks(): void {
  typeOf(track.count).is<Int>();
  typeOf(track.composer).is<Optional<Text>>();
  typeOf(track.format).is<Enum<'AUDIO' | 'VIDEO'>>();
  typeOf(track.tags).is<List<Text>>();
  typeOf(track.studio).is<Handle<typeof Address>>();
  typeOf(track.studio.zip).is<Optional<Text>>();
  typeOf(track.album).is<Optional<AlbumRow>>();
  typeOf(track.rating).is<Optional<Row<typeof low, 'rating'>>>();
  typeOf(album.tracks).is<List<TrackRow>>();
  typeOf(each(root.entry, (entry) => entry.track)).is<List<TrackRow>>();
  typeOf(root.playlist.flatMap((list) => list.tracks)).is<List<TrackRow>>();
  typeOf(root.now).is<Scalar<'dateTime'>>();
  typeOf(context.userId).is<Optional<Int>>();
}

export function operators(amount: number): void {
  typeOf(track.id.plus(1)).is<Int>();
  typeOf(track.id.plus(amount)).is<Int>();
  typeOf(track.id.times(1.5)).is<Float>();
  typeOf(track.id.plus(1n)).is<Scalar<'bigInt'>>();
  typeOf(track.id.times(track.price)).is<Decimal>();
  typeOf(track.price.times(1.2).plus('0.01').round(2)).is<Decimal>();
  typeOf(track.loudness.minus(track.id)).is<Float>();
  typeOf(track.id.div(2)).is<Optional<Float>>();
  typeOf(track.bytes.div(2)).is<Optional<Decimal>>();
  typeOf(track.id.mod(2).orElse(0)).is<Int>();
  typeOf(track.released.add(3, 'day').part('year')).is<Int>();
  typeOf(track.released.gte('2020-01-01').and(root.now.lt(new Date()))).is<Bool>();
  typeOf(track.format.eq('AUDIO').or(track.format.in(['VIDEO']))).is<Bool>();
  typeOf(track.id.eq(context.userId).and(context.userId.ne(track.id))).is<Bool>();
  typeOf(track.composer.in(track.tags)).is<Bool>();
  typeOf(text`${track.id}: ${track.name.upper()} ${3}`).is<Text>();
  typeOf(track.id.as(t.id(t.int))).is<Int>();
  typeOf(literal('0.99', t.decimal)).is<Decimal>();
  typeOf(track.album_id.as(t.id(t.int))).is<Optional<Int>>();
  typeOf(track.tags.as(t.id())).is<List<Text>>();
  typeOf(literal([1, 2])).is<List<Int>>();
}

export function branches(): void {
  typeOf(if_(test, 'a', 'b')).is<Text>();
  typeOf(if_(test, true, false)).is<Bool>();
  typeOf(if_(test, 1, 2.5)).is<Float>();
  typeOf(if_(test, 0, track.price)).is<Decimal>();
  typeOf(if_(test, track.id, track.price)).is<Decimal>();
  typeOf(if_(test, track.format, 'VIDEO')).is<Enum<'AUDIO' | 'VIDEO'>>();
  typeOf(if_(test, null, track.name)).is<Optional<Text>>();
  typeOf(if_(test, track.composer, 'x')).is<Optional<Text>>();
  typeOf(if_(test, 'a', if_(test, 'b', null))).is<Optional<Text>>();
  typeOf(if_(test, album.tracks, [])).is<List<TrackRow>>();
  typeOf(if_(test, { a: 1, b: null }, { a: track.price, b: 'x' }).a).is<Decimal>();
  typeOf(if_(test, { a: 1, b: null }, { a: track.price, b: 'x' }).b).is<Optional<Text>>();
  typeOf(ifSome(track.album, (album) => album.title)).is<Optional<Text>>();
  typeOf(ifSome(track.album, (album) => album.title, 'Single')).is<Text>();
  typeOf(ifSome(track.album, (album) => album.tracks, [])).is<List<TrackRow>>();
  typeOf(ifSome(track.album, () => track.composer, 'x')).is<Optional<Text>>();
  typeOf(ifSome(track.album, slug, 'none')).is<Text>();
  typeOf(track.composer.orElse('unknown')).is<Text>();
  typeOf(track.composer.orElse(track.studio.zip)).is<Optional<Text>>();
}

export function lists(): void {
  const { tracks } = album;
  typeOf(each(tracks, (track) => ({ n: track.name, k: 1 }))).is<
    List<{ readonly n: Text; readonly k: Int }>
  >();
  typeOf(each([1, track.price], (n) => n)).is<List<Decimal>>();
  typeOf(tracks.orderBy((x) => [desc(x.composer, { nulls: 'last' }), asc(x.id), x.album_id])).is<
    List<TrackRow>
  >();
  typeOf(
    tracks
      .filter((x) => x.price.gt(1))
      .skip(1)
      .take(track.count)
      .first(),
  ).is<Optional<TrackRow>>();
  typeOf(root.track.find(context.userId)).is<Optional<TrackRow>>();
  typeOf(root.entry.find({ list_id: 1, track_id: track.id }).isNull()).is<Bool>();
  typeOf(tracks.sum((x) => x.price)).is<Decimal>();
  typeOf(each(tracks, (x) => x.id).sum()).is<Int>();
  typeOf(tracks.avg((x) => x.id)).is<Optional<Float>>();
  typeOf(tracks.max((x) => x.released)).is<Optional<Scalar<'date'>>>();
  typeOf(track.tags.min()).is<Optional<Text>>();
  typeOf(track.tags.concat(['x'])).is<List<Text>>();
  typeOf(tracks.flatMap((x) => [x.name, 'x'])).is<List<Text>>();
}

export function sharedLogic(): void {
  const total = (items: List<{ price: Decimal }>) => items.sum((item) => item.price);
  const named = (row: { name: Text }) => row.name;
  const cheap = <H extends { price: Decimal }>(items: List<H>) =>
    items.filter((x) => x.price.lt(1));
  typeOf(total(album.tracks)).is<Decimal>();
  typeOf(each(album.tracks, named)).is<List<Text>>();
  typeOf(cheap(album.tracks)).is<List<TrackRow>>();
}

export function nodes(): void {
  typeOf(Track.from(track)).is<NodeHandle<'Track'>>();
  typeOf(Album.from(track.album)).is<Optional<NodeHandle<'Album'>>>();
  typeOf(Track.from([track, track]).take(1)).is<List<NodeHandle<'Track'>>>();
  typeOf(Studio.from({ city: 'Oslo', zip: null })).is<NodeHandle<'Studio'>>();
  typeOf(Track.from(root.track).concat(Album.from(root.album))).is<
    List<NodeHandle<'Track' | 'Album'>>
  >();
  typeOf(ifSome(track.album, (x) => Album.from(x), Track.from(track))).is<
    NodeHandle<'Track' | 'Album'>
  >();
  Studio.fields((self) => ({ city: self.city.upper() }));
  Track.fields((self) => ({
    id: field({ type: t.id(t.int), description: 'Its key.' }, self.id),
    kind: field({ type: Format }, if_(test, 'AUDIO', 'VIDEO')),
    summary: { name: self.name, tags: ['a', self.name] },
    like: field({ args: { part: t.string, n: t.optional(t.int) } }, ({ part, n }) => {
      typeOf(n).is<Optional<Int>>();
      return self.name.contains(part);
    }),
  }));
}

export function functions(): void {
  const net = define({
    name: 'net',
    params: [t.record({ price: t.decimal }), t.optional(t.int)],
    returns: t.decimal,
    run: ({ price }, rate) => Number(price) * (rate ?? 1),
    sql: ({ price }, rate) => sql`${price} * coalesce(${rate}, 1)`,
  });
  const formats = define({
    name: 'formats',
    params: [t.list(t.record({ id: t.int })), Format],
    returns: t.optional(Format),
    batch: async (calls) =>
      calls.map(([rows, format]) => (rows[0]?.id ? format : new Error('Empty'))),
  });
  const usual = define({ name: 'usual', params: [], returns: Format, run: () => 'AUDIO' });
  typeOf(net(track, null)).is<Decimal>();
  typeOf(net({ price: 1 }, track.album_id)).is<Decimal>();
  typeOf(formats(album.tracks, usual())).is<Optional<Enum<'AUDIO' | 'VIDEO'>>>();
  source(
    'stock',
    { shop: t.string, item: t.int, left: t.int },
    {
      key: ['shop', 'item'],
      load(keys, { fields }) {
        typeOf(keys).is<readonly { shop: string; item: number }[]>();
        typeOf(fields).is<readonly ('shop' | 'item' | 'left')[]>();
        return keys.map((key) => ({ ...key, left: 1 }));
      },
      loadBy: { item: async (items) => items.map((item) => [{ item: item + 1 }]) },
      list: () => [],
    },
  );
}

export function enumNamesFromCallbacks(): void {
  define({ name: 'a', params: [], returns: t.record({ f: Format }), run: () => ({ f: 'AUDIO' }) });
  define({ name: 'b', params: [t.json], returns: t.json, run: (document) => document });
  rootValue(Format, () => 'AUDIO');
  rootValue(t.list(Format), async () => ['AUDIO']);
  source('clip', { format: Format }, { key: 'format', list: () => [{ format: 'VIDEO' }] });
}

export function inputObjects(): void {
  const Filter = t.input('Filter', {
    name: t.optional(t.string),
    size: arg(t.int, { default: 1 }),
  });
  field({ args: { where: Filter } }, ({ where }) =>
    where.name.orElse('').length().plus(where.size),
  );
}

export function values(given: ContextOf<typeof high>): unknown[] {
  typeOf(given.tenant).is<string>();
  typeOf(given.userId).is<number | null | undefined>();
  const anonymous: typeof given = { tenant: 'a' };
  typeOf(given).is<ContextOf<typeof Track>>();
  const self: SelfFixture<typeof Track> = {
    price: 1,
    studio: {},
    album: { tracks: [{ album: null }] },
  };
  const all: RootFixture<LowOf<typeof high>> = { track: [self], now: new Date() };
  // @ts-expect-error A fixture's values have their columns' types.
  const wrong: SelfFixture<typeof Track> = { album: { title: 1 } };
  return [anonymous, all, wrong];
}

export function characters(): void {
  const image = table('image', { id: t.int, name: t.string }, { key: 'id' });
  const character = table(
    'character',
    { id: t.int, name: t.string, image_id: t.optional(t.int) },
    { key: 'id' },
  );
  const actor = table('actor', { id: t.int, name: t.string, character_id: t.int }, { key: 'id' });
  const low = lowGraph({
    tables: { image, character, actor },
    links: {
      character: {
        image: one('image', { image_id: 'id' }),
        actors: many('actor', { id: 'character_id' }),
      },
      actor: { character: one('character', { character_id: 'id' }) },
    },
  });
  const imageUrl = define({
    name: 'imageUrl',
    params: [t.record({ id: t.int, name: t.string })],
    returns: t.string,
    run: (image) => `http://example.com/${image.id}-${image.name}`,
  });
  const high = highGraph(low, { context: { userId: t.optional(t.int) } });
  const Character = high.node('Character', 'character');
  const Actor = high.node('Actor', 'actor');
  Character.fields((self) => ({
    name: self.name,
    imageUrl: ifSome(self.image, (img) => imageUrl(img), 'http://example.com/no-photo.jpg'),
    credits: each(self.actors, (a) => text`${a.name} as ${self.name}`),
    status: if_(self.actors.count().gt(1), 'recast', 'original'),
    actors: field({ args: { limit: arg(t.int, { default: 10 }) } }, ({ limit }) =>
      Actor.from(self.actors.orderBy((a) => a.name).take(limit)),
    ),
  }));
  Actor.fields((self) => ({ name: self.name, character: Character.from(self.character) }));
  high.query((root) => ({ characters: Character.from(root.character) }));
}

export function withoutLinksOrContext(): void {
  const low = lowGraph({ tables: { note: table('note', { id: t.int }, { key: 'id' }) } });
  typeOf(each(highGraph(low).root.note, (note) => note.id)).is<List<Int>>();
}

export function nodesThatRulesMayHide(): void {
  const row = high.root.album.first();
  typeOf(Album.from(row).isNull()).is<Bool>();
  each(high.root.album, (album) => {
    const node = Album.from(album);
    typeOf(node.isNull()).is<Bool>();
    typeOf(node.orElse(node)).is<NodeHandle<'Album'>>();
    typeOf(node.orElse(Album.from(row))).is<Optional<NodeHandle<'Album'>>>();
    typeOf(ifSome(node, () => album.title)).is<Optional<Text>>();
    typeOf(ifSome(node, (shown) => shown)).is<Optional<NodeHandle<'Album'>>>();
    return node;
  });
}

export function references(): void {
  const Range = t.input('Range', { from: arg(t.int, { default: 0 }), to: t.optional(t.int) });
  const own = Track.fields((self) => ({
    half: 0.5,
    composer: self.composer,
    summary: { name: self.name, tags: ['a', self.name] },
    album: Album.from(self.album),
    kind: field({ type: Format }, if_(test, 'AUDIO', 'VIDEO')),
    same: field({ type: t.list(Track.type) }, Track.from([self])),
    secret: field({ rule: test }, self.name),
    from: field({ args: { range: t.optional(Range) } }, ({ range }) =>
      ifSome(range, (r) => r.from),
    ),
  }));
  typeOf(own.half(track)).is<Float>();
  typeOf(own.summary(track).tags).is<List<Text>>();
  typeOf(own.album(track)).is<Optional<NodeHandle<'Album'>>>();
  typeOf(own.kind(track)).is<Enum<'AUDIO' | 'VIDEO'>>();
  typeOf(own.same(track)).is<List<NodeHandle<'Track'>>>();
  typeOf(own.secret(track)).is<Text>();
  typeOf(own.from(track).orElse(own.from(track, { range: { to: track.id } }))).is<Optional<Int>>();
  typeOf(cost(track, { copies: track.count })).is<Decimal>();
  typeOf(each(root.album, title)).is<List<Text>>();
  typeOf(ifSome(track.album, title)).is<Optional<Text>>();
  typeOf(album.tracks.sum(own.half)).is<Float>();
  const plain: Field = field({}, 1);
  const { vague } = Track.fields(() => ({ vague: plain }));
  Track.fields((self) => ({ again: vague(self) }));
  const { city } = Studio.fields((self) => ({ city: self.city }));
  typeOf(city(track.studio)).is<Text>();
  const { above } = high.query(() => ({
    above: field({ args: { id: t.int } }, ({ id }) => root.track.some((row) => row.id.gt(id))),
  }));
  typeOf(above({ id: track.id })).is<Bool>();

  typeOf(Track.visible(album.tracks)).is<List<TrackRow>>();
  typeOf(Track.visible([track])).is<List<TrackRow>>();
  typeOf(Track.visible(track)).is<Optional<TrackRow>>();
  typeOf(Album.visible(track.album)).is<Optional<AlbumRow>>();

  typeOf(evaluate(cost, { self: { price: 1 }, args: { copies: 2 } })).is<string>();
  typeOf(evaluate(own.half)).is<number>();
  typeOf(evaluate(own.composer, { now: new Date() })).is<string | null>();
  typeOf(evaluate(own.secret, { context: { userId: 1 } })).is<string | null>();
  typeOf(evaluate(own.kind, {})).is<'AUDIO' | 'VIDEO'>();
  typeOf(evaluate(own.summary, {})).is<{ name: string; tags: string[] }>();
  typeOf(evaluate(city, { self: { city: 'Oslo' } })).is<string>();
  typeOf(evaluate(above, { args: { id: 1 }, root: { track: [] } })).is<boolean>();
  typeOf(evaluate(Track, (self) => self.name)).is<unknown>();
  evaluate(slug(album), { standIns: [standIn(slug, (row) => row.title.toUpperCase())] });
}

export const declaresAndGivesNothing = (): void => Album.fields((self) => ({ id: self.id }));
