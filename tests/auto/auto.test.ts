import { createService, field, t } from 'bilevel';
import { type AutoGraph, autoGraph } from 'bilevel/auto';
import type { GraphQLSchema } from 'graphql';
import { beforeAll, expect, it } from 'vitest';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { awkward, labels, trickyComment } from './awkward.ts';

describeEachDatabase('the automatic graph', awkward, (db) => {
  let auto: AutoGraph;
  let schema: GraphQLSchema;
  let service: ReturnType<typeof agreeing>;
  beforeAll(async () => {
    auto = await autoGraph(db.client);
    ({ schema } = createService(auto.high, { database: db.client }));
    service = agreeing(auto.high, { database: db.client });
  });
  const fieldsOf = (type) => Object.keys(schema.getType(type).getFields());
  const typeOf = (type, name) => String(schema.getType(type).getFields()[name].type);
  const run = async (query, on = service) => {
    const { data, errors } = await on.execute({ query });
    expect(errors).toBeUndefined();
    return data;
  };

  it('pages through every table and view, and no partition', async () => {
    const roots = {
      archivePerson: 'archive.person',
      itSOdd: `"it's ""odd"" */"`,
      nodeRow: 'node',
      personList: 'person_list',
      personEdgeRow: 'person_edge',
    };
    const plain = 'badge event host log member message orphan person port profile remark secret';
    for (const name of `${plain} shift staff team`.split(' ')) roots[name] = name;
    expect(
      fieldsOf('Query')
        .filter((name) => name.endsWith('Connection'))
        .sort(),
    ).toEqual(
      Object.keys(roots)
        .map((name) => `${name}Connection`)
        .sort(),
    );
    for (const [root, table] of Object.entries(roots)) {
      let [count, after] = [0, null];
      do {
        const { page } = await run(
          `{ page: ${root}Connection(first: 2, after: ${JSON.stringify(after)}) {
            nodes { __typename } pageInfo { hasNextPage endCursor } } }`,
        );
        count += page.nodes.length;
        after = page.pageInfo.hasNextPage ? page.pageInfo.endCursor : null;
      } while (after);
      expect([{ count }], root).toEqual(await db.rows(`select count(*)::int from ${table}`));
    }
  });

  it('is read-only by default', () => {
    expect(schema.getMutationType()).toBeUndefined();
  });

  it('names links apart: to one table twice, to itself, and across schemas', async () => {
    expect(fieldsOf('Person')).toEqual([
      ...['id', 'rowId', 'name', 'shout', 'managerId', 'level', 'tags', 'manager'],
      ...['archivePersonConnection', 'badgeConnection', 'eventConnection', 'memberConnection'],
      ...['messageBySenderConnection', 'messageByRecipientConnection', 'orphanConnection'],
      ...['personByManagerConnection', 'profile', 'teamConnection'],
    ]);
    const { person } = await run(`{ person(rowId: 2) {
      manager { name tags personByManagerConnection { nodes { name } } }
      messageBySenderConnection { totalCount } messageByRecipientConnection { totalCount }
      archivePersonConnection { nodes { rowId successor { name } } } } }`);
    expect(person).toEqual({
      manager: {
        name: 'Ada',
        tags: ['a', null],
        personByManagerConnection: { nodes: [{ name: 'Bo' }, { name: 'Cy' }] },
      },
      messageBySenderConnection: { totalCount: 0 },
      messageByRecipientConnection: { totalCount: labels.length },
      archivePersonConnection: {
        nodes: [{ rowId: '9007199254740993', successor: { name: 'Bo' } }],
      },
    });
  });

  it('takes a unique foreign key as one to one, and a partial unique index as not', async () => {
    expect(
      await run('{ person(rowId: 1) { profile { settings } badgeConnection { totalCount } } }'),
    ).toEqual({
      person: { profile: { settings: { theme: 'dark' } }, badgeConnection: { totalCount: 2 } },
    });
  });

  it('follows join tables, composite keys and keys to a partitioned table', async () => {
    expect(
      await run(`{
        team(code: "red") { personConnection { nodes { name } } }
        member(personId: 1, teamCode: "red") { since shiftConnection { nodes { member { since } } } }
        remark(rowId: 1) { event { day person { name } } } }`),
    ).toEqual({
      team: { personConnection: { nodes: [{ name: 'Ada' }, { name: 'Bo' }] } },
      member: {
        since: '2020-05-01',
        shiftConnection: { nodes: [{ member: { since: '2020-05-01' } }] },
      },
      remark: { event: { day: '2021-03-01', person: { name: 'Ada' } } },
    });
  });

  it('allows each null that the catalogue does not rule out', async () => {
    expect(typeOf('Person', 'level')).toBe('Int!');
    expect(typeOf('Badge', 'person')).toBe('Person!');
    expect(
      await run(`{ orphan(rowId: 1) { person { name } } profile(personId: 2) { settings }
        staffConnection(orderBy: [{ field: NAME }]) { nodes { level } } }`),
    ).toEqual({
      orphan: { person: null },
      profile: { settings: null },
      staffConnection: { nodes: [{ level: null }, { level: 1 }, { level: 1 }] },
    });
  });

  it('maps every enum label to a name and back', async () => {
    const names = [
      '_3_WEEKS',
      'EMPTY',
      'U901A_U77E5',
      'A_U2B',
      'A_U2D',
      'NULL',
      'plain',
      'PG_13',
      'IT_S',
    ];
    const { messageConnection } = await run('{ messageConnection { nodes { term terms } } }');
    expect(messageConnection.nodes).toEqual(names.map((term) => ({ term, terms: [term] })));
    const found = await run(
      `{ ${names.map((name, at) => `m${at}: messageConnection(where: { term: { eq: ${name} } }) { nodes { rowId } }`).join(' ')} }`,
    );
    expect(Object.values(found)).toEqual(names.map((_, at) => ({ nodes: [{ rowId: at + 1 }] })));
  });

  it('keeps names that collide apart, and says which', async () => {
    expect(
      await run(
        '{ nodeRow(rowId: 1) { rowId row_id userName user_name or_2 proto constructor u540DU524D } }',
      ),
    ).toEqual({
      nodeRow: {
        ...{ rowId: 1, row_id: 2, userName: 'camel', user_name: 'snake', or_2: 3 },
        ...{ proto: 'proto', constructor: 'made', u540DU524D: 'kanji' },
      },
    });
    expect(auto.notices).toEqual(
      expect.arrayContaining([
        'NodeRow.user_name is the column node.user_name, as the column node.userName has userName.',
        'The type of the table person_edge is PersonEdgeRow, as the table person needs PersonEdge.',
      ]),
    );
  });

  it("reads, finds, filters, sorts and joins a type of the database's own", async () => {
    expect(auto.notices).toContain('host.address has the type inet, and is read as text.');
    expect(
      await run(`{
        host(address: "192.0.2.1") { peers pair page grid portConnection { totalCount nodes { addressHost { address } } } }
        none: host(address: "192.0.2.200") { address }
        hostConnection(where: { pair: { isNull: true }, address: { in: ["192.0.2.10/32", "::1"] } }) { nodes { address peers } }
        logConnection(where: { place: { contains: "1," } }, orderBy: [{ field: PLACE }]) { nodes { place } } }`),
    ).toEqual({
      host: {
        ...{
          peers: ['192.0.2.7', null],
          pair: '(,)',
          page: '<a/>',
          grid: [
            [1, 2],
            [3, null],
          ],
        },
        portConnection: {
          totalCount: 2,
          nodes: Array(2).fill({ addressHost: { address: '192.0.2.1' } }),
        },
      },
      none: null,
      hostConnection: { nodes: [{ address: '192.0.2.10', peers: null }] },
      logConnection: { nodes: [{ place: '(1,2)' }] },
    });
  });

  it('gives comments as descriptions', () => {
    expect(schema.getType('Person').description).toBe(trickyComment);
    expect(schema.getType('Person').getFields().name.description).toBe(trickyComment);
    expect(schema.getType('Term').description).toBe('How long.');
  });

  it('lets a program leave parts out, replace them and add rules', async () => {
    const { high, node } = await autoGraph(db.client, {
      schemas: ['public'],
      omit: ['Secret', 'Badge', 'Person.name', 'Person.tags', 'Query.person'],
      context: { userId: t.int },
    });
    const Person = node('Person');
    Person.fields((self) => ({ name: self.name.lower() }));
    Person.rule((self) => self.id.eq(high.context.userId));
    high.query((root) => ({ person: field({}, Person.from(root.person.first())) }));
    const own = createService(high, { database: db.client });
    const query = '{ person { name } personConnection { totalCount } }';
    expect(await own.execute({ query, context: { userId: 1 } })).toEqual({
      data: { person: { name: 'ada' }, personConnection: { totalCount: 1 } },
    });
    expect(own.sdl()).not.toMatch(/secret|badge|archive|tags/i);
  });

  it('refuses a name that it does not have', async () => {
    await expect(autoGraph(db.client, { omit: ['Person.nmae'] })).rejects.toThrow(/"Person.name"/);
    await expect(autoGraph(db.client, { schemas: ['archiv'] })).rejects.toThrow(/"archive"/);
    await expect(autoGraph(db.client, { writeable: true })).rejects.toThrow(/"writable"/);
    expect(() => auto.node('Persn')).toThrow(/"Person"/);
  });

  it('writes when it is writable, leaving defaults and generated columns to the database', async () => {
    const { high } = await autoGraph(db.client, { writable: true });
    const own = createService(high, { database: db.client });
    const { createPerson } = await run(
      'mutation { createPerson(input: { name: "Di" }) { person { id shout level } } }',
      own,
    );
    expect(createPerson.person).toMatchObject({ shout: 'DI', level: 1 });
    const id = JSON.stringify(createPerson.person.id);
    await run(
      `mutation { updatePerson(input: { id: ${id}, patch: { name: "Do" } }) { clientMutationId } }`,
      own,
    );
    expect(await db.rows('select shout from person where id = 4')).toEqual([{ shout: 'DO' }]);
    await run(`mutation { deletePerson(input: { id: ${id} }) { deletedId } }`, own);
    expect(await db.rows('select from person where id = 4')).toEqual([]);
    expect(
      await run(
        'mutation { createHost(input: { address: "192.0.2.3", peers: ["::1"] }) { host { address peers } } }',
        own,
      ),
    ).toEqual({ createHost: { host: { address: '192.0.2.3', peers: ['::1'] } } });
    expect(Object.keys(own.schema.getMutationType().getFields()).join()).not.toMatch(/Staff|Log/);
  });
});
