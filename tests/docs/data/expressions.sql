create table album (id int primary key, title text not null, note text);
create table track (id int primary key, name text not null, ms int not null, album_id int not null references album);

insert into album values (1, 'Weather', 'live');
insert into track values (1, 'Rain', 320000, 1), (2, 'Fog', 180000, 1), (3, 'Thunder', 540000, 1);
