/** A function of each kind, and one for each reason to leave a function out. */
export const routines = `
  create schema extra;
  create extension citext schema extra;
  create type mood as enum ('so so', 'glad');
  create type tone as enum ('low', 'high');
  create type span as (low int, high int);
  create domain positive as int check (value > 0);

  create table author (id int primary key, name text not null, mood mood, whole text, "API_key" text);
  create table books (id serial primary key, author_id int not null references author, title text not null unique);
  create table shelf (mood mood, place smallint, primary key (mood, place));
  create view titles as select title, length(title) as letters from books;
  insert into author values (1, 'Ada', 'glad', 'w', 'k1'), (2, 'Bo', null, null, 'k2');
  insert into books (author_id, title) values (1, 'Notes'), (2, 'Sketch'), (1, 'Engines');
  insert into shelf values ('so so', 1), ('glad', 1);

  create function author_greeting(a author, word text default 'Hi', marks smallint default 1) returns text
    language sql stable as $$ select word || ' ' || a.name || repeat('!', marks) $$;
  comment on function author_greeting is 'It''s */ polite.';
  create function latest(author) returns books
    language sql stable as $$ select * from books where author_id = $1.id order by id desc limit 1 $$;
  create function others(a author) returns setof author
    language sql stable as $$ select * from author where id <> a.id $$;
  create function book_count(author) returns bigint
    language sql stable as $$ select count(*) from books where author_id = $1.id $$;
  create function tag(shelf) returns text language sql stable as $$ select $1.mood || '/' || $1.place $$;
  create function tag(books) returns text language sql stable as $$ select upper($1.title) $$;
  create function author_name(author) returns int language sql stable as $$ select length($1.name) $$;

  create function add(int, int) returns int language sql immutable strict as 'select $1 + $2';
  create function area(radius float8) returns float8 language sql immutable as 'select 3 * radius * radius';
  create function area(width int, height int) returns int language sql immutable as 'select width * height';
  create function kind(x int) returns text language sql immutable as $$ select 'int' $$;
  create function kind(x smallint) returns text language sql immutable as $$ select 'smallint' $$;
  create function total(variadic parts numeric[]) returns numeric
    language sql immutable as 'select sum(part) from unnest(parts) part';
  create function since(day date default current_date - 1, note text default null, cost numeric default -1.5) returns text
    language sql stable as $$ select concat_ws('/', current_date - day, note, cost) $$;
  create function flip(m mood default 'so so', tones tone[] default '{low}') returns mood[]
    language sql immutable as $$ select array[m] || case when 'high' = any(tones) then array['glad'::mood] end $$;
  create function twice(n positive) returns positive language sql immutable as 'select (n * 2)::positive';
  create function echo(doc json, data bytea, at timestamptz, net inet, big bigint, out doc2 json, out data2 bytea,
    out at2 timestamptz, out net2 inet, out bigint) language sql immutable as 'select doc, data, at, net, big';
  create function countdown(n int, out step int) returns setof int
    language sql immutable as 'select generate_series(n, 1, -1)';
  create function range_of(n int) returns span language sql immutable as 'select -n, n';
  create function tally() returns table (author_name text, "Books" bigint) language sql stable as
    $$ select name, count(*) from author a join books on author_id = a.id group by 1 order by 2 $$;
  create function search(first text) returns setof books
    language sql stable as $$ select * from books where title like '%' || first || '%' order by title $$;
  create function book_titled(title text) returns books
    language sql stable as $$ select * from books where title = $1 $$;
  create function long_titles() returns setof titles
    language sql stable as 'select * from titles where letters > 5 order by title';
  create function "it's ""odd"" */"("a b" text default '''); --', "__proto__" int default 2) returns text
    language sql immutable as 'select $1 || $2';
  create function author() returns int language sql immutable as 'select 7';
  create function extra.add(a text) returns text language sql immutable as $$ select a || '+' $$;

  create function nothing() returns span language sql immutable as 'select null::span';
  create domain word as text not null;
  create function needs(w word, scale real) returns text language sql immutable as 'select w';
  create function "then"() returns int language sql immutable as 'select 1';
  create function "toString"() returns int language sql immutable as 'select 2';
  create function "toJSON"() returns int language sql immutable as 'select 3';
  create function "valueOf"() returns int language sql immutable as 'select 4';
  create function risk(author) returns int language sql stable as 'select 1 / (2 - $1.id)';
  create function author_titles(author) returns setof titles language sql stable as 'select * from titles';
  create function window_of(p_from int default length('a'), p_to int default length('ab'), p_step int default 3)
    returns text language sql immutable as $$ select concat_ws('/', p_from, p_to, p_step) $$;
  create function unnamed(int default length('a'), int default length('ab')) returns int
    language sql immutable as 'select $1 + $2';
  create function cut(a text) returns text language sql immutable as 'select a';
  create function cut(a text, b int default length('a')) returns text language sql immutable as 'select left(a, b)';

  create function retitle() returns setof titles language sql as 'select * from titles';
  create function publish(title text, author_id int default 1) returns books
    language sql as 'insert into books (author_id, title) values ($2, $1) returning *';
  create function shout_all(m mood default null) returns setof author language sql as
    'update author set name = upper(name) where mood is not distinct from m returning *';
  create function rename(a author, name text) returns void
    language sql as 'update author set name = $2 where id = a.id';
  create sequence ticket;
  create function next_ticket() returns bigint language sql as $$ select nextval('ticket') $$;
  create function stamp(doc jsonb, at date default current_date, inout n int default 3, out tag text, out day date)
    language sql as $$ select n + 1, doc ->> 'tag', at $$;
  create function ping(host inet) returns text language sql as 'select host(host)';
  create function create_author() returns boolean language sql as 'select true';

  create function touch() returns trigger language plpgsql as 'begin return new; end';
  create procedure tidy() language sql as 'select 1';
  create aggregate sum_of(int) (sfunc = add, stype = int);
  create function same(anyelement) returns anyelement language sql immutable as 'select $1';
  create function loose() returns record language sql immutable as 'select 1, 2';
  create function idle() returns void language sql stable as '';
  create function loud(titles) returns text language sql stable as 'select upper($1.title)';
  create function wrote(int, author) returns boolean language sql stable as 'select true';
  create function everyone() returns author[] language sql stable as 'select array_agg(a) from author a';
  create function pad(a text) returns text language sql immutable as 'select a';
  create function pad(a text, b int default 2) returns text language sql immutable as 'select lpad(a, b)';
`;
