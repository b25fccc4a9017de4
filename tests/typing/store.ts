import { define } from '../../src/expr/define.ts';
import { field } from '../../src/high/declare/field.ts';
import { highGraph } from '../../src/high/declare/graph.ts';
import { lowGraph } from '../../src/low/graph.ts';
import { many, maybe, one } from '../../src/low/link.ts';
import { rootValue, source } from '../../src/low/source.ts';
import { table } from '../../src/low/table.ts';
import { arg } from '../../src/types/argument.ts';
import { t } from '../../src/types/t.ts';

export { define } from '../../src/expr/define.ts';
export { asc, desc, each, if_, ifSome, literal, text } from '../../src/expr/forms.ts';
export { evaluate } from '../../src/testing/evaluate.ts';
export { standIn } from '../../src/testing/stand-in.ts';
export { arg, field, highGraph, lowGraph, many, maybe, one, rootValue, source, t, table };

export const Format = t.enum('Format', ['AUDIO', 'VIDEO']);
export const Address = t.record({ city: t.string, zip: t.optional(t.string) });

export const tables = {
  album: table('album', { id: t.int, title: t.string }, { key: 'id' }),
  track: table(
    'track',
    {
      id: t.int,
      name: t.string,
      album_id: t.optional(t.int),
      composer: t.optional(t.string),
      price: t.decimal,
      loudness: t.float,
      bytes: t.bigInt,
      released: t.date,
      format: Format,
      tags: t.list(t.string),
      studio: Address,
      count: t.int,
    },
    { key: 'id' },
  ),
  playlist: table('playlist', { id: t.int }, { key: 'id' }),
  entry: table('entry', { list_id: t.int, track_id: t.int }, { key: ['list_id', 'track_id'] }),
  log: table('log', { line: t.string }),
  rating: source(
    'rating',
    { track_id: t.int, stars: t.float },
    { key: 'track_id', load: (ids) => ids.map((id) => ({ track_id: id, stars: id % 5 })) },
  ),
};

export const low = lowGraph({
  tables,
  links: {
    album: { tracks: many('track', { id: 'album_id' }) },
    track: {
      album: one('album', { album_id: 'id' }),
      rating: maybe('rating', { id: 'track_id' }),
    },
    entry: { track: one('track', { track_id: 'id' }) },
    playlist: {
      tracks: many('track', { id: 'list_id' }, { through: 'entry', on: { track_id: 'id' } }),
    },
  },
  values: { now: rootValue(t.dateTime, () => new Date()) },
});

export const high = highGraph(low, { context: { userId: t.optional(t.int), tenant: t.string } });
export const Album = high.node('Album', 'album');
export const Track = high.node('Track', 'track');
export const Studio = high.node('Studio', Address);

export const slug = define({
  name: 'slug',
  params: [t.record({ id: t.int, title: t.string })],
  returns: t.string,
  run: ({ id, title }) => `${id}-${title}`,
});

export const { title } = Album.fields((self) => ({ title: self.title }));
export const { cost } = Track.fields((self) => ({
  cost: field(
    {
      args: { copies: arg(t.int, { description: 'How many.' }), rate: arg(t.int, { default: 1 }) },
    },
    ({ copies, rate }) => self.price.times(copies).times(rate),
  ),
}));
