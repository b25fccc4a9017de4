// The store's types. Each field says what it reads, and the plugin makes one query of a selection.
import SchemaBuilder from '@pothos/core';
import DrizzlePlugin from '@pothos/plugin-drizzle';
import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { getTableConfig } from 'drizzle-orm/pg-core';
import { credit, duration, tier } from '../logic.ts';
import { db, literal } from './database.ts';
import { employee, invoice, relations } from './tables.ts';

export const builder = new SchemaBuilder<{
  DrizzleRelations: typeof relations;
  DefaultFieldNullability: false;
  Scalars: { Decimal: { Input: string; Output: string } };
}>({
  plugins: [DrizzlePlugin],
  defaultFieldNullability: false,
  drizzle: { client: db, getTableConfig, relations },
});

builder.scalarType('Decimal', { serialize: (value) => value });
const Tier = builder.enumType('Tier', { values: ['GOLD', 'STANDARD'] as string[] });

// An empty `select` loads only the columns of the fields that are asked for.
builder.drizzleObject('artist', {
  name: 'Artist',
  select: {},
  fields: (t) => ({
    artistId: t.exposeInt('artistId'),
    name: t.exposeString('name', { nullable: true }),
  }),
});

builder.drizzleObject('genre', {
  name: 'Genre',
  select: {},
  fields: (t) => ({
    genreId: t.exposeInt('genreId'),
    name: t.exposeString('name', { nullable: true }),
  }),
});

builder.drizzleObject('album', {
  name: 'Album',
  select: {},
  fields: (t) => ({
    albumId: t.exposeInt('albumId'),
    title: t.exposeString('title'),
    artist: t.relation('artist'),
    tracks: t.relation('tracks', { query: { orderBy: { trackId: 'asc' } } }),
  }),
});

builder.drizzleObject('track', {
  name: 'Track',
  select: {},
  fields: (t) => ({
    trackId: t.exposeInt('trackId'),
    name: t.exposeString('name'),
    duration: t.string({
      select: { columns: { milliseconds: true } },
      resolve: (row) => duration(row.milliseconds),
    }),
    credit: t.string({
      select: { columns: { composer: true } },
      resolve: (row) => credit(row.composer),
    }),
    genre: t.relation('genre', { nullable: true }),
  }),
});

builder.drizzleObject('playlist', {
  name: 'Playlist',
  select: {},
  fields: (t) => ({
    playlistId: t.exposeInt('playlistId'),
    name: t.exposeString('name', { nullable: true }),
    tracks: t.relation('tracks', {
      args: { limit: t.arg.int({ required: true, defaultValue: 20 }) },
      query: ({ limit }) => ({ orderBy: { trackId: 'asc' }, limit: literal(limit) }),
    }),
  }),
});

type CustomerColumns = Record<'customerId' | 'supportRepId', SQLWrapper>;

export const invoiceCount = sql`count(*)`;
export const lifetimeValue = sql`coalesce(sum(${invoice.total}), 0)`;

export function overInvoices<Value>(customer: CustomerColumns, aggregate: SQL): SQL<Value> {
  return sql`(select ${aggregate} from ${invoice} where ${invoice.customerId} = ${customer.customerId})`;
}

/** Both aggregates in one pass over a customer's invoices, however many fields read them. */
const sales = {
  extras: {
    sales: (customer: CustomerColumns) =>
      overInvoices<string>(customer, sql`${invoiceCount} || ' ' || ${lifetimeValue}`).mapWith(
        (text: string) => {
          const [count, total] = text.split(' ');
          return { count: Number(count), total: total as string };
        },
      ),
  },
};

export const Customer = builder.drizzleObject('customer', {
  name: 'Customer',
  select: {},
  fields: (t) => ({
    customerId: t.exposeInt('customerId'),
    fullName: t.string({
      select: { columns: { firstName: true, lastName: true } },
      resolve: (row) => `${row.firstName} ${row.lastName}`,
    }),
    supportRepName: t.string({
      select: {
        extras: {
          supportRepName: (customer) =>
            sql<string | null>`(select ${employee.firstName} || ' ' || ${employee.lastName}
              from ${employee} where ${employee.employeeId} = ${customer.supportRepId})`,
        },
      },
      resolve: (row) => row.supportRepName ?? 'unassigned',
    }),
    invoiceCount: t.int({ select: sales, resolve: (row) => row.sales.count }),
    lifetimeValue: t.field({ type: 'Decimal', select: sales, resolve: (row) => row.sales.total }),
    tier: t.field({ type: Tier, select: sales, resolve: (row) => tier(row.sales.total) }),
  }),
});
