create table stock (product_id int primary key, maker_id int not null, cents_per_gram int not null);

insert into stock values (1, 7, 2);

create table study (id int primary key, code text not null unique);
create table paper (id int primary key, study_id int not null, page int not null, author_id int not null);
create table account (id int primary key, kind text not null, name text not null);

insert into study values (1, 'C-70');
insert into paper values (5, 1, 12, 1);
insert into account values (1, 'person', 'Ada'), (2, 'bot', 'backup-bot');
