import { highGraph, lowGraph, many, one, rootValue, t, table } from 'bilevel';

const Credits = t.record({ producer: t.string, studios: t.list(t.record({ city: t.string })) });
const artist = table('artist', { id: t.int, name: t.string }, { key: 'id' });
const album = table(
  'album',
  { id: t.int, title: t.string, artist_id: t.int, credits: t.optional(Credits) },
  { key: 'id' },
);
const track = table(
  'track',
  {
    id: t.int,
    name: t.string,
    milliseconds: t.int,
    price: t.decimal,
    composer: t.optional(t.string),
    album_id: t.optional(t.int),
  },
  { key: 'id' },
);
const tag = table('tag', { name: t.string }, { key: 'name' });
const tagging = table('tagging', { track_id: t.int, tag: t.string }, { key: ['track_id', 'tag'] });

const low = lowGraph({
  tables: { artist, album, track, tag, tagging },
  links: {
    album: {
      artist: one('artist', { artist_id: 'id' }),
      tracks: many('track', { id: 'album_id' }),
    },
    track: {
      album: one('album', { album_id: 'id' }),
      tags: many('tag', { id: 'track_id' }, { through: 'tagging', on: { tag: 'name' } }),
    },
  },
  values: { shop: rootValue(t.string, async ({ context }) => `Shop of ${context.tenant}`) },
});

/** A graph whose nodes have no fields yet. */
export function store() {
  const high = highGraph(low, { context: { userId: t.optional(t.int), tenant: t.string } });
  return { high, Album: high.node('Album', 'album'), Track: high.node('Track', 'track') };
}
