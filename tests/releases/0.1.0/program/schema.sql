create type binding as enum ('paperback', 'hard cover');
create table authors (
  id int generated always as identity primary key,
  name text not null,
  email text not null,
  mentor_id int references authors
);
create table profile (author_id int primary key references authors, bio text not null);
create table book (
  id int generated always as identity primary key,
  author_id int not null references authors,
  title text not null constraint one_title unique,
  price numeric(8, 2) not null check (price >= 0),
  binding binding not null default 'paperback',
  is_public boolean not null default true,
  details jsonb
);
create table tag (name text primary key, uses int not null default 0, editor text);
create table book_tag (
  book_id int references book,
  tag text references tag,
  weight int not null,
  primary key (book_id, tag)
);
create table note (id int primary key, owner_id int not null, body text not null);
alter table note enable row level security;
create policy own on note using (owner_id = nullif(current_setting('app.user_id', true), '')::int);
create schema billing;
create table billing.sale (id int primary key, book_id int not null, copies int not null);

insert into authors (name, email, mentor_id) values ('Ada', 'ada@example.com', null), ('Ben', 'ben@example.com', 1);
insert into profile values (1, 'Writes at sea.');
insert into book (author_id, title, price, binding, is_public, details) values
  (1, 'Tides', 12.50, 'hard cover', true, '{"pages": 320, "isbn": "0-1"}'),
  (1, 'Drafts', 3.00, 'paperback', false, null),
  (2, 'Moss', 8.25, 'paperback', true, '{"pages": 90}');
insert into tag (name) values ('nature'), ('sea');
insert into book_tag values (1, 'nature', 1), (1, 'sea', 5), (3, 'nature', 4);
insert into note values (1, 1, 'Of Ada'), (2, 2, 'Of Ben');
insert into billing.sale values (1, 1, 2), (2, 1, 3), (3, 3, 1);
