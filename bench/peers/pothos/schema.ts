// The root fields. Each passes the plugin's query to a prepared relational query.
import { asc, desc, eq, sql } from 'drizzle-orm';
import { playlistKey } from '../logic.ts';
import { db, literal, run } from './database.ts';
import { readRowsDirectly } from './direct.ts';
import { playlist } from './tables.ts';
import { builder, Customer, invoiceCount, lifetimeValue, overInvoices } from './types.ts';

const id = sql.placeholder('id');
const limitArgument = { required: true, defaultValue: 20 } as const;
const sortKeys = { LIFETIME_VALUE: lifetimeValue, INVOICE_COUNT: invoiceCount };

const Direction = builder.enumType('Direction', { values: ['ASC', 'DESC'] as const });
const OrderField = builder.enumType('CustomerOrderField', {
  values: ['LIFETIME_VALUE', 'INVOICE_COUNT'] as const,
});
const CustomerOrder = builder.inputType('CustomerOrder', {
  fields: (t) => ({
    field: t.field({ type: OrderField, required: true }),
    direction: t.field({ type: Direction, required: true, defaultValue: 'ASC' }),
  }),
});

interface Page {
  readonly nodes: (typeof Customer.$inferType)[];
  readonly hasNextPage: boolean;
}

const PageInfo = builder.objectRef<Page>('PageInfo').implement({
  fields: (t) => ({ hasNextPage: t.exposeBoolean('hasNextPage') }),
});
const CustomerConnection = builder.objectRef<Page>('CustomerConnection').implement({
  fields: (t) => ({
    nodes: t.expose('nodes', { type: [Customer] }),
    pageInfo: t.field({ type: PageInfo, resolve: (page) => page }),
  }),
});

builder.queryType({
  fields: (t) => ({
    album: t.drizzleField({
      type: 'album',
      nullable: true,
      args: { id: t.arg.int({ required: true }) },
      resolve: (query, _, args) =>
        run(
          'album',
          query({ where: { albumId: { eq: id } } }),
          (config) => db.query.album.findFirst(config),
          args,
        ),
    }),
    albums: t.drizzleField({
      type: ['album'],
      args: { limit: t.arg.int(limitArgument) },
      resolve: (query, _, { limit }) =>
        run('albums', query({ orderBy: { albumId: 'asc' }, limit: literal(limit) }), (config) =>
          db.query.album.findMany(config),
        ),
    }),
    customers: t.drizzleField({
      type: ['customer'],
      args: { limit: t.arg.int(limitArgument) },
      resolve: (query, _, { limit }) =>
        run(
          'customers',
          query({ orderBy: { customerId: 'asc' }, limit: literal(limit) }),
          (config) => db.query.customer.findMany(config),
        ),
    }),
    customerConnection: t.field({
      type: CustomerConnection,
      args: {
        first: t.arg.int(limitArgument),
        orderBy: t.arg({ type: [CustomerOrder], required: true, defaultValue: [] }),
      },
      async resolve(_, { first, orderBy }, context, info) {
        const selected = t.drizzleQueryFromInfo('customer', { context, info, path: ['nodes'] });
        const rows = await run(`sorted ${first} ${JSON.stringify(orderBy)}`, selected, (config) =>
          db.query.customer.findMany({
            ...config,
            limit: literal(first + 1),
            orderBy: (customer) => [
              ...orderBy.map(({ field, direction }) =>
                (direction === 'ASC' ? asc : desc)(overInvoices(customer, sortKeys[field])),
              ),
              asc(customer.customerId),
            ],
          }),
        );
        const nodes = rows.slice(0, first) as Page['nodes'];
        return { nodes, hasNextPage: rows.length > first };
      },
    }),
  }),
});

const PlaylistPatch = builder.inputType('PlaylistPatch', { fields: (t) => ({ name: t.string() }) });
const UpdatePlaylistInput = builder.inputType('UpdatePlaylistInput', {
  fields: (t) => ({
    id: t.id({ required: true }),
    patch: t.field({ type: PlaylistPatch, required: true }),
  }),
});

const rename = db
  .update(playlist)
  .set({ name: sql`${sql.placeholder('name')}` })
  .where(eq(playlist.playlistId, id))
  .returning()
  .prepare('rename');

const UpdatePlaylistPayload = builder
  .objectRef<{ row: typeof playlist.$inferSelect | undefined }>('UpdatePlaylistPayload')
  .implement({
    fields: (t) => ({
      playlist: t.drizzleField({
        type: 'playlist',
        nullable: true,
        resolve(query, { row }) {
          const config = query({ where: { playlistId: { eq: id } } });
          // The update returned every column, so only a relation needs another statement.
          const { with: related = {} } = config as { with?: object };
          if (!row || Object.keys(related).length === 0) return row;
          return run('playlist', config, (config) => db.query.playlist.findFirst(config), {
            id: row.playlistId,
          });
        },
      }),
    }),
  });

builder.mutationType({
  fields: (t) => ({
    updatePlaylist: t.field({
      type: UpdatePlaylistPayload,
      nullable: true,
      args: { input: t.arg({ type: UpdatePlaylistInput, required: true }) },
      async resolve(_, { input }) {
        const [row] = await rename.execute({ id: playlistKey(input.id), name: input.patch.name });
        return { row };
      },
    }),
  }),
});

export const schema = readRowsDirectly(builder.toSchema());
