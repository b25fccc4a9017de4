import { arg, define, each, field, ifSome, t, text } from 'bilevel';
import { Album, Artist, Genre, high, Playlist, Track } from './nodes.ts';

const duration = define({
  name: 'duration',
  params: [t.int],
  returns: t.string,
  run(milliseconds) {
    const seconds = Math.floor(milliseconds / 1000);
    return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
  },
});

const limit = arg(t.int, { default: 20, description: 'How many to give at most.' });

Artist.fields((self) => ({
  artistId: self.artist_id,
  name: self.name,
  albums: Album.from(self.albums),
}));

Album.fields((self) => ({
  albumId: self.album_id,
  title: self.title,
  artist: Artist.from(self.artist),
  tracks: Track.from(self.tracks),
  trackCount: self.tracks.count(),
  trackNames: each(self.tracks, (track) => track.name),
  runningTime: field(
    { description: 'How long all its tracks play, as minutes:seconds.' },
    duration(self.tracks.sum((track) => track.milliseconds)),
  ),
}));

Track.fields((self) => ({
  trackId: self.track_id,
  name: self.name,
  duration: field(
    { description: 'How long it plays, as minutes:seconds.' },
    duration(self.milliseconds),
  ),
  credit: field(
    { description: 'A line that names the composer, if one is known.' },
    ifSome(self.composer, (composer) => text`by ${composer}`, 'unknown'),
  ),
  isLong: field(
    {
      description: 'Whether it plays for longer than the given time.',
      args: { overSeconds: arg(t.int, { default: 300 }) },
    },
    ({ overSeconds }) => self.milliseconds.gt(overSeconds.times(1000)),
  ),
  unitPrice: self.unit_price,
  album: Album.from(self.album),
  genre: Genre.from(self.genre),
}));

Genre.fields((self) => ({
  genreId: self.genre_id,
  name: self.name,
}));

Playlist.fields((self) => ({
  playlistId: self.playlist_id,
  name: self.name,
  tracks: field({ args: { limit } }, ({ limit }) => Track.from(self.tracks.take(limit))),
}));

const album = field({ args: { id: t.int } }, ({ id }) => Album.from(high.root.album.find(id)));

// The same field as a subscription gives its result at once, and again whenever that changes.
high.subscription(() => ({ album }));

high.query((root) => ({
  album,
  albums: field({ args: { limit } }, ({ limit }) => Album.from(root.album.take(limit))),
  artist: field({ args: { id: t.int } }, ({ id }) => Artist.from(root.artist.find(id))),
  playlist: field({ args: { id: t.int } }, ({ id }) => Playlist.from(root.playlist.find(id))),
}));
