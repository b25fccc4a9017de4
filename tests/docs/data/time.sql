create table issue (
  id int primary key,
  created_at timestamptz not null,
  closed_at timestamptz,
  sla interval not null,
  due_on date not null
);
insert into issue values
  (1, '2025-03-09 03:00Z', '2025-03-09 05:30Z', '4 hours', '2025-03-10'),
  (2, '2025-03-09 15:00Z', '2025-03-11 16:00Z', '1 day', '2025-03-10');
