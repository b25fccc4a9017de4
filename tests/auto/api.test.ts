import { createService, field, t } from 'bilevel';
import { autoGraph } from 'bilevel/auto';
import { beforeAll, describe, expect, it } from 'vitest';
import { roleOf } from '../../src/auto/mapping/link-roles.ts';
import { fieldName } from '../../src/auto/mapping/names.ts';
import { singularOf } from '../../src/auto/mapping/singular.ts';
import { describeEachDatabase, describePostgres } from '../support/databases.ts';
import { store } from './store.ts';

const logger = { warn() {}, error: console.error };

function helpersFor(db) {
  return async (options = {}, extend = (_graph) => {}) => {
    const graph = await autoGraph(db.client, options);
    extend(graph);
    const service = createService(graph.high, { database: db.client, logger });
    const members = (type) => service.schema.getType(type).getFields();
    return {
      service,
      members,
      notices: graph.notices,
      names: (type) => Object.keys(members(type)),
      async run(query) {
        const { data, errors } = await service.execute({ query });
        expect(errors).toBeUndefined();
        return data;
      },
      error: async (query) => (await service.execute({ query })).errors?.[0],
    };
  };
}

describeEachDatabase("the automatic graph's API", store, (db) => {
  const serve = helpersFor(db);
  let api: Awaited<ReturnType<typeof serve>>;
  beforeAll(async () => {
    api = await serve({ writable: true });
  });

  it('finds a row by each unique key that is whole and of plain columns', async () => {
    expect(api.names('Query').filter((name) => name.startsWith('usersBy'))).toEqual([
      ...['usersByEmail', 'usersByHandle', 'usersByRegionAndNumber'],
    ]);
    expect(api.notices).toContainEqual(expect.stringMatching(/no lookup.*users \(tags\)/));
    expect(
      await api.run(`{ usersByEmail(email: "ada@EXAMPLE.com") { rowId } usersByHandle(handle: "ADA") { rowId }
        usersByRegionAndNumber(region: "eu", number: 2) { rowId } albumByUrlSlug(urlSlug: "ege") { rowId } }`),
    ).toEqual({
      ...{ usersByEmail: { rowId: 1 }, usersByHandle: null },
      ...{ usersByRegionAndNumber: { rowId: 2 }, albumByUrlSlug: { rowId: 2 } },
    });
  });

  it('filters through links and into JSON, and aggregates', async () => {
    const { some, owned, themed, listed, albumConnection } = await api.run(`{
      some: artistConnection(where: { albumConnection: { some: { price: { gt: "9" } } } }) { nodes { name } }
      owned: albumConnection(where: { owner: { handle: { eq: "ada" } } }) { nodes { urlSlug } }
      themed: usersConnection(where: { prefs: { path: ["theme"], eq: "dark" } }) { totalCount }
      listed: albumListConnection(where: { note: { eq: "x" } }) { totalCount }
      albumConnection { groups(by: [{ field: ARTIST }]) { key { artist } aggregate { sum { price } } } } }`);
    expect([some.nodes, owned.nodes]).toEqual([[{ name: 'Can' }], [{ urlSlug: 'tago' }]]);
    expect([themed, listed]).toEqual([{ totalCount: 1 }, { totalCount: 1 }]);
    expect(
      albumConnection.groups.map(({ key, aggregate }) => ({ ...key, ...aggregate.sum })),
    ).toEqual(
      await db.rows('select artist, sum(price)::text price from album group by 1 order by 1'),
    );
    expect(api.names('AlbumAggregate')).toEqual(['id', 'rowId']);
  });

  it('groups by a link to one row', async () => {
    const { albumConnection } = await api.run(`{ albumConnection {
      groups(by: [{ field: ARTIST_ARTIST }]) { key { artistArtist { name } } aggregate { count } } } }`);
    expect(albumConnection.groups).toEqual([
      { key: { artistArtist: { name: 'Can' } }, aggregate: { count: 2 } },
      { key: { artistArtist: { name: 'Neu' } }, aggregate: { count: 1 } },
    ]);
  });

  it('links through a join table that has a key of its own, to each row once', async () => {
    expect(
      await api.run(`{ users(rowId: 1) { teamsConnection { nodes { code } } artistConnection { totalCount nodes { name } } }
        teams(code: "red") { usersConnection { totalCount } } }`),
    ).toEqual({
      users: {
        teamsConnection: { nodes: [{ code: 'blue' }, { code: 'red' }] },
        artistConnection: { totalCount: 2, nodes: [{ name: 'Can' }, { name: 'Neu' }] },
      },
      teams: { usersConnection: { totalCount: 2 } },
    });
    expect(api.names('Album')).not.toContain('usersConnection');
  });

  it('deprecates a name that has a better one, wherever it is used', async () => {
    const deprecated = (type) =>
      Object.values(api.members(type)).flatMap(({ name, deprecationReason }) =>
        deprecationReason ? `${name}: ${deprecationReason}` : [],
      );
    const slug = 'uRLSlug: Use urlSlug.';
    expect(deprecated('Album')).toEqual([slug, 'owneridUsers: Use owner.']);
    expect(deprecated('Memberships')).toEqual(['teamCodeTeams: Use team.']);
    for (const type of ['AlbumWhere', 'CreateAlbumInput', 'UpdateAlbumPatch'])
      expect(deprecated(type)).toEqual([slug]);
    expect(api.service.sdl()).toContain('U_RL_SLUG @deprecated');
    expect(
      await api.run(`{ uRLMap(uRLPath: "/a") { hits } urlMap(urlPath: "/a") { hits }
        albumConnection(orderBy: [{ field: URL_SLUG }], first: 1) { nodes { uRLSlug } } }`),
    ).toEqual({
      ...{ uRLMap: { hits: 4 }, urlMap: { hits: 4 } },
      albumConnection: { nodes: [{ uRLSlug: 'ege' }] },
    });
    expect(String(api.members('Album').artist.type)).toBe('Int!');
    expect(api.notices).toContainEqual(
      expect.stringMatching(/^1 field .*Album.artistArtist cannot be artist.*--clean-names/),
    );
  });

  it("takes either of an input's names, but not both, and blames the one that was given", async () => {
    const update = (patch) =>
      `mutation { updateUsers(input: { id: "${btoa('Users:2')}", patch: { ${patch} } }) { users { apiKey } } }`;
    for (const name of ['aPIKey', 'apiKey']) {
      const value = name.slice(0, 3);
      expect(await api.run(update(`${name}: "${value}"`))).toEqual({
        updateUsers: { users: { apiKey: value } },
      });
      expect((await api.error(update(`${name}: "too long"`))).extensions).toEqual({
        code: 'VALUE_TOO_LONG',
        fields: [`input.patch.${name}`],
      });
    }
    expect((await api.error(update('aPIKey: "a", apiKey: "b"'))).message).toMatch(/either apiKey/);
    const create = `mutation { createAlbum(input: { id: 9, artist: "${btoa('Artist:1')}" }) { album { id } } }`;
    expect((await api.error(create)).extensions).toEqual({
      code: 'NOT_NULL_VIOLATION',
      fields: ['input.urlSlug'],
    });
  });

  it('has only the better names, and singular types, with cleanNames', async () => {
    const clean = await serve({ cleanNames: true, writable: true });
    expect(clean.service.sdl()).not.toContain('@deprecated');
    expect(clean.names('Album')).toEqual([
      ...[
        'id',
        'rowId',
        'artistId',
        'ownerId',
        'urlSlug',
        'price',
        'artist',
        'owner',
        'playConnection',
      ],
    ]);
    expect(clean.names('CreateAlbumInput')).toEqual([
      ...['id', 'artistId', 'ownerId', 'urlSlug', 'price', 'clientMutationId'],
    ]);
    // The enum has the name Status.
    expect(clean.names('Query')).toEqual(expect.arrayContaining(['user', 'statuses', 'urlMap']));
    expect(
      await clean.run(`mutation { createAlbum(input: { id: 8, artistId: "${btoa('Artist:3')}", urlSlug: "iv" }) {
        album { artistId artist { name userConnection { totalCount } } } } }`),
    ).toEqual({
      createAlbum: {
        album: { artistId: 3, artist: { name: 'Faust', userConnection: { totalCount: 0 } } },
      },
    });
    await db.exec('delete from album where id = 8');

    // The default graph keeps all that its clients could write.
    expect(clean.names('CreatePlayInput')).not.toContain('id');
    expect(api.names('CreatePlaysInput')).toContain('id');
    expect(await clean.run('mutation { createTicket(input: {}) { ticket { rowId } } }')).toEqual({
      createTicket: { ticket: { rowId: 1 } },
    });
    expect(clean.names('Mutation').join()).not.toContain('Knex');
    expect(clean.notices).toContainEqual(
      expect.stringMatching(/^knex_migrations has no mutations/),
    );
    expect(api.names('Mutation')).toContain('deleteKnexMigrations');
    expect(api.names('Album')).not.toContain('ownerId');
  });

  it('hides what is omitted under both of its names, and from all that is derived from it', async () => {
    const omit = ['Users.aPIKey', 'Album.urlSlug', 'Users.email', 'Album.owneridUsers'];
    const { service, names } = await serve({
      writable: true,
      omit: [...omit, 'Memberships.teamCode', 'Likes', 'Query.uRLMap'],
    });
    expect(service.sdl()).not.toMatch(/api_?key|slug|email|\bowner\b|\burlMap\(/i);
    expect(names('Users')).not.toEqual(expect.arrayContaining(['teamsConnection']));
    expect(names('Users')).not.toEqual(expect.arrayContaining(['artistConnection']));
    expect(names('Query')).toContain('usersByHandle');
    const closed = await serve({ omit: ['Query.usersConnection'] });
    expect(closed.names('Query')).not.toContain('usersByHandle');
  });

  it("gives way to a program's own fields, and to its rule on a join table", async () => {
    const { run, members, names } = await serve({}, ({ high, node }) => {
      node('Album').fields((self) => ({
        owner: self.artist_artist.name,
        url_slug: self.URLSlug.upper(),
      }));
      node('Album').sortable(['url_slug']);
      node('Users').fields(() => ({ artistConnection: 'mine' }));
      node('Memberships').rule((self) => self.user_id.eq(2));
      high.query(() => ({ usersByEmail: field({ args: { n: t.int } }, ({ n }) => n), urlMap: 1 }));
    });
    expect(
      await run(`{ usersByEmail(n: 3) urlMap users(rowId: 1) { artistConnection }
        albumConnection(orderBy: [{ field: URL_SLUG }], where: { owneridUsers: { rowId: { eq: 1 } } }) { nodes { owner } } }`),
    ).toEqual({
      ...{ usersByEmail: 3, urlMap: 1, users: { artistConnection: 'mine' } },
      albumConnection: { nodes: [{ owner: 'Can' }] },
    });
    expect(members('Album').owneridUsers.deprecationReason).toBeUndefined();
    expect(names('AlbumWhere')).not.toContain('owner');
    expect(names('Users')).not.toContain('teamsConnection');
  });
});

describePostgres(
  'a lookup',
  `create collation loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
   create table tag ("IDCode" int primary key, plain text, own text collate loose unique, strict text collate loose);
   create unique index on tag (plain collate loose);
   create unique index on tag (strict collate "C");
   insert into tag values (1, 'a', 'a', 'a'), (2, 'b', 'b', 'A');`,
  (db) => {
    it('compares as its index does, and takes a key by either name', async () => {
      const { run, error } = await helpersFor(db)();
      const found = await run(`{ tagByPlain(plain: "B") { idCode } tagByOwn(own: "B") { idCode }
        tagByStrict(strict: "A") { idCode } tag(idCode: 2) { idCode } old: tag(iDCode: 2) { idCode } }`);
      expect(Object.values(found)).toEqual(Array(5).fill({ idCode: 2 }));
      for (const args of ['', '(idCode: 1, iDCode: 2)'])
        expect((await error(`{ tag${args} { idCode } }`)).message).toBe(
          'Give either idCode or iDCode.',
        );
    });
  },
);

describe('better names', () => {
  const pairs = (text) =>
    text
      .trim()
      .split(/\s+/)
      .map((pair) => pair.split('>'));

  it.each(
    pairs(`users>user order_items>order_item userRoles>userRole CATEGORIES>CATEGORY people>person
      addresses>address statuses>status movies>movie menus>menu caches>cache taxes>tax bureaus>bureau
      status address news data media series analysis analytics sms campus alias cafés`),
  )('has the singular of %s', (name, singular = name) => expect(singularOf(name)).toBe(singular));

  it.each(
    pairs(`URLSlug>urlSlug URL_slug>urlSlug URLs>urls ID>id userID HTML5Doc>html5Doc OAuthToken>oAuthToken
      first_name>firstName Name>name IDsOf>idsOf AsOf>asOf`),
  )('has the field for %s', (name, own = name) => expect(fieldName(name)).toBe(own));

  it.each([
    ['customerid', 'customer', 'customerid', 'customer'],
    ['supportrepid', 'employee', 'employeeid', 'supportrep'],
    ['tagid', 'tags', 'id', 'tag'],
    ['paid', 'invoice', 'id', undefined],
    ['begin_area', 'area', 'id', 'begin_area'],
    ['type', 'artist_type', 'id', 'type'],
    ['id_cliente', 'clientes', 'id', 'cliente'],
    ['country_code', 'country', 'code', 'country'],
    ['reports_to', 'employee', 'id', undefined],
  ])('has the role of %s', (column, table, key, role) =>
    expect(roleOf(column, table, key)).toBe(role),
  );
});
