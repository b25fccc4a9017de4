create table account (
  id int generated always as identity primary key,
  name text not null
);

create table app_user (
  id int generated always as identity primary key,
  account_id int not null references account,
  username text not null check (username <> ''),
  -- Unique within an account, so that a taken name says nothing of another account.
  unique (account_id, username)
);

create table location (
  id int generated always as identity primary key,
  account_id int not null references account,
  name text not null check (name <> '')
);
create index on location (account_id, id);

create table feature (
  location_id int not null references location on delete cascade,
  name text not null,
  date date not null,
  value float8 not null,
  primary key (location_id, date, name)
);

-- Made-up rows: two accounts, with five days of two features at each location.
insert into account (name) values ('Orchards'), ('Vineyards');
insert into app_user (account_id, username)
  values (1, 'orchard-admin'), (1, 'orchard-picker'), (2, 'vineyard-admin');
insert into location (account_id, name)
  values (1, 'North orchard'), (1, 'South orchard'), (2, 'Hill vineyard');
insert into feature
  select location.id, kind.name, date '2024-03-01' + day, kind.base + location.id + day / 2.0
  from location, generate_series(0, 4) as day,
    (values ('rainfall', 0), ('temperature', 10)) as kind (name, base);
