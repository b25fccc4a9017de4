import { sql } from 'kysely';
import { credit, duration, playlistKey, tier } from '../logic.ts';
import { db } from './database.ts';
import { byKey, limited, many, one, type Resolver, type Row } from './loaders.ts';
import { lookahead, select, subfields, type Table } from './lookahead.ts';
import { album, artist, customer, employee, genre, invoice, playlist, track } from './tables.ts';

interface PageArguments {
  readonly first: number;
  readonly orderBy: readonly { field: string; direction: 'ASC' | 'DESC' }[];
}

const sortColumns: Record<string, string> = {
  LIFETIME_VALUE: 'lifetimeValue',
  INVOICE_COUNT: 'invoiceCount',
  TRACK_COUNT: 'trackCount',
};

function find(table: Table): Resolver<{ id: number }> {
  const selected = lookahead(table);
  return (_, { id }, __, info) =>
    selected(info).query.where(`t.${table.name}_id`, '=', id).executeTakeFirst();
}

// Limits are written into the statement, which lets PostgreSQL keep its plan.
function list(table: Table): Resolver<{ limit: number }> {
  const selected = lookahead(table);
  return (_, { limit }, __, info) => {
    const { query, scan } = selected(info);
    return (limit > 20 ? scan : query)
      .orderBy(`t.${table.name}_id`)
      .limit(sql.lit(limit))
      .execute();
  };
}

function connection(table: Table): Resolver<PageArguments> {
  return async (_, { first, orderBy }, __, info) => {
    const nodes = subfields(info.fieldNodes, info).filter(({ name }) => name.value === 'nodes');
    let { scan: query } = select(table, [
      ...subfields(nodes, info).map(({ name }) => name.value),
      ...orderBy.map(({ field }) => sortColumns[field] as string),
    ]);
    for (const { field, direction } of orderBy) {
      query = query.orderBy(sortColumns[field] as string, direction === 'ASC' ? 'asc' : 'desc');
    }
    const rows = await query
      .orderBy(`t.${table.name}_id`)
      .limit(sql.lit(first + 1))
      .execute();
    return { nodes: rows.slice(0, first), pageInfo: { hasNextPage: rows.length > first } };
  };
}

const findEmployee = byKey(employee, 'employeeId');
const employeeName = select(employee, ['employeeId', 'fullName']);

/** A field that is not here reads the row's property of its own name. */
export const resolvers: Record<string, Record<string, Resolver>> = {
  Query: {
    album: find(album),
    albums: list(album),
    albumConnection: connection(album),
    artist: find(artist),
    customer: find(customer),
    customers: list(customer),
    customerConnection: connection(customer),
    employee: find(employee),
    playlist: find(playlist),
  },
  Mutation: {
    updatePlaylist: async (_, { input }: { input: { id: string; patch: Row } }) => ({
      playlist: await db
        .updateTable('playlist')
        .set({ ...input.patch })
        .where('playlist_id', '=', playlistKey(input.id))
        .returning(['playlist_id as playlistId', 'name'])
        .executeTakeFirst(),
    }),
  },
  Artist: { albums: many(album, 'artistId') },
  Album: {
    artist: one(artist, 'artistId'),
    tracks: many(track, 'albumId'),
    runningTime: (row) => duration(row.milliseconds as number),
  },
  Track: {
    duration: (row) => duration(row.milliseconds as number),
    credit: (row) => credit(row.composer as string | null),
    isLong: (row, { overSeconds }: { overSeconds: number }) =>
      (row.milliseconds as number) > overSeconds * 1000,
    album: one(album, 'albumId'),
    genre: one(genre, 'genreId'),
  },
  Playlist: {
    tracks: limited(track, 'playlistId', (query) =>
      query
        .innerJoin('playlist_track as p', 'p.track_id', 't.track_id')
        .whereRef('p.playlist_id', '=', 'parent.key')
        .orderBy('t.track_id'),
    ),
  },
  Customer: {
    supportRepName: (row, _, { loaders }) =>
      findEmployee(loaders, employeeName, row.supportRepId)?.then((rep) => (rep as Row).fullName) ??
      'unassigned',
    tier: (row) => tier(row.lifetimeValue as string),
    recentInvoices: limited(invoice, 'customerId', (query) =>
      query
        .whereRef('t.customer_id', '=', 'parent.key')
        .orderBy('t.invoice_date', 'desc')
        .orderBy('t.invoice_id', 'desc'),
    ),
  },
  Invoice: { customer: one(customer, 'customerId') },
  Employee: {
    manager: one(employee, 'employeeId', 'managerId'),
    reports: many(employee, 'managerId', 'employeeId'),
  },
};
