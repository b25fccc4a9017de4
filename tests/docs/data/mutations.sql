create table folder (id serial primary key, team_id int not null);
create table note (
  id int generated always as identity primary key,
  team_id int not null,
  folder_id int not null references folder,
  slug text not null unique,
  stars int not null default 0
);

insert into folder (team_id) values (1);

create function reserve_slugs() returns trigger language plpgsql as $$
begin
  if new.slug = 'admin' then
    raise exception 'The slug % is reserved', new.slug
      using errcode = 'check_violation', column = 'slug', constraint = 'slug_reserved';
  end if;
  return new;
end $$;

create trigger reserve_slugs before insert or update on note
  for each row execute function reserve_slugs();
