create table post (id serial primary key, team_id int not null, title text not null);
create table comment (
  id serial primary key,
  post_id int not null references post,
  body text not null check (body <> '')
);
create table tag (id serial primary key, team_id int not null, name text not null);
create table post_tag (post_id int references post, tag_id int references tag, primary key (post_id, tag_id));

insert into tag (team_id, name) values (1, 'news'), (1, 'draft');
