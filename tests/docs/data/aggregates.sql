create table customer (id int primary key, name text not null, country text not null);
create table invoice (
  id int primary key,
  customer_id int not null references customer,
  issued_at timestamptz not null,
  total numeric(10, 2) not null
);

insert into customer values (1, 'Ada', 'Norway'), (2, 'Bo', 'Portugal');
insert into invoice values
  (1, 1, '2025-01-05Z', 20), (2, 1, '2025-01-20Z', 30), (3, 1, '2025-02-01Z', 10), (4, 2, '2025-02-11Z', 40);
