create table users (id int primary key, name text not null, email text not null);
create table posts (id int primary key, title text not null, user_id int not null references users);

insert into users values (1, 'Ada', 'ada@example.com');
insert into posts values (1, 'Notes on the engine', 1), (2, 'More on the engine', 1);
