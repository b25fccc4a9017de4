create table folder (id serial primary key, team_id int not null);
create table note (
  id int generated always as identity primary key,
  team_id int not null,
  folder_id int not null references folder,
  slug text not null unique,
  stars int not null default 0
);

insert into folder (team_id) values (1);
