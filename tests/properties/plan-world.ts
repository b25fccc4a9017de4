// Rows on which the process, left to itself, would answer differently from SQL: text with a collation
// or a type of its own, nulls in columns that are declared required, and links that lead nowhere.
import { define, lowGraph, many, maybe, one, t, table } from 'bilevel';
import { sql } from 'kysely';

export const setup = `
  create extension citext;
  create type mood as enum ('sad', 'calm', 'Glad');
  create table shelf (id int primary key, label text collate "und-x-icu", mail citext, size int);
  create table word (
    id int primary key, shelf_id int, text text collate "und-x-icu", mail citext, code char(3),
    mood mood, note text collate "und-x-icu", n int, tags text[] collate "und-x-icu"
  );
  create table tag (name text collate "und-x-icu" primary key);
  create table tagging (id int primary key, word_id int, name text collate "und-x-icu");
  insert into shelf values (3, 'a', 'CY@x', null), (2, 'B', 'bo@X', 2), (1, 'é', 'Ada@x', 1);
  insert into word values
    (9, 9, 'A', 'bo@x', 'a', 'sad', 'z', 2, '{}'),
    (8, null, 'é', 'cy@x', 'B', 'Glad', null, 1, '{}'),
    (7, 3, 'b', 'ADA@X', 'ab', 'calm', 'É', 3, '{}'),
    (6, 2, null, 'Bo@x', 'a', 'sad', 'a', null, '{}'),
    (5, 2, 'É', 'ada@x', 'b', 'calm', 'B', 1, '{}'),
    (4, 1, 'Z', null, 'ab', 'Glad', null, null, '{}'),
    (3, 1, 'a', 'Cy@x', 'B', 'sad', 'B', 3, '{}'),
    (2, 1, 'B', 'ada@X', 'a', 'calm', 'a', 2, '{}'),
    (1, 1, 'b', 'BO@x', 'a', 'Glad', 'b', 1, '{b,Z,a,B}');
  alter table shelf add ip inet, add weight float8;
  alter table word add ip inet, add login citext, add padded char(3), add weight real;
  update shelf set ip = (id * 4 || '.0.0.1')::inet, weight = 0.1::float8 + id * 0.05::float8;
  update word set ip = (id % 4 * 4 || '.0.0.1')::inet, padded = code, weight = 0.1 + id % 3 * 0.05,
    login = mail;
  create table person (mail citext primary key);
  create table mention (id int primary key, word_id int, mail citext);
  insert into person values ('Bo@x'), ('ada@x');
  insert into mention values (1, 1, 'bo@x'), (2, 1, 'ADA@X'), (3, 1, 'BO@X');
  create table host (id int primary key, ip inet);
  insert into host values (1, '10.0.0.1'), (2, '9.0.0.1'), (3, '2.0.0.1');
  insert into tag values ('Z'), ('b'), ('B'), ('a');
  insert into tagging values (1, 1, 'Z'), (2, 1, 'B'), (3, 1, 'a'), (4, 1, 'b')`;

const both = { id: t.int, mail: t.string, ip: t.native('inet'), weight: t.float };
const shelf = { ...both, label: t.string, size: t.int };
const word = {
  ...{ ...both, shelf_id: t.int, text: t.string, code: t.string, mood: t.string },
  ...{ login: t.optional(t.native('citext')), padded: t.native('char(3)') },
  ...{ note: t.optional(t.string), n: t.int, tags: t.list(t.string) },
};

/** The tables that are named are declared to be in the database `other`. */
export function lowOf(elsewhere: readonly string[] = []) {
  const declare = (name, columns, key = 'id') =>
    table(name, columns, { key, ...(elsewhere.includes(name) && { database: 'other' }) });
  return lowGraph({
    tables: {
      shelf: declare('shelf', shelf),
      word: declare('word', word),
      tag: declare('tag', { name: t.string }, 'name'),
      person: declare('person', { mail: t.string }, 'mail'),
      mention: declare('mention', { id: t.int, word_id: t.int, mail: t.string }),
      tagging: declare('tagging', { id: t.int, word_id: t.int, name: t.string }),
    },
    links: {
      shelf: { words: many('word', { id: 'shelf_id' }) },
      word: {
        shelf: one('shelf', { shelf_id: 'id' }),
        numbered: maybe('word', { n: 'id' }),
        peers: many('word', { n: 'n' }),
        people: many('person', { id: 'word_id' }, { through: 'mention', on: { mail: 'mail' } }),
        labels: many('tag', { id: 'word_id' }, { through: 'tagging', on: { name: 'name' } }),
      },
    },
  });
}

/** A number's remainder by three. Without its twin, it takes what calls it into the process. */
export function thirdOf(hasTwin: boolean) {
  return define({
    name: 'third',
    params: [t.int],
    returns: t.int,
    run: (n) => n % 3,
    ...(hasTwin && { sql: (n) => sql`${n} % 3` }),
  });
}

/** Only a database can run it. */
export const folded = define({
  name: 'folded',
  params: [t.optional(t.string)],
  returns: t.optional(t.string),
  sql: (text) => sql`lower(${text})`,
});
