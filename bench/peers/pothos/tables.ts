// The tables and relations that the workloads read, as Drizzle declares them.
import { defineRelations } from 'drizzle-orm';
import { integer, numeric, pgTable, primaryKey, text } from 'drizzle-orm/pg-core';

const artist = pgTable('artist', { artistId: integer('artist_id').primaryKey(), name: text() });

const album = pgTable('album', {
  albumId: integer('album_id').primaryKey(),
  title: text().notNull(),
  artistId: integer('artist_id').notNull(),
});

const genre = pgTable('genre', { genreId: integer('genre_id').primaryKey(), name: text() });

const track = pgTable('track', {
  trackId: integer('track_id').primaryKey(),
  name: text().notNull(),
  albumId: integer('album_id'),
  genreId: integer('genre_id'),
  composer: text(),
  milliseconds: integer().notNull(),
});

export const playlist = pgTable('playlist', {
  playlistId: integer('playlist_id').primaryKey(),
  name: text(),
});

const playlistTrack = pgTable(
  'playlist_track',
  { playlistId: integer('playlist_id').notNull(), trackId: integer('track_id').notNull() },
  (row) => [primaryKey({ columns: [row.playlistId, row.trackId] })],
);

export const employee = pgTable('employee', {
  employeeId: integer('employee_id').primaryKey(),
  firstName: text('first_name').notNull(),
  lastName: text('last_name').notNull(),
});

const customer = pgTable('customer', {
  customerId: integer('customer_id').primaryKey(),
  firstName: text('first_name').notNull(),
  lastName: text('last_name').notNull(),
  supportRepId: integer('support_rep_id'),
});

export const invoice = pgTable('invoice', {
  invoiceId: integer('invoice_id').primaryKey(),
  customerId: integer('customer_id').notNull(),
  total: numeric().notNull(),
});

export const relations = defineRelations(
  { artist, album, genre, track, playlist, playlistTrack, customer },
  (r) => ({
    album: {
      artist: r.one.artist({ from: r.album.artistId, to: r.artist.artistId, optional: false }),
      tracks: r.many.track({ from: r.album.albumId, to: r.track.albumId }),
    },
    track: { genre: r.one.genre({ from: r.track.genreId, to: r.genre.genreId }) },
    playlist: {
      tracks: r.many.track({
        from: r.playlist.playlistId.through(r.playlistTrack.playlistId),
        to: r.track.trackId.through(r.playlistTrack.trackId),
      }),
    },
  }),
);
