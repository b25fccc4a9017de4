import { highGraph, lowGraph, one, t, table } from 'bilevel';
import pg from 'pg';
import { beforeEach, expect, it, vi } from 'vitest';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';
import { codesOf, serving } from './serving.ts';
import { ANN, high, id, ROWS, SCHEMA } from './workspace.ts';

describeEachDatabase('a generated mutation under rules', SCHEMA, (db) => {
  beforeEach(() => db.exec(ROWS));
  let execute: ReturnType<typeof serving>;
  const send = (field: string, fields = '__typename', context: object = ANN) => {
    execute ??= serving(high, db);
    return execute({ query: `mutation { it:\n${field} { ${fields} } }`, context: { ...context } });
  };
  const notes = () => db.rows('select * from note order by id');
  const refused = async (field: string, context: object = ANN) => {
    const before = await notes();
    const response = await send(field, '__typename', context);
    expect(response.data).toEqual({ it: null });
    expect(await notes()).toEqual(before);
    return response;
  };

  it.each([
    'updateNote(input: { id: ID, patch: { body: "x" } })',
    'updateNote(input: { id: ID, patch: { starCount: -1 } })',
    'updateNote(input: { id: ID, patch: {} })',
    'editOwnNote(input: { id: ID, patch: { body: "x" } })',
    'deleteNote(input: { id: ID })',
    'saveNotes(input: { items: [{ slug: "new" }, { id: ID, slug: "x" }] })',
  ])('takes a hidden row for an absent one in %s', async (field) => {
    const hidden = await refused(field.replace('ID', id('Note', 3)));
    expect(codesOf(hidden)).toEqual({ it: 'NOT_FOUND' });
    expect(await refused(field.replace('ID', id('Note', 9)))).toEqual(hidden);
    expect(await refused(field.replace('ID', id('Note', 1)), { user: 'ann' })).toMatchObject({
      errors: [{}],
    });
  });

  // The body is taken in the hidden folder, which a unique violation would give away.
  it.each([
    'createNote(input: { slug: "x", body: "three", folderId: ID })',
    'upsertNote(input: { slug: "a", body: "three", folderId: ID })',
    `updateNote(input: { id: ${id('Note', 1)}, patch: { body: "three", folderId: ID } })`,
    'updateNotes(input: { where: { slug: { eq: "a" } }, patch: { folderId: ID } })',
  ])('takes a hidden target of a foreign key for an absent one in %s', async (field) => {
    const hidden = await refused(field.replace('ID', id('Folder', 2)));
    expect(codesOf(hidden)).toEqual({ it: 'FOREIGN_KEY_VIOLATION' });
    expect(await refused(field.replace('ID', id('Folder', 9)))).toEqual(hidden);
  });

  it.each([
    ['a new row that would be hidden', 'createNote(input: { slug: "x", isArchived: true })'],
    [
      'one such among several',
      'createNotes(input: { items: [{ slug: "x" }, { slug: "y", isArchived: true }] })',
    ],
    [
      'a patch that hides its row',
      `updateNote(input: { id: ${id('Note', 1)}, patch: { isArchived: true } })`,
    ],
    ['an upsert that hides its row', 'upsertNote(input: { slug: "a", isArchived: true })'],
    [
      'a patch that shows a hidden field',
      `updateNote(input: { id: ${id('Note', 2)}, patch: { author: "ann" } })`,
    ],
    ['an upsert that shows one', 'upsertNote(input: { slug: "b", author: "ann" })'],
    [
      'a write to a hidden field',
      `updateNote(input: { id: ${id('Note', 2)}, patch: { secret: "y" } })`,
    ],
    [
      'a row that its own rule refuses',
      `editOwnNote(input: { id: ${id('Note', 2)}, patch: { body: "x" } })`,
    ],
    [
      'a result that its own rule refuses',
      `editOwnNote(input: { id: ${id('Note', 1)}, patch: { author: "bob" } })`,
    ],
    ['a delete that its own rule refuses', `deleteOwnNote(input: { id: ${id('Note', 2)} })`],
  ])('forbids %s', async (_, field) => {
    expect(codesOf(await refused(field))).toEqual({ it: 'FORBIDDEN' });
  });

  it('allows those writes where the rules hold', async () => {
    const own = `id: ${id('Note', 1)}`;
    expect(
      await send(`editOwnNote(input: { ${own}, patch: { secret: "y" } })`, 'note { secret }'),
    ).toEqual({
      data: { it: { note: { secret: 'y' } } },
    });
    expect((await send(`deleteOwnNote(input: { ${own} })`)).errors).toBeUndefined();
    expect(await notes()).toHaveLength(2);
  });

  it('creates nothing for a viewer with no tenant', async () => {
    const response = await refused('createNote(input: { slug: "x" })', { user: 'ann' });
    expect(codesOf(response)).toEqual({ it: 'FORBIDDEN' });
  });

  it('never updates a hidden row through an upsert', async () => {
    await db.exec('update note set is_archived = true where id = 1');
    const response = await refused('upsertNote(input: { slug: "a", isArchived: false })');
    expect(response).toEqual(await refused('upsertNote(input: { slug: "x", isArchived: true })'));
  });

  it('matches neither a hidden row nor a hidden field by a filter', async () => {
    const field = 'deleteNotes(input: { where: { secret: { eq: "x" } } })';
    expect(await send(field, 'count', { user: 'ann' })).toEqual({ data: { it: { count: 0 } } });
    expect(await send(field, 'deletedIds')).toEqual({
      data: { it: { deletedIds: [btoa('Note:1')] } },
    });
  });
});

describePostgres('a row that becomes hidden while a mutation waits for it', SCHEMA, (db) => {
  it.each([
    `deleteNote(input: { id: ${id('Note', 1)} })`,
    'deleteNotes(input: { where: { slug: { eq: "a" } } })',
    `updateNote(input: { id: ${id('Note', 1)}, patch: { isArchived: false } })`,
    'upsertNote(input: { slug: "a", isArchived: false })',
  ])('is left alone by %s', async (field) => {
    await db.exec(ROWS);
    const other = new pg.Client(db.url);
    await other.connect();
    try {
      await other.query('begin; update note set is_archived = true where id = 1');
      const sent = serving(
        high,
        db,
      )({ query: `mutation { ${field} { __typename } }`, context: ANN });
      const waiting = `select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`;
      await vi.waitFor(async () => expect(await db.rows(waiting)).toHaveLength(1), 20_000);
      await other.query('commit');
      await sent;
    } finally {
      await other.end();
    }
    expect(await db.rows('select is_archived from note where id = 1')).toEqual([
      { is_archived: true },
    ]);
  });
});

const SHELVES = `
  create table shelf (room int, place int, is_open boolean not null, primary key (room, place));
  create table box (id serial primary key, room int not null default 1, place int not null,
    foreign key (room, place) references shelf);
  insert into shelf values (1, 1, true), (1, 2, false), (1, 3, true)`;

describeEachDatabase('a foreign key of which the client gives a part', SHELVES, (db) => {
  const shelf = table(
    'shelf',
    { room: t.int, place: t.int, is_open: t.boolean },
    { key: ['room', 'place'] },
  );
  const box = table(
    'box',
    { id: t.int, room: t.int, place: t.int },
    { key: 'id', defaults: ['id', 'room'] },
  );
  const links = { box: { shelf: one('shelf', { room: 'room', place: 'place' }) } };
  const graph = highGraph(lowGraph({ tables: { shelf, box }, links }));
  const Shelf = graph.node('Shelf', 'shelf');
  const Box = graph.node('Box', 'box');
  Shelf.rule((self) => self.is_open);
  for (const node of [Shelf, Box]) node.fields((self) => ({ place: self.place }));
  graph.query((root) => ({ boxes: Box.from(root.box) }));
  graph.mutations({
    add: Box.create({ columns: ['place'] }),
    move: Box.update({ columns: ['place'] }),
  });

  it('may not lead to a hidden row either', async () => {
    const response = await serving(
      graph,
      db,
    )({
      query: `mutation {
        a: add(input: { place: 1 }) { __typename }
        b: add(input: { place: 2 }) { __typename }
        c: move(input: { id: 1, patch: { place: 3 } }) { __typename }
        d: move(input: { id: 1, patch: { place: 2 } }) { __typename }
      }`,
    });
    expect(codesOf(response)).toEqual({ b: 'FOREIGN_KEY_VIOLATION', d: 'FOREIGN_KEY_VIOLATION' });
    expect(await db.rows('select id, place from box')).toEqual([{ id: 1, place: 3 }]);
  });
});

const POLICIES = `
  create table site (id int primary key, team int not null);
  create table page (id serial primary key, site_id int references site, team int not null);
  insert into site values (1, 1), (2, 2);
  insert into page (site_id, team) values (2, 2);
  alter table site enable row level security;
  alter table page enable row level security;
  create policy own on site using (team = current_setting('app.team')::int);
  create policy own on page using (team = current_setting('app.team')::int);
  grant all on site, page, page_id_seq to pg_monitor`;

describeEachDatabase('a generated mutation under row-level security', POLICIES, (db) => {
  const site = table('site', { id: t.int }, { key: 'id', rowSecurity: true });
  const page = table(
    'page',
    { id: t.int, site_id: t.int, team: t.int },
    { key: 'id', defaults: ['id'] },
  );
  const links = { page: { site: one('site', { site_id: 'id' }) } };
  const graph = highGraph(lowGraph({ tables: { site, page }, links }));
  const Page = graph.node('Page', 'page');
  Page.fields((self) => ({ team: self.team }));
  graph.query((root) => ({ pages: Page.from(root.page) }));
  graph.mutations({ add: Page.create({ columns: ['site_id', 'team'] }), remove: Page.delete() });

  it('writes as the role of its request', async () => {
    // Roles belong to the whole server, so this borrows one that every server has.
    const session = () => ({ role: 'pg_monitor', settings: { 'app.team': 1 } });
    const response = await serving(graph, db, 'folded', { session })({
      query: `mutation {
        a: add(input: { siteId: 1, team: 1 }) { __typename }
        b: add(input: { siteId: 1, team: 2 }) { __typename }
        c: add(input: { siteId: 2, team: 1 }) { __typename }
        d: remove(input: { id: 1 }) { __typename }
      }`,
    });
    expect(codesOf(response)).toEqual({
      b: 'FORBIDDEN',
      c: 'FOREIGN_KEY_VIOLATION',
      d: 'NOT_FOUND',
    });
    expect(await db.rows('select team from page order by id')).toEqual([{ team: 2 }, { team: 1 }]);
  });
});
