import { assertObjectType, buildSchema } from 'graphql';
import { resolvers } from './resolvers.ts';

/** The part of the music store that the benchmark asks for. */
export const schema = buildSchema(`
  scalar Decimal
  scalar LocalDateTime
  enum Tier { GOLD STANDARD }

  type Query {
    album(id: Int!): Album
    albums(limit: Int! = 20): [Album!]!
    albumConnection(first: Int! = 20, orderBy: [AlbumOrder!]! = []): AlbumConnection!
    artist(id: Int!): Artist
    customer(id: Int!): Customer
    customers(limit: Int! = 20): [Customer!]!
    customerConnection(first: Int! = 20, orderBy: [CustomerOrder!]! = []): CustomerConnection!
    employee(id: Int!): Employee
    playlist(id: Int!): Playlist
  }

  type Artist { artistId: Int!, name: String, albums: [Album!]! }
  type Album {
    albumId: Int!, title: String!, artist: Artist!, tracks: [Track!]!
    trackCount: Int!, runningTime: String!
  }
  type Track {
    trackId: Int!, name: String!, duration: String!, credit: String!, unitPrice: Decimal!
    isLong(overSeconds: Int! = 300): Boolean!, album: Album, genre: Genre
  }
  type Genre { genreId: Int!, name: String }
  type Playlist { playlistId: Int!, name: String, tracks(limit: Int! = 20): [Track!]! }
  type Customer {
    customerId: Int!, fullName: String!, company: String, supportRepName: String!
    invoiceCount: Int!, lifetimeValue: Decimal!, tier: Tier!
    recentInvoices(limit: Int! = 3): [Invoice!]!
  }
  type Invoice { invoiceId: Int!, issuedAt: LocalDateTime!, total: Decimal!, customer: Customer! }
  type Employee { employeeId: Int!, fullName: String!, manager: Employee, reports: [Employee!]! }

  enum Direction { ASC DESC }
  enum AlbumOrderField { TRACK_COUNT }
  enum CustomerOrderField { LIFETIME_VALUE INVOICE_COUNT }
  input AlbumOrder { field: AlbumOrderField!, direction: Direction! = ASC }
  input CustomerOrder { field: CustomerOrderField!, direction: Direction! = ASC }
  type PageInfo { hasNextPage: Boolean! }
  type AlbumConnection { nodes: [Album!]!, pageInfo: PageInfo! }
  type CustomerConnection { nodes: [Customer!]!, pageInfo: PageInfo! }

  input PlaylistPatch { name: String }
  input UpdatePlaylistInput { id: ID!, patch: PlaylistPatch! }
  type UpdatePlaylistPayload { playlist: Playlist }
  type Mutation { updatePlaylist(input: UpdatePlaylistInput!): UpdatePlaylistPayload }
`);

for (const [type, own] of Object.entries(resolvers)) {
  const fields = assertObjectType(schema.getType(type)).getFields();
  for (const [name, resolve] of Object.entries(own)) {
    Object.assign(fields[name] as object, { resolve });
  }
}
