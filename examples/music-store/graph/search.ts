import { arg, field, ifSome, type Text, t } from 'bilevel';
import { Album, Artist, high, Track } from './nodes.ts';

const SearchResult = high.union('SearchResult', [Artist, Album, Track]);

high.query((root) => ({
  search: field(
    {
      description: 'Matches in any letter case: first the artists, then albums, then tracks.',
      args: { text: t.string, limit: arg(t.int, { default: 20 }) },
    },
    ({ text, limit }) => {
      const matches = (name: Text) => name.lower().contains(text.lower());
      const artists = root.artist.filter((artist) => ifSome(artist.name, matches, false));
      const albums = root.album.filter((album) => matches(album.title));
      const tracks = root.track.filter((track) => matches(track.name));
      return SearchResult.from(
        Artist.from(artists).concat(Album.from(albums)).concat(Track.from(tracks)).take(limit),
      );
    },
  ),
}));
