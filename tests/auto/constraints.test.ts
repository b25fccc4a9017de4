import { createService } from 'bilevel';
import { autoGraph } from 'bilevel/auto';
import { expect, it } from 'vitest';
import { describePostgres } from '../support/databases.ts';

const setup = `
  create table note (id int primary key, body text, title text);
  insert into note values (1, null, 'a');
  alter table note add constraint has_body not null body not valid;
  alter table note add constraint has_title not null title;
  create table rate (room int4range, during daterange, primary key (room, during without overlaps));
  create table stay (
    id int primary key, room int4range, during daterange,
    foreign key (room, period during) references rate (room, period during));`;

describePostgres("PostgreSQL 18's constraints", '', (db) => {
  it('make no column required that may be null, and no link by a period', async ({ skip }) => {
    const [{ server_version_num: version }] = await db.rows('show server_version_num');
    skip(Number(version) < 180000);
    await db.exec(setup);
    const { high, notices } = await autoGraph(db.client);
    const service = createService(high, { database: db.client });
    const typesOf = (name) =>
      Object.values(service.schema.getType(name).getFields()).map(
        (own) => `${own.name}: ${own.type}`,
      );
    expect(typesOf('Note')).toEqual(['id: ID!', 'rowId: Int!', 'body: String', 'title: String!']);
    expect(await service.execute({ query: '{ note(rowId: 1) { body } }' })).toEqual({
      data: { note: { body: null } },
    });
    expect(typesOf('Stay')).toEqual(['id: ID!', 'rowId: Int!', 'room: String', 'during: String']);
    expect(notices).toContain(
      'The foreign key stay (room, during) is no link: it matches a period, which several rows may cover.',
    );
  });
});

const inheritance = `
  create table base (id int primary key);
  create table child (primary key (id)) inherits (base);
  create table part (id int primary key) partition by range (id);
  create table part_1 partition of part default;`;

describePostgres('a key that inheritance may repeat', inheritance, (db) => {
  it('gets a notice', async () => {
    const { notices } = await autoGraph(db.client);
    expect(notices).toEqual([expect.stringMatching(/^base also shows the rows of tables that/)]);
  });
});
