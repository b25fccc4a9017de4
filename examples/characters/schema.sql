create table image (
  id int primary key,
  name text not null
);

create table character (
  id int primary key,
  name text not null,
  image_id int references image
);

create table actor (
  id int primary key,
  name text not null,
  character_id int not null references character
);

insert into image values (1, 'j.kirk.jpg'), (2, 'spock.jpg'), (3, 'l.mccoy.jpg');

insert into character values
  (1, 'James T. Kirk', 1),
  (2, 'Spock', 2),
  (3, 'Leonard McCoy', 3),
  (4, 'Christine Chapel', null);

insert into actor values
  (1, 'William Shatner', 1),
  (2, 'Leonard Nimoy', 2),
  (3, 'DeForest Kelley', 3),
  (4, 'Chris Pine', 1),
  (5, 'Zachary Quinto', 2),
  (6, 'Karl Urban', 3),
  (7, 'Majel Barrett', 4);
