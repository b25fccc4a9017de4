import { ClientError, define, each, field, highGraph, lowGraph, t, table } from 'bilevel';

const Tier = t.enum('Tier', ['STANDARD', 'GOLD']);
const Code = t.scalar({ name: 'Code', column: t.int, parse: Number, serialize: (id) => `A${id}` });
const album = table(
  'album',
  {
    id: t.int,
    title: t.string,
    year: t.optional(t.int),
    rating: t.float,
    is_live: t.boolean,
    cover: t.bytes,
    plays: t.bigInt,
    price: t.decimal,
    added: t.dateTime,
    extra: t.json,
    tier: Tier,
    tags: t.optional(t.list(t.optional(t.string))),
    sides: t.list(t.list(t.int)),
  },
  { key: 'id' },
);
const artist = table('artist', { id: t.int, name: t.string }, { key: 'id' });

export const high = highGraph(lowGraph({ tables: { album, artist } }));
const Node = high.nodeInterface();
export const Album = high.node('Album', 'album', { implements: [Node] });
const Artist = high.node('Artist', 'artist', { implements: [Node] });
const Found = high.union('Found', [Album, Artist]);
const closed = define({
  name: 'closed',
  params: [],
  returns: t.optional(t.string),
  run() {
    throw new ClientError('Closed.', { code: 'CLOSED', extensions: { opens: 9 } });
  },
});

Artist.fields((self) => ({ name: self.name }));
Album.fields((self) => ({
  code: self.id.as(Code),
  title: self.title,
  year: self.year,
  rating: self.rating,
  isLive: self.is_live,
  is_live: self.is_live.not(),
  cover: self.cover,
  plays: self.plays,
  price: self.price,
  added: self.added,
  extra: self.extra,
  tier: self.tier,
  tags: self.tags,
  sides: self.sides,
}));
high.query((root) => ({
  albums: high.connection(Album).from(root.album),
  titles: field({ args: { tiers: t.list(Tier), over: t.decimal } }, ({ tiers, over }) =>
    each(
      root.album.filter((row) => row.tier.in(tiers).and(row.price.gt(over))),
      (row) => row.title,
    ),
  ),
  found: Found.from(Album.from(root.album.take(1)).concat(Artist.from(root.artist))),
  closed: closed(),
}));
high.mutations({ createArtist: Artist.create({ columns: ['id', 'name'] }) });
