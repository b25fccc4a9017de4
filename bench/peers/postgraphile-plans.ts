// Adds the store's fields to the types that PostGraphile generates. All are plans, which it inlines
// into one statement as it does its own fields.
import {
  type PgResource,
  type PgSelectQueryBuilder,
  type PgSelectSingleStep,
  type PgSelectStep,
  pgUpdateSingle,
  TYPES,
} from 'postgraphile/@dataplan/pg';
import { connection, lambda, object, type Step } from 'postgraphile/grafast';
import { type SQL, sql } from 'postgraphile/pg-sql2';
import { extendSchema } from 'postgraphile/utils';
import { credit, duration, playlistKey, tier } from './logic.ts';

type Order = readonly { field: 'LIFETIME_VALUE' | 'INVOICE_COUNT'; direction: 'ASC' | 'DESC' }[];

const typeDefs = `
  enum Tier { GOLD STANDARD }
  enum Direction { ASC DESC }
  enum CustomerOrderField { LIFETIME_VALUE INVOICE_COUNT }
  input CustomerOrder { field: CustomerOrderField!, direction: Direction! = ASC }
  type CustomerPage { nodes: [Customer!]!, pageInfo: PageInfo! }
  input StorePlaylistPatch { name: String }
  input UpdatePlaylistInput { id: ID!, patch: StorePlaylistPatch! }
  type UpdatePlaylistPayload { playlist: Playlist }

  extend type Query {
    album(id: Int!): Album
    albums(limit: Int! = 20): [Album!]!
    customers(limit: Int! = 20): [Customer!]!
    customerConnection(first: Int! = 20, orderBy: [CustomerOrder!]! = []): CustomerPage!
  }
  extend type Mutation { updatePlaylist(input: UpdatePlaylistInput!): UpdatePlaylistPayload }
  extend type Album { artist: Artist!, tracks: [Track!]! }
  extend type Playlist { tracks(limit: Int! = 20): [Track!]! }
  extend type Track { duration: String!, credit: String!, genre: Genre }
  extend type Customer {
    fullName: String!, supportRepName: String!, invoiceCount: Int!, lifetimeValue: BigFloat!
    tier: Tier!
  }
`;

const joined = new WeakMap<PgSelectStep, { count: SQL; total: SQL }>();

/** Joins the customers' aggregates once, however many fields read them. */
function sales($customers: PgSelectStep): { count: SQL; total: SQL } {
  let columns = joined.get($customers);
  if (!columns) {
    const alias = sql.identifier(Symbol('sales'));
    $customers.join({
      type: 'left',
      from: sql`(select customer_id, count(*), sum(total) from invoice group by 1)`,
      alias,
      conditions: [sql`${alias}.customer_id = ${$customers.alias}.customer_id`],
    });
    columns = { count: sql`coalesce(${alias}.count, 0)`, total: sql`coalesce(${alias}.sum, 0)` };
    joined.set($customers, columns);
  }
  return columns;
}

function lifetimeValue($customer: PgSelectSingleStep): Step<string> {
  return $customer.select(sales($customer.getClassStep()).total, TYPES.numeric);
}

function fullName($person: PgSelectSingleStep): Step<string | null> {
  const { alias } = $person.getClassStep();
  return $person.select(sql`${alias}.first_name || ' ' || ${alias}.last_name`, TYPES.text);
}

function inKeyOrder($rows: PgSelectStep): PgSelectStep {
  $rows.orderBy({ attribute: `${$rows.resource.name}_id`, direction: 'ASC' });
  $rows.setOrderIsUnique();
  return $rows;
}

function first(resource: PgResource, $limit: Step): PgSelectStep {
  const $rows = inKeyOrder(resource.find());
  $rows.setFirst($limit);
  return $rows;
}

function inPlaylist($tracks: PgSelectStep, $playlistId: Step): PgSelectStep {
  const alias = sql.identifier(Symbol('entry'));
  $tracks.join({
    type: 'inner',
    from: sql`playlist_track`,
    alias,
    conditions: [sql`${alias}.track_id = ${$tracks.alias}.track_id`],
  });
  $tracks.where(sql`${alias}.playlist_id = ${$tracks.placeholder($playlistId, TYPES.int)}`);
  return $tracks;
}

function sortedCustomers($customers: PgSelectStep, $orderBy: Step<Order>): PgSelectStep {
  const { count, total } = sales($customers);
  const columns = {
    LIFETIME_VALUE: { fragment: total, codec: TYPES.numeric },
    INVOICE_COUNT: { fragment: count, codec: TYPES.bigint },
  };
  const sort = (order: Order) => (builder: PgSelectQueryBuilder) => {
    for (const { field, direction } of order) builder.orderBy({ ...columns[field], direction });
    builder.orderBy({ attribute: 'customer_id', direction: 'ASC' });
    builder.setOrderIsUnique();
  };
  $customers.apply(lambda($orderBy, sort, true));
  return $customers;
}

const orUnassigned = (name: string | null): string => name ?? 'unassigned';

export const StorePlugin = extendSchema((build) => {
  const { album, artist, customer, employee, genre, playlist, track } = build.pgResources;
  return {
    typeDefs,
    plans: {
      Query: {
        album: (_, { $id }) => album.get({ album_id: $id }),
        albums: (_, { $limit }) => first(album, $limit),
        customers: (_, { $limit }) => first(customer, $limit),
        customerConnection(_, { $first, $orderBy }) {
          const $page = connection(sortedCustomers(customer.find(), $orderBy));
          $page.setFirst($first);
          return $page;
        },
      },
      Mutation: {
        updatePlaylist(_, { $input: { $id, $patch } }) {
          const key = { playlist_id: lambda($id, playlistKey, true) };
          return object({ playlist: pgUpdateSingle(playlist, key, { name: $patch.$name }) });
        },
      },
      CustomerPage: { nodes: ($page) => $page.nodes(), pageInfo: ($page) => $page.pageInfo() },
      Album: {
        artist: ($album) => artist.get({ artist_id: $album.get('artist_id') }),
        tracks: ($album) => inKeyOrder(track.find({ album_id: $album.get('album_id') })),
      },
      Playlist: {
        tracks: ($playlist, { $limit }) =>
          inPlaylist(first(track, $limit), $playlist.get('playlist_id')),
      },
      Track: {
        duration: ($track) => lambda($track.get('milliseconds'), duration, true),
        credit: ($track) => lambda($track.get('composer'), credit, true),
        genre: ($track) => genre.get({ genre_id: $track.get('genre_id') }),
      },
      Customer: {
        fullName,
        supportRepName($customer) {
          const $rep = employee.get({ employee_id: $customer.get('support_rep_id') });
          return lambda(fullName($rep), orUnassigned, true);
        },
        invoiceCount: ($customer) =>
          $customer.select(sales($customer.getClassStep()).count, TYPES.int),
        lifetimeValue,
        tier: ($customer) => lambda(lifetimeValue($customer), tier, true),
      },
    },
  };
}, 'StorePlugin');
