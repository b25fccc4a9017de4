create type state as enum ('open', 'done');

create table issue (
  id int primary key,
  title text not null,
  body text not null,
  state state not null,
  words tsvector not null generated always as (to_tsvector('english', title || ' ' || body)) stored
);
create index on issue using gin (words);

insert into issue (id, title, body, state) values
  (1, 'Slow export', 'Exporting invoices takes minutes', 'open'),
  (2, 'Invoice totals', 'An invoice shows <b> around its total', 'open'),
  (3, 'Login fails', 'The form rejects long passwords', 'done');

create function longest_issues(wanted state, most integer)
returns table (issue_id int, letters int) language sql stable as $$
  select id, length(body) from issue where state = wanted order by 2 desc limit most
$$;
