import type { Table } from './lookahead.ts';

const fullName = `t.first_name || ' ' || t.last_name`;

export const artist: Table = {
  name: 'artist',
  columns: { artistId: 't.artist_id', name: 't.name' },
  reads: { albums: 'artistId' },
};

export const album: Table = {
  name: 'album',
  columns: {
    albumId: 't.album_id',
    title: 't.title',
    artistId: 't.artist_id',
    trackCount: 'coalesce(s.count, 0)',
    milliseconds: 'coalesce(s.milliseconds, 0)',
  },
  reads: { artist: 'artistId', tracks: 'albumId', runningTime: 'milliseconds' },
  aggregates: 'count(*)::int as count, sum(milliseconds)::float8 as milliseconds from track',
};

export const track: Table = {
  name: 'track',
  columns: {
    trackId: 't.track_id',
    name: 't.name',
    milliseconds: 't.milliseconds',
    composer: 't.composer',
    unitPrice: 't.unit_price',
    albumId: 't.album_id',
    genreId: 't.genre_id',
  },
  reads: {
    duration: 'milliseconds',
    isLong: 'milliseconds',
    credit: 'composer',
    album: 'albumId',
    genre: 'genreId',
  },
};

export const genre: Table = {
  name: 'genre',
  columns: { genreId: 't.genre_id', name: 't.name' },
  reads: {},
};

export const playlist: Table = {
  name: 'playlist',
  columns: { playlistId: 't.playlist_id', name: 't.name' },
  reads: { tracks: 'playlistId' },
};

export const customer: Table = {
  name: 'customer',
  columns: {
    customerId: 't.customer_id',
    fullName,
    company: 't.company',
    supportRepId: 't.support_rep_id',
    invoiceCount: 'coalesce(s.count, 0)',
    lifetimeValue: 'coalesce(s.total, 0)',
  },
  reads: { supportRepName: 'supportRepId', tier: 'lifetimeValue', recentInvoices: 'customerId' },
  aggregates: 'count(*)::int as count, sum(total) as total from invoice',
};

export const invoice: Table = {
  name: 'invoice',
  columns: {
    invoiceId: 't.invoice_id',
    issuedAt: `to_json(t.invoice_date) #>> '{}'`,
    total: 't.total',
    customerId: 't.customer_id',
  },
  reads: { customer: 'customerId' },
};

export const employee: Table = {
  name: 'employee',
  columns: { employeeId: 't.employee_id', fullName, managerId: 't.reports_to' },
  reads: { manager: 'managerId', reports: 'employeeId' },
};
