/** Names with better ones, unique keys of each kind, and join tables with keys of their own. */
export const store = `
  create extension citext;
  create type status as enum ('new', 'paid');
  create table users (
    id int primary key, email citext not null unique, handle text unique, "APIKey" varchar(5) not null default '',
    region text, number int, tags text[] unique, gone bool, nick text, prefs jsonb,
    unique (region, number)
  );
  create unique index on users (nick) where not gone;
  create unique index on users (lower(region), id);
  create table artist (id int primary key, name text not null);
  create table album (
    id int primary key, artist int not null references artist, ownerid int references users,
    "URLSlug" text not null unique, price numeric not null default 1
  );
  create table "URLMap" ("URLPath" text primary key, hits int);
  create table teams (code text primary key);
  create table memberships (
    id serial primary key, user_id int not null references users, team_code text not null references teams,
    role text, unique (user_id, team_code)
  );
  create table likes (
    id serial primary key, user_id int references users, artist_id int references artist, created_at timestamptz
  );
  create table plays (id serial primary key, user_id int references users, album_id int references album, seconds int);
  create table statuses (id int primary key, state status);
  create table album_list (id int primary key, note text);
  create table album_aggregate (id int primary key);

  insert into users (id, email, handle, region, number, prefs) values
    (1, 'Ada@example.com', 'ada', 'eu', 1, '{"theme": "dark"}'), (2, 'bo@example.com', null, 'eu', 2, null);
  insert into artist values (1, 'Can'), (2, 'Neu'), (3, 'Faust');
  insert into album values (1, 1, 1, 'tago', 9.5), (2, 1, null, 'ege', 8), (3, 2, 2, 'neu', 7);
  insert into "URLMap" values ('/a', 4);
  insert into teams values ('red'), ('blue');
  insert into memberships (user_id, team_code) values (1, 'red'), (1, 'blue'), (2, 'red');
  insert into likes (user_id, artist_id) values (1, 2), (1, 2), (1, 1), (null, 3);
  insert into album_list values (1, 'x');
`;
