-- Made-up rows, dated back from the present. Set tracker.scale for more issues and invoices.

insert into organisation (name, time_zone)
values ('Kestrel Software', 'America/New_York'), ('Tanuki Games', 'Asia/Tokyo');

insert into member (organisation_id, name, role) values
  (1, 'Ada', 'ADMIN'), (1, 'Ben', 'MEMBER'), (1, 'Cleo', 'MEMBER'), (1, 'Dev', 'ACCOUNTANT'),
  (2, 'Emi', 'ADMIN'), (2, 'Fumio', 'MEMBER');

insert into team (organisation_id, parent_id, name) values
  (1, null, 'Engineering'), (1, 1, 'Platform'), (1, 2, 'Storage'), (1, null, 'Design'),
  (2, null, 'Studio');

insert into team_member (team_id, member_id) values (1, 2), (3, 3), (4, 3), (5, 6);

insert into project (organisation_id, team_id, key, name) values
  (1, 1, 'ENG', 'Web app'), (1, 3, 'DB', 'Storage engine'), (1, 4, 'UX', 'Redesign'),
  (2, 5, 'ENG', 'Game engine');

insert into label (organisation_id, name) values
  (1, 'bug'), (1, 'customer'), (1, 'security'), (2, 'bug'), (2, 'audio');

insert into issue (
  project_id, number, title, body, status, priority, points, assignee_id,
  due_on, created_at, closed_at, deleted_at
)
select
  project.id, n, verb || ' the ' || thing,
  'Several customers have written in since the last release. They say that the ' || thing || ' '
    || fault || ', and we can reproduce it on staging.',
  status, (enum_range(null::issue_priority))[1 + seed / 3 % 4], (array[1, 2, 3, 5, 8])[1 + seed % 5],
  case when seed % 7 > 0 then people[1 + seed % cardinality(people)] end,
  case when seed % 3 > 0 then created_at::date + 14 end,
  created_at,
  case when status = 'DONE' then least(now(), created_at + (5 + seed % 90) * interval '1 hour') end,
  case when n % 20 = 14 then now() end
from project
cross join (select 130 * coalesce(nullif(current_setting('tracker.scale', true), '')::int, 1) as last) size
cross join generate_series(1, last) as n
cross join lateral (select (n * 7919::bigint + project.id * 104729) % 1009 as seed) hash
cross join lateral (
  select
    (array['Fix', 'Speed up', 'Rewrite', 'Test', 'Monitor'])[1 + seed / 7 % 5] as verb,
    (array['login page', 'export', 'search index', 'dashboard', 'importer', 'backup'])[1 + seed % 6] as thing,
    (array['times out', 'crashes at midnight', 'loses changes', 'is slow'])[1 + seed / 5 % 4] as fault,
    (array['TODO', 'DOING', 'REVIEW', 'DONE', 'DONE', 'DONE']::issue_status[])[1 + seed / 11 % 6] as status,
    now() - interval '40 days' * (last - n + 1) / last as created_at,
    array(select id from member where organisation_id = project.organisation_id order by id) as people
) made
order by project.id, n;

update project set last_number = (select max(number) from issue where project_id = project.id);

-- Each ten issues make a tree: the first has three sub-issues, and each of those has two.
update issue set parent_id = id - (array[0, 1, 2, 3, 3, 4, 4, 5, 5, 6])[1 + (number - 1) % 10]
where number % 10 <> 1;

insert into issue_label (issue_id, label_id)
select issue.id, label.id
from issue join project on project.id = project_id join label using (organisation_id)
where issue.number % (label.id + 1) = 1;

insert into comment (issue_id, author_id, body, created_at)
select id, assignee_id, 'Which version has this?', created_at + interval '1 hour'
from issue where assignee_id is not null order by id;

insert into comment (issue_id, parent_id, author_id, body, created_at, deleted_at)
select issue_id, id, author_id, 'All of them since March.', created_at + interval '1 hour',
  case when id % 9 = 0 then now() end
from comment order by id;

insert into time_entry (issue_id, member_id, worked_on, duration)
select id, assignee_id, created_at::date, points * interval '45 minutes'
from issue where assignee_id is not null and status <> 'TODO' order by id;

insert into invoice (organisation_id, number, customer, currency, issued_at, deleted_at)
select
  organisation.id, n, (array['Alder Books', 'Birch & Co', 'Cedar Travel'])[1 + n % 3],
  (array['EUR', 'USD', 'USD'])[1 + n % 3], now() - interval '120 days' * (last - n + 1) / last,
  case when n % 10 = 5 then now() end
from organisation
cross join (select 12 * coalesce(nullif(current_setting('tracker.scale', true), '')::int, 1) as last) size
cross join generate_series(1, last) as n
order by organisation.id, n;

insert into invoice_line (invoice_id, description, quantity, unit_price)
select id, description, 1 + id * step % 20, unit_price
from invoice, (values ('Development', 7, 120), ('Support', 3, 49.5)) as line (description, step, unit_price)
order by id, description;

insert into payment (invoice_id, amount, paid_at)
select invoice.id, sum(quantity * unit_price), issued_at + interval '25 days'
from invoice join invoice_line on invoice_id = invoice.id
where issued_at < now() - interval '25 days' and number % 4 > 0
group by invoice.id order by invoice.id;

analyze;
