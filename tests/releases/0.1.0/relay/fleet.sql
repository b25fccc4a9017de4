create type rig as enum ('sloop', 'ketch', 'brig');
create table port (id int primary key, name text collate "C" not null);
create table ship (
  id int primary key,
  name text collate "C" not null,
  port_id int references port,
  tons int,
  serial bigint not null,
  price numeric,
  speed float8 not null,
  afloat boolean not null,
  rig rig not null,
  built date,
  seen timestamptz not null,
  due timestamp not null,
  watch time not null,
  voyage interval not null,
  uuid uuid not null,
  flag bytea not null
);
create table visit (
  port_id int references port,
  ship_id int references ship,
  day date not null,
  primary key (ship_id, port_id)
);
create view ship_name as select name from ship;

insert into port values (1, 'Oban'), (2, 'Bergen');
insert into ship values
  (1, 'Tern', 1, 900, 9007199254740993, 10.50, 0.1, true, 'brig', '1999-12-31',
   '2024-01-01 00:00:00.000002+00', '2024-06-01 08:00', '08:00', '1 month',
   'c0000000-0000-4000-8000-000000000000', '\xff'),
  (2, 'Æsir "通" 🙂', 2, null, 9007199254740992, 10.5, 1e21, false, 'sloop', null,
   '2024-01-01 00:00:00.000001+00', '2024-06-01 08:00:00.5', '23:59:59.999999', '29 days',
   'a0000000-0000-4000-8000-000000000000', '\x00'),
  (3, '???>>>', 1, 900, -1, null, -2.5, true, 'ketch', '0044-03-15 BC',
   '2023-12-31 23:00+00', '2023-01-01', '00:00', '-1.5 seconds',
   'e0000000-0000-4000-8000-000000000000', '\xfbff'),
  (4, '', null, 15, 9223372036854775807, 9.999999999999999999999, 0.30000000000000004, false, 'brig', 'infinity',
   '2024-01-01 05:00+02', '2025-01-01', '08:00', '1 year 2 hours',
   'b0000000-0000-4000-8000-000000000000', '\x'),
  (10, 'null', 1, null, 0, -3, 0.3, true, 'sloop', null,
   '2024-01-01 00:00:00.000002+00', '2024-05-31 23:59:59', '12:30', '31 days',
   'd0000000-0000-4000-8000-000000000000', '\x0001');
insert into visit values
  (1, 1, '2024-03-01'), (1, 2, '2024-01-01'), (1, 10, '2024-03-01'), (2, 1, '2024-02-01'), (2, 3, '2024-01-15');
