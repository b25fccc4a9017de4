// Skewed data of any size: one project has half of everything, and the others have very little.

/** The size at which the benchmark runs. */
export const FULL_SIZE = 600_000;

/**
 * Projects and their events. Project 1, alone in tenant 1, has the older half of the events. Every
 * other project has 50, and every other tenant has six projects. One event in ten is open, and 30
 * have failed. `size` is the number of events, and a multiple of 600.
 */
export const eventTables = (size: number): string => `
  create type status as enum ('open', 'done', 'failed');
  create table project (id int primary key, tenant_id int not null, name text not null);
  insert into project values (1, 1, 'Project 1');
  insert into project
    select n, 2 + n % ${size / 600}, 'Project ' || n from generate_series(2, ${size / 100 + 1}) n;
  create index on project (tenant_id, id);

  create table event (
    id int not null,
    tenant_id int not null,
    project_id int not null,
    status status not null,
    created_at timestamptz not null,
    priority int not null,
    title text not null,
    code varchar(20) not null,
    amount int not null
  );
  insert into event
    select n, project.tenant_id, project.id,
      case when n % ${size / 30} = 13 then 'failed' when n % 10 = 4 then 'open' else 'done' end::status,
      to_timestamp(1735689600 + 10 * n), n % 5, initcap(left(md5(n::text), 12)), 'C' || n, n * 37 % 1000
    from generate_series(1, ${size}) n
    join project on project.id = greatest(1, 1 + ceil((n - ${size / 2}) / 50.0)::int)
    order by n;
  alter table event add primary key (id), add unique (code), add foreign key (project_id) references project;
  ${[
    'tenant_id, id',
    'project_id, id',
    'project_id, created_at desc, id',
    'created_at, id',
    'status, id',
    'priority desc, id',
    'title, id',
    'title text_pattern_ops',
  ]
    .map((columns) => `create index on event (${columns})`)
    .join(';')}`;

/**
 * What events lack, made from the events that are there. Tasks have nullable columns, and form trees
 * of 100. Taggings join events to labels, under a composite key. Assignee 1 and label 1 are large.
 */
export const OTHER_TABLES = `
  create table task as
    select n as id, tenant_id, project_id,
      case when (n - 1) % 100 > 0 then n - (n - 1) % 100 + ((n - 1) % 100 - 1) / 3 end as parent_id,
      case when n % 7 < 2 then 1 when n % 7 < 5 then 2 + n / 60 end as assignee_id,
      case when n % 3 > 0 then date_trunc('hour', created_at, 'UTC') end as due_at,
      n % 11 = 0 as is_public, title, repeat('-', 80) as notes
    from event, lateral (select id / 5 as n) numbered where id % 5 = 0 order by id;
  alter table task add primary key (id), add foreign key (project_id) references project,
    alter project_id set not null, alter tenant_id set not null;
  create index on task (tenant_id, id);
  create index on task (project_id, id);
  create index on task (parent_id, id);
  create index on task (assignee_id, id);
  create index on task (due_at, id);

  create table tagging as
    select id as event_id, 1 as label_id, amount as weight from event where id % 4 = 0
    union all select id, 2 + id / 400, amount from event where id % 8 < 2
    order by 1, 2;
  create table label as
    select distinct label_id as id, 'Label ' || label_id as name from tagging order by 1;
  alter table label add primary key (id), add unique (name);
  alter table tagging add primary key (event_id, label_id),
    add foreign key (event_id) references event, add foreign key (label_id) references label;
  create index on tagging (label_id, event_id)`;

export const TABLES = ['project', 'event', 'task', 'label', 'tagging'] as const;
export type TableName = (typeof TABLES)[number];

/**
 * Statements, to run one by one, that give the same statistics every time. ANALYZE samples 300 rows
 * for each unit of its target, so with this target it reads them all.
 */
export const exactStatistics = (size: number): string[] => [
  TABLES.map((name) => `alter table ${name} set (autovacuum_enabled = off)`).join(';'),
  `set default_statistics_target = ${Math.ceil(size / 300)}; analyze ${TABLES.join(', ')}`,
  `vacuum (freeze) ${TABLES.join(', ')}`,
];
