create table payment (
  id bigint primary key,
  amount numeric(10, 2) not null,
  paid_at timestamptz not null,
  tags text[] not null,
  note text
);

insert into payment values (9007199254740993, 39.6, '2021-01-31 15:30+01', '{}', null);
