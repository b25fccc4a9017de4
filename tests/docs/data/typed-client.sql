create table payment (
  id bigint generated always as identity primary key,
  amount numeric not null,
  paid_at timestamptz not null,
  note text
);
