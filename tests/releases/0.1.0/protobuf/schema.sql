create table artist (id int primary key, name text not null);
create table album (
  id int primary key, title text, year int, rating float8, is_live boolean, cover bytea,
  plays bigint, price numeric, added timestamptz, extra jsonb, tier text, tags text[], sides jsonb
);
insert into artist values (1, 'Nils');
insert into album values
  (1, 'Blå', -1, 4.5, true, '\x00ff', 9223372036854775807, 9.90, '2024-01-31 14:30+00',
   '{"a": [1]}', 'GOLD', '{jazz,NULL}', '[[1, 2], []]'),
  (2, '', null, 0, false, '\x', 0, 0, '2024-02-01 00:00+00', '"text"', 'STANDARD', null, '[]');
