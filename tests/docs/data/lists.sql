create table account (id int primary key, name text not null, parent_id int references account);
create table entry (id int primary key, account_id int not null references account, day date not null, amount int not null);

insert into account values (1, 'Assets', null), (2, 'Bank', 1), (3, 'Savings', 2);
insert into entry values
  (1, 1, '2025-01-01', 100), (2, 1, '2025-01-03', -30), (3, 1, '2025-01-05', 20), (4, 1, '2025-02-03', 40),
  (5, 3, '2025-01-09', 500);
