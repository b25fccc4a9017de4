create table ship (id int primary key, name text not null, tons int not null);
create table port (id int primary key, name text not null);
create table visit (
  port_id int references port,
  ship_id int references ship,
  day date not null,
  primary key (port_id, ship_id)
);

insert into ship values (1, 'Petrel', 500), (2, 'Albatross', 900), (3, 'Tern', 200);
insert into port values (1, 'Bergen'), (2, 'Lisbon'), (3, 'Cork');
insert into visit values
  (1, 1, '2021-01-01'), (2, 2, '2021-01-02'), (2, 3, '2021-01-03'), (3, 3, '2021-01-04');
