create table task (
  id serial primary key,
  team_id int not null,
  parent_id int references task,
  title text not null,
  version int not null default 1,
  votes int not null default 0,
  starts_on date,
  ends_on date,
  deleted_at timestamptz
);
create table outbox (id serial primary key, task_id int not null references task, event text not null);

insert into task (team_id, parent_id, title) values (1, null, 'Plan'), (1, 1, 'Draft'), (1, null, 'Ship');
