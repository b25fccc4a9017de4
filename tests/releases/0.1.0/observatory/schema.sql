create schema archive;
create type sky as enum ('clear', 'partly cloudy', 'PG-13', '3 weeks', '');
create type archive.grade as enum ('A+', 'A-', 'B');
create domain magnitude as numeric(4, 2) not null default 0;

create table site (
  id int generated always as identity primary key,
  name varchar(40) not null unique,
  shout text generated always as (upper(name)) stored,
  altitude smallint,
  place point,
  opened date not null default '2000-01-01'
);
comment on table site is 'Where telescopes stand. It''s "high" */ and dry.';
comment on column site.altitude is 'In metres.';

create table person (
  id uuid primary key,
  "userName" text not null,
  user_name text,
  "prénom" text,
  "2nd choice" boolean,
  "通" int,
  reports_to uuid references person,
  home_site_id int references site,
  work_site_id int not null references site
);

create table site_permit (site_id int primary key references site, expires timestamp not null);

create table person_site (
  person_id uuid references person,
  site_id int references site,
  primary key (person_id, site_id)
);

create table night (
  site_id int references site,
  day date,
  sky sky not null default 'clear',
  primary key (site_id, day)
);

create table "Sighting Log" (
  id bigint primary key,
  site_id int not null,
  day date not null,
  brightness magnitude,
  seeing real,
  azimuth double precision,
  seen_at timestamptz not null,
  local_time time,
  exposure interval,
  plate bytea,
  extra jsonb,
  filters text[],
  grid int[][],
  skies sky[],
  camera inet,
  foreign key (site_id, day) references night
);

-- Its name is taken by Relay, and its key is a unique index.
create table node (code char(3) not null unique, "class" text);
alter table node enable row level security;

create table reading (taken date not null, value int) partition by range (taken);
create table reading_2024 partition of reading for values from ('2024-01-01') to ('2025-01-01');

create view clear_night as
  select name, day from night join site on site.id = site_id where sky = 'clear';

create table archive.person (id int primary key, grade archive.grade not null);

insert into site (name, altitude, place) values ('Cerro Alto', 2400, '(1,2)'), ('Low Fell', null, null);
insert into person values
  ('00000000-0000-4000-8000-00000000000a', 'vera', 'v', 'Véra', true, 1, null, 2, 1),
  ('00000000-0000-4000-8000-00000000000b', 'otto', null, null, null, null,
   '00000000-0000-4000-8000-00000000000a', null, 1);
insert into site_permit values (1, '2030-06-30 12:00');
insert into person_site values ('00000000-0000-4000-8000-00000000000a', 2);
insert into night values (1, '2024-03-01', 'clear'), (1, '2024-03-02', 'partly cloudy'), (2, '2024-03-01', '');
insert into "Sighting Log" values (
  9007199254740993, 1, '2024-03-02', 4.5, 0.5, 181.25, '2024-03-02 23:15:00.000123+00', '20:15',
  '1 hour 30 minutes', '\x00ff', '{"a": [1]}', '{red,NULL}', '{{1,2},{3,4}}', '{PG-13,"3 weeks"}',
  '192.0.2.1'
);
insert into node values ('abc', 'relay');
insert into reading values ('2024-05-05', 7);
insert into archive.person values (1, 'A+'), (2, 'A-');
create materialized view site_total as select count(*) as sites from site;
