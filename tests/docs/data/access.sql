create table app_user (id int primary key, name text not null, email text not null);
create table note (id int primary key, owner_id int not null references app_user, is_public boolean not null);
create table comment (id int primary key, note_id int not null references note);

insert into app_user values (1, 'Ada', 'ada@example.com'), (2, 'Ben', 'ben@example.com');
insert into note values (1, 1, true), (2, 1, false), (3, 2, true), (4, 2, false);
