export interface Workload {
  readonly name: string;
  readonly query: string;
  /** SQL that gives one row of variables for each request. The load cycles through them. */
  readonly variables?: string;
  /** For a write: SQL that undoes it, and SQL that reads what it stored. */
  readonly writes?: { readonly undo: string; readonly read: string };
  /** How many times as fast as the fastest peer Bilevel is to be, and the goal beyond that. */
  readonly target: number;
  readonly goal?: number;
  /** The most round trips to the database that Bilevel is to wait for in one request. */
  readonly roundTrips?: number;
}

export const queries = {
  point: 'query ($id: Int!) { album(id: $id) { albumId title artist { name } } }',
  page: '{ albums(limit: 20) { albumId title artist { name } tracks { name duration credit genre { name } } } }',
  rollup:
    '{ customers(limit: 59) { customerId fullName supportRepName invoiceCount lifetimeValue tier } }',
  wide: '{ albums(limit: 347) { albumId title artist { artistId name } tracks { trackId name genre { name } } } }',
  sorted:
    '{ customerConnection(first: 10, orderBy: [{ field: LIFETIME_VALUE, direction: DESC }]) { nodes { customerId fullName lifetimeValue } pageInfo { hasNextPage } } }',
  mutation:
    'mutation ($id: ID!, $name: String!) { updatePlaylist(input: { id: $id, patch: { name: $name } }) { playlist { playlistId name } } }',
  linked:
    'mutation ($id: ID!, $name: String!) { updatePlaylist(input: { id: $id, patch: { name: $name } }) { playlist { name tracks(limit: 5) { name } } } }',
} as const;

export const point: Workload = {
  name: 'point',
  query: queries.point,
  variables: 'select album_id as id from album order by md5(album_id::text)',
  target: 4,
  goal: 8,
};

const mutation: Workload = {
  name: 'mutation',
  query: queries.mutation,
  // Each visit to a row gives it another name.
  variables: `select encode(convert_to('Playlist:' || playlist_id, 'utf8'), 'base64') as id,
        format('Mix %s.%s', playlist_id, visit) as name
      from playlist, generate_series(1, 3) visit order by visit, playlist_id`,
  writes: {
    undo: 'update playlist set name = null',
    read: 'select playlist_id, name from playlist order by 1',
  },
  target: 1.2,
};

export const workloads: readonly Workload[] = [
  point,
  { name: 'page', query: queries.page, target: 3 },
  { name: 'rollup', query: queries.rollup, target: 2, goal: 3 },
  { name: 'wide', query: queries.wide, target: 3 },
  { name: 'sorted', query: queries.sorted, target: 1.2 },
  mutation,
  { ...mutation, name: 'linked', query: queries.linked, roundTrips: 2 },
];

/** Each is of the same kind as the workload in its name, over other tables or links, with the same target. */
export const siblings: readonly Workload[] = [
  {
    name: 'customer-point',
    query: 'query ($id: Int!) { customer(id: $id) { customerId fullName supportRepName } }',
    variables: 'select customer_id as id from customer order by md5(customer_id::text)',
    target: 4,
    goal: 8,
  },
  {
    name: 'invoice-page',
    query:
      '{ customers(limit: 30) { customerId fullName supportRepName recentInvoices(limit: 10) { invoiceId issuedAt total customer { company } } } }',
    target: 3,
  },
  {
    name: 'album-rollup',
    query: '{ albums(limit: 60) { albumId title artist { name } trackCount runningTime } }',
    target: 2,
    goal: 3,
  },
  {
    name: 'playlist-wide',
    query:
      '{ playlist(id: 1) { name tracks(limit: 3000) { trackId name unitPrice album { title } } } }',
    target: 3,
  },
  {
    name: 'album-sorted',
    query:
      '{ albumConnection(first: 10, orderBy: [{ field: TRACK_COUNT, direction: DESC }]) { nodes { albumId title trackCount } pageInfo { hasNextPage } } }',
    target: 1.2,
  },
  {
    ...mutation,
    name: 'album-linked',
    query:
      'mutation ($id: ID!, $name: String!) { updatePlaylist(input: { id: $id, patch: { name: $name } }) { playlist { name tracks(limit: 3) { name album { title } } } } }',
    roundTrips: 2,
  },
];
