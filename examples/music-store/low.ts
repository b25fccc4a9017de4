import { lowGraph, many, one, t, table } from 'bilevel';

const optionalText = t.optional(t.string);

const contact = {
  first_name: t.string,
  last_name: t.string,
  address: optionalText,
  city: optionalText,
  state: optionalText,
  country: optionalText,
  postal_code: optionalText,
  phone: optionalText,
  fax: optionalText,
};

const artist = table(
  'artist',
  { artist_id: t.int, name: optionalText },
  { key: 'artist_id', defaults: ['artist_id'] },
);

const album = table(
  'album',
  { album_id: t.int, title: t.string, artist_id: t.int },
  { key: 'album_id', defaults: ['album_id'] },
);

const genre = table(
  'genre',
  { genre_id: t.int, name: optionalText },
  { key: 'genre_id', defaults: ['genre_id'] },
);

const media_type = table(
  'media_type',
  { media_type_id: t.int, name: optionalText },
  { key: 'media_type_id', defaults: ['media_type_id'] },
);

const track = table(
  'track',
  {
    track_id: t.int,
    name: t.string,
    album_id: t.optional(t.int),
    media_type_id: t.int,
    genre_id: t.optional(t.int),
    composer: optionalText,
    milliseconds: t.int,
    bytes: t.optional(t.int),
    unit_price: t.decimal,
  },
  { key: 'track_id', defaults: ['track_id'] },
);

const playlist = table(
  'playlist',
  { playlist_id: t.int, name: optionalText },
  { key: 'playlist_id', defaults: ['playlist_id'] },
);

const playlist_track = table(
  'playlist_track',
  { playlist_id: t.int, track_id: t.int },
  { key: ['playlist_id', 'track_id'] },
);

const employee = table(
  'employee',
  {
    employee_id: t.int,
    ...contact,
    email: optionalText,
    title: optionalText,
    reports_to: t.optional(t.int),
    birth_date: t.optional(t.localDateTime),
    hire_date: t.optional(t.localDateTime),
  },
  { key: 'employee_id', defaults: ['employee_id'] },
);

const customer = table(
  'customer',
  {
    customer_id: t.int,
    ...contact,
    email: t.string,
    company: optionalText,
    support_rep_id: t.optional(t.int),
  },
  { key: 'customer_id', defaults: ['customer_id'] },
);

const invoice = table(
  'invoice',
  {
    invoice_id: t.int,
    customer_id: t.int,
    invoice_date: t.localDateTime,
    billing_address: optionalText,
    billing_city: optionalText,
    billing_state: optionalText,
    billing_country: optionalText,
    billing_postal_code: optionalText,
    total: t.decimal,
  },
  { key: 'invoice_id', defaults: ['invoice_id'] },
);

const invoice_line = table(
  'invoice_line',
  {
    invoice_line_id: t.int,
    invoice_id: t.int,
    track_id: t.int,
    unit_price: t.decimal,
    quantity: t.int,
  },
  { key: 'invoice_line_id', defaults: ['invoice_line_id'] },
);

/** The database as it is: a table for each table, and a link each way for each foreign key. */
export const low = lowGraph({
  tables: {
    artist,
    album,
    genre,
    media_type,
    track,
    playlist,
    playlist_track,
    employee,
    customer,
    invoice,
    invoice_line,
  },
  links: {
    artist: { albums: many('album', { artist_id: 'artist_id' }) },
    album: {
      artist: one('artist', { artist_id: 'artist_id' }),
      tracks: many('track', { album_id: 'album_id' }),
    },
    genre: { tracks: many('track', { genre_id: 'genre_id' }) },
    media_type: { tracks: many('track', { media_type_id: 'media_type_id' }) },
    track: {
      album: one('album', { album_id: 'album_id' }),
      genre: one('genre', { genre_id: 'genre_id' }),
      media_type: one('media_type', { media_type_id: 'media_type_id' }),
      invoice_lines: many('invoice_line', { track_id: 'track_id' }),
      playlists: many(
        'playlist',
        { track_id: 'track_id' },
        { through: 'playlist_track', on: { playlist_id: 'playlist_id' } },
      ),
    },
    playlist: {
      tracks: many(
        'track',
        { playlist_id: 'playlist_id' },
        { through: 'playlist_track', on: { track_id: 'track_id' } },
      ),
    },
    playlist_track: {
      playlist: one('playlist', { playlist_id: 'playlist_id' }),
      track: one('track', { track_id: 'track_id' }),
    },
    employee: {
      manager: one('employee', { reports_to: 'employee_id' }),
      reports: many('employee', { employee_id: 'reports_to' }),
      customers: many('customer', { employee_id: 'support_rep_id' }),
    },
    customer: {
      support_rep: one('employee', { support_rep_id: 'employee_id' }),
      invoices: many('invoice', { customer_id: 'customer_id' }),
    },
    invoice: {
      customer: one('customer', { customer_id: 'customer_id' }),
      lines: many('invoice_line', { invoice_id: 'invoice_id' }),
    },
    invoice_line: {
      invoice: one('invoice', { invoice_id: 'invoice_id' }),
      track: one('track', { track_id: 'track_id' }),
    },
  },
});
