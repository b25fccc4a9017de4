import { join } from 'node:path';
import { createService } from 'bilevel';
import { describe, expect, it } from 'vitest';
import { blocksIn, textOf } from '../docs/manual.ts';
import { describePostgres } from '../support/databases.ts';
import { ended, project } from './project.ts';

describe('check --against', () => {
  const app = project();
  const graphOf = (title) => `
    import { each, highGraph, lowGraph, t, table } from 'bilevel';
    const book = table('book', { id: t.int, title: ${title} }, { key: 'id' });
    export const high = highGraph(lowGraph({ tables: { book } }));
    high.query((root) => ({ titles: each(root.book, (row) => row.title) }));`;
  const SAVED = 'type Query {\r\n  titles: [String!]!\r\n}\r\n';

  it("fails on a module's break with no database, from a file that PowerShell saved", async () => {
    app.write('graph.ts', graphOf('t.optional(t.string)'));
    app.write('saved.graphql', Buffer.from(`\uFEFF${SAVED}`, 'utf16le'));
    const env = { PGHOST: '', PGHOSTADDR: '', PGPORT: '', PGDATABASE: '', PGUSER: '' };
    const { status, out, err } = await ended(
      app.spawn(['check', '--against', 'saved.graphql'], env),
    );
    expect(out).toContain(
      'The column book.title may be null.\n    Query.titles was [String!]!, and is [String]!.',
    );
    expect(err).toContain('notice: No database is named, so graph.ts was not compared with one.');
    expect(err).toContain('bilevel: graph.ts has 1 change that breaks clients of saved.graphql.');
    expect(status).toBe(1);
  });

  it('takes what sdl --live saved only with --live', async () => {
    app.write('live.ts', graphOf('t.string'));
    const saved = await ended(app.start(['sdl', 'live.ts', '--live']));
    const checked = (...flags) =>
      ended(app.start(['check', 'live.ts', '--against', '-', ...flags], { stdin: saved.out }));
    expect((await checked('--live')).status).toBe(0);
    expect(await checked()).toMatchObject({ status: 1, out: expect.stringContaining('--live') });
  });

  it.each([
    ['', 'from bad.graphql: It is empty.'],
    ['{ "data": {} }', 'from bad.graphql: It is JSON.'],
    ['{ titles }', 'from bad.graphql: It is a query.'],
    ['\n> app@1.0.0 sdl\n', 'from bad.graphql:2: Syntax Error'],
    ['type Query { a: Book }', 'Unknown type: "Book".'],
  ])('refuses the file %j', async (text, reason) => {
    app.write('bad.graphql', text);
    const { status, err } = await ended(app.start(['check', '--against', 'bad.graphql']));
    expect(err).toContain(reason);
    expect(err).toContain('Give --against a file that bilevel sdl wrote.');
    expect(status).toBe(1);
  });

  it.each([
    [['--live'], '--live is only for check --against.'],
    [['--writable'], '--writable is only for check --against.'],
    [['graph.ts', '--against', '-', '--writable'], '--writable is only for the automatic graph'],
  ])('refuses the command line %j', async (args, message) => {
    const { status, err } = await ended(app.start(['check', ...args]));
    expect(err).toContain(message);
    expect(status).toBe(2);
  });
});

const TABLES = `
  create type format as enum ('paper', 'ebook');
  create table author (id serial primary key, name text not null);
  create table book (
    id serial primary key, author_id int not null references author, title text not null, format format
  );
  create table shelf (id serial primary key, name text, code int unique);
  create table spot (
    book_id int references book, shelf_id int references shelf, since date, primary key (book_id, shelf_id)
  );`;

describePostgres('check --against, on a database', '', (db) => {
  const app = project();
  const run = (args, stdin = '') =>
    ended(app.start(args, { env: { DATABASE_URL: db.url }, stdin }));
  const reset = () => db.exec(`drop schema public cascade; create schema public; ${TABLES}`);
  const blocks = blocksIn(textOf('docs/operate/schema-changes.md'));
  const blockOf = (language) => blocks.find((block) => block.language === language)?.code;

  let saved: { out: string } | undefined;

  /** What a migration does to the automatic graph. */
  async function after(migration) {
    await reset();
    saved ??= await run(['sdl', '--writable']);
    await db.exec(migration);
    return run(['check', '--against', '-', '--writable'], `\uFEFF${saved.out}`);
  }
  const causesIn = (out) => out.match(/(?<=^ {2})\S.*/gm);

  it('passes where the API only grows, or may surprise', async () => {
    const { status, out } = await after(`
      alter table book add pages int; create table note (id int primary key);
      alter type format add value 'audio'`);
    expect(causesIn(out)).toEqual([expect.stringContaining('The enum of book.format')]);
    expect(out).toContain('The automatic graph breaks no client of the saved schema.');
    expect(status).toBe(0);
  });

  it.each([
    ['drop table spot', 'The graph has no Spot, and no table of that name.'],
    ['alter table spot drop since', expect.stringContaining('Spot has no field since')],
    ['alter table spot drop constraint spot_pkey', 'The table spot has no key.'],
    ['alter table shelf drop code', expect.stringContaining('Shelf has no field code')],
    ['alter table book drop format', expect.stringContaining('Book has no field format')],
    ['alter table book alter title drop not null', 'The column book.title may be null.'],
    ['alter table spot alter since type timestamp', 'The column spot.since is LocalDateTime.'],
    ['alter table author alter id type bigint', 'The column author.id is BigInt.'],
    [
      'alter table book add isbn text not null',
      'The column book.isbn is not null, and has no default.',
    ],
    ['alter table author enable row level security', expect.stringContaining('row-level security')],
  ])('gives one cause for %s', async (migration, cause) => {
    const { status, out } = await after(migration);
    expect(causesIn(out)).toEqual([cause]);
    expect(status).toBe(1);
  });

  it("prints what the manual shows for a new project's graph, and checks the database too", async () => {
    await reset();
    await run(['init', 'shop']);
    const { high } = await import(/* @vite-ignore */ join(app.folder, 'shop/graph.ts'));
    app.write('schema.graphql', createService(high, { database: db.client }).sdl());
    await db.exec(blockOf('sql'));
    await run(['pull', 'shop']);
    await db.exec('alter table author alter name drop not null');
    const args = ['check', 'shop/graph.ts', '--against', 'schema.graphql'];
    const { status, out, err } = await ended(app.spawn(args, { DATABASE_URL: db.url }));
    expect(out, err).toContain(blockOf('text'));
    expect(err).toContain(
      'shop/graph.ts has 2 changes that break clients of schema.graphql. shop/graph.ts and the database differ in 1 place.',
    );
    expect(status).toBe(1);
  });
});
