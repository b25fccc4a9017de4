create table audio (id int primary key, title text not null, seconds int not null, album text not null);
create table video (id int primary key, title text not null, seconds int not null, thumbnail text not null);
create table account (id int primary key, kind text not null, name text not null);
create table company (id int primary key references account, vat text not null);

insert into audio values (1, 'Rain', 200, 'Weather');
insert into video values (1, 'Tides', 90, '/tides.jpg');
insert into account values (1, 'person', 'Ada'), (2, 'bot', 'backup-bot');
