import { beforeEach, describe, expect, it } from 'vitest';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';
import { codesOf, serving, WAYS } from './serving.ts';
import { ANN, high, id, ROWS, SCHEMA } from './workspace.ts';

describeEachDatabase('generated mutations', SCHEMA, (db) => {
  beforeEach(() => db.exec(ROWS));
  const notes = (columns: string) => db.rows(`select ${columns} from note order by id`);

  describe.each(WAYS)('run by %s', (way) => {
    let execute: ReturnType<typeof serving>;
    const send = (field: string) => {
      execute ??= serving(high, db, way);
      return execute({ query: `mutation { it: ${field} }`, context: ANN });
    };
    const result = async (field: string) => {
      const { data, errors } = await send(field);
      expect([errors, execute.logged]).toEqual([undefined, []]);
      return data?.it;
    };

    it('create a row, with defaults, the tenant and a global ID for its folder', async () => {
      const input = `slug: "d", folderId: ${id('Folder', 1)}, mood: SO_SO, tags: ["a,b", "NULL"], extra: []`;
      expect(
        await result(
          `createNote(input: { ${input}, clientMutationId: "m" }) { note { id twice } clientMutationId }`,
        ),
      ).toEqual({ note: { id: btoa('Note:4'), twice: 6 }, clientMutationId: 'm' });
      expect((await notes('team_id, folder_id, mood, tags, extra::text'))[3]).toEqual({
        team_id: 1,
        folder_id: 1,
        mood: 'so so',
        tags: ['a,b', 'NULL'],
        extra: '[]',
      });
    });

    it('leave an omitted field alone, and set an explicit null', async () => {
      const update = (patch: string) =>
        result(
          `updateNote(input: { id: ${id('Note', 1)}, patch: ${patch} }) { note { body twice } }`,
        );
      expect(await update('{ starCount: 5 }')).toEqual({ note: { body: 'one', twice: 10 } });
      expect(await update('{}')).toEqual({ note: { body: 'one', twice: 10 } });
      expect(await update('{ body: null }')).toEqual({ note: { body: null, twice: 10 } });
      expect(await notes('body')).toEqual([{ body: null }, { body: 'two' }, { body: 'three' }]);
    });

    it('delete a row, and give its ID', async () => {
      expect(await result(`deleteNote(input: { id: ${id('Note', 2)} }) { deletedId }`)).toEqual({
        deletedId: btoa('Note:2'),
      });
      expect(await notes('id')).toEqual([{ id: 1 }, { id: 3 }]);
    });

    it('upsert by columns as the database compares them, in the order given', async () => {
      const items = `{ slug: "z" }, { slug: "B", body: null, mood: GOOD, extra: "text" },
        { slug: "a", starCount: 9, tags: [] }, { slug: "c" }`;
      expect(
        await result(`upsertNotes(input: { items: [${items}] }) { count nodes { slug } }`),
      ).toEqual({ count: 4, nodes: [{ slug: 'z' }, { slug: 'b' }, { slug: 'a' }, { slug: 'c' }] });
      expect(
        await notes('(team_id, slug, body, star_count, mood, tags, extra)::text as row'),
      ).toEqual(
        [
          '(1,a,one,9,,{},)',
          '(1,b,,3,good,,"""text""")',
          '(2,c,three,3,,,)',
          '(1,z,,3,,,)',
          '(1,c,,3,,,)',
        ].map((row) => ({ row })),
      );
    });

    it('upsert by an ID that may be left out', async () => {
      const items = `{ slug: "new" }, { id: ${id('Note', 2)}, slug: "renamed" }`;
      expect(
        await result(`saveNotes(input: { items: [${items}] }) { nodes { slug body } }`),
      ).toEqual({
        nodes: [
          { slug: 'new', body: null },
          { slug: 'renamed', body: 'two' },
        ],
      });
    });

    it('update and delete by a filter', async () => {
      const where = 'where: { starCount: { eq: 3 } }';
      expect(
        await result(
          `updateNotes(input: { ${where}, patch: { starCount: 4 } }) { count nodes { slug twice } }`,
        ),
      ).toEqual({
        count: 2,
        nodes: [
          { slug: 'a', twice: 8 },
          { slug: 'b', twice: 8 },
        ],
      });
      const remove = (filter: string) =>
        result(`deleteNotes(input: { ${filter} }) { count deletedIds }`);
      expect(await remove(where)).toEqual({ count: 0, deletedIds: [] });
      expect(await remove('where: { slug: { ne: "a" } }')).toEqual({
        count: 1,
        deletedIds: [btoa('Note:2')],
      });
      expect(await notes('id, star_count')).toEqual([
        { id: 1, star_count: 4 },
        { id: 3, star_count: 3 },
      ]);
    });

    it('write a node that has a composite key and no global ID', async () => {
      const upsert = (label: string) =>
        result(
          `upsertPin(input: { noteId: ${id('Note', 1)}, order: 11, label: "${label}" }) { pin { label } }`,
        );
      expect(await upsert('a')).toEqual({ pin: { label: 'a' } });
      expect(await upsert('b')).toEqual({ pin: { label: 'b' } });
      const key = 'noteId: 1, order: 11';
      expect(
        await result(`updatePin(input: { ${key}, patch: { label: "c" } }) { pin { label } }`),
      ).toEqual({ pin: { label: 'c' } });
      expect(
        codesOf(await send('deletePin(input: { noteId: 11, order: 1 }) { __typename }')),
      ).toEqual({ it: 'NOT_FOUND' });
      expect(await result(`deletePin(input: { ${key} }) { deletedId { noteId order } }`)).toEqual({
        deletedId: { noteId: 1, order: 11 },
      });
      expect(await db.rows('select from pin')).toEqual([]);
    });

    it('answer with a union where they have failures', async () => {
      const add = (slug: string) =>
        result(`addNote(input: { slug: "${slug}" }) { __typename ... on SlugTaken { field } }`);
      expect(await add('A')).toEqual({ __typename: 'SlugTaken', field: 'input.slug' });
      expect(await add('d')).toEqual({ __typename: 'AddNotePayload' });
      expect((await notes('author')).slice(3)).toEqual([{ author: 'ANN' }]);
    });
  });

  const first = `id: ${id('Note', 1)}`;

  it.each([
    ['createNote(input: { slug: "A" })', 'UNIQUE_VIOLATION', ['input.slug']],
    [
      'createNote(input: { slug: "d", starCount: null })',
      'NOT_NULL_VIOLATION',
      ['input.starCount'],
    ],
    [
      'createNotes(input: { items: [{ slug: "d" }, { slug: "e", starCount: -1 }] })',
      'CHECK_VIOLATION',
      ['input.items.starCount'],
    ],
    [
      `updateNote(input: { ${first}, patch: { slug: null } })`,
      'NOT_NULL_VIOLATION',
      ['input.patch.slug'],
    ],
    [
      `upsertNotes(input: { items: [{ slug: "a", body: "${'x'.repeat(21)}" }, { slug: "${'y'.repeat(21)}" }] })`,
      'VALUE_TOO_LONG',
      ['input.items.body'],
    ],
    [
      `saveNotes(input: { items: [{ ${first}, slug: "a", body: "${'x'.repeat(21)}" }, { id: ${id('Note', 2)}, slug: "b" }] })`,
      'VALUE_TOO_LONG',
      ['input.items.body'],
    ],
    ['upsertNotes(input: { items: [{ slug: "d" }, { slug: "D" }] })', 'BAD_USER_INPUT', undefined],
    [
      `saveNotes(input: { items: [{ ${first}, slug: "d" }, { ${first}, slug: "e" }] })`,
      'BAD_USER_INPUT',
      undefined,
    ],
    [`deleteNote(input: { ${first} })`, 'FOREIGN_KEY_VIOLATION', ['input.id']],
    [`deleteNote(input: { id: ${id('Folder', 1)} })`, 'INVALID_ID', undefined],
    [`deleteNote(input: { id: ${id('Note', 2 ** 40)} })`, 'NOT_FOUND', ['input.id']],
  ])('refuse %s with %s', async (field, code, fields) => {
    await db.exec('insert into pin values (1, 1)');
    const before = await notes('*');
    const query = `mutation { it: ${field} { __typename } }`;
    const { data, errors } = await serving(high, db)({ query, context: ANN });
    expect(data).toEqual({ it: null });
    expect(errors?.map(({ extensions }) => extensions)).toEqual([{ code, fields }]);
    expect(await notes('*')).toEqual(before);
  });

  it.each([
    ['{}', {}],
    ['{ slug: {} }', {}],
    ['{ and: [] }', {}],
    ['{ or: [{}, { slug: { eq: $slug } }] }', { slug: 'a' }],
    ['{ slug: { eq: $slug } }', {}],
    ['{ slug: { eq: $slug } }', { slug: null }],
    ['{ slug: { eq: $slug }, starCount: { gt: 0 } }', {}],
  ])('refuse the filter %s with %j', async (where, variables) => {
    const before = await notes('*');
    const query = `mutation ${where.includes('$') ? '($slug: String)' : ''} {
      a: deleteNotes(input: { where: ${where} }) { count }
      b: updateNotes(input: { where: ${where}, patch: { body: null } }) { count }
    }`;
    const response = await serving(high, db)({ query, variables, context: ANN });
    expect(codesOf(response)).toEqual({ a: 'BAD_USER_INPUT', b: 'BAD_USER_INPUT' });
    expect(await notes('*')).toEqual(before);
  });

  it('take as many statements for 10,000 rows as for 4, and keep text as text', async () => {
    const execute = serving(high, db);
    const secret = `'); \\' $1 \\`;
    const statementsFor = async (length: number) => {
      await db.exec('truncate note cascade');
      const items = Array.from({ length }, (_, n) => ({
        ...{ slug: `s${n}`, author: 'ann', secret, folderId: btoa('Folder:1') },
        ...{ mood: 'GOOD', tags: [secret], extra: { n } },
        ...(n % 2 === 0 && { starCount: n }),
      }));
      const query = `mutation ($some: [CreateNotesItem!]!, $all: [UpsertNotesItem!]!) {
        createNotes(input: { items: $some }) { count }
        upsertNotes(input: { items: $all }) { nodes { slug } }
      }`;
      db.statements.length = 0;
      const variables = { some: items.slice(0, length / 2), all: items };
      const { data, errors } = await execute({ query, variables, context: ANN });
      expect(errors).toBeUndefined();
      expect(data?.upsertNotes).toEqual({ nodes: items.map(({ slug }) => ({ slug })) });
      const intact = `select count(*)::int from note, cast(extra->>'n' as int) n
        where secret = $1 and tags = array[$1] and slug = 's' || n
          and star_count = case when n % 2 = 0 then n else 3 end`;
      expect(await db.rows(intact, [secret])).toEqual([{ count: length }]);
      const remove =
        'mutation { deleteNotes(input: { where: { starCount: { gte: 0 } } }) { count } }';
      expect(await execute({ query: remove, context: ANN })).toEqual({
        data: { deleteNotes: { count: length } },
      });
      // The catalogue is asked by the clock, and not by the rows.
      return db.statements.filter((text) => !text.includes('pg_catalog.pg_trigger')).length;
    };
    expect(await statementsFor(db.kind === 'postgres' ? 10_000 : 400)).toBe(await statementsFor(4));
  }, 60_000);
});

describePostgres('concurrent upserts of one row', SCHEMA, (db) => {
  it('all succeed, and leave one row', async () => {
    const execute = serving(high, db);
    const query = 'mutation { upsertNote(input: { slug: "a", body: "b" }) { note { body } } }';
    const responses = await Promise.all(
      Array.from({ length: 12 }, () => execute({ query, context: ANN })),
    );
    expect(responses).toEqual(Array(12).fill({ data: { upsertNote: { note: { body: 'b' } } } }));
    expect(await db.rows('select slug from note')).toEqual([{ slug: 'a' }]);
  });
});
