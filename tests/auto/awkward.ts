/** A comment that would end a doc comment, a string or a template, if it were not kept as text. */
export const trickyComment = `It's */ \`\${1}\` \\ """\n@ts-nocheck \u2028 next`;

export const labels = ['3 weeks', '', '通知', 'A+', 'A-', 'null', 'plain', 'PG-13', "it's"];

const literal = (text: string) => `'${text.replaceAll("'", "''")}'`;

/** All that a catalogue can do to a generator. */
export const awkward = `
  create schema archive;
  create type term as enum (${labels.map(literal).join(', ')});
  comment on type term is 'How long.';
  create type pair as (a int, b text);
  create domain positive as int not null default 1 check (value > 0);
  create domain small as positive check (value < 100);
  create domain tags as text[];

  create table person (
    id int generated always as identity primary key,
    name text not null,
    shout text generated always as (upper(name)) stored,
    manager_id int references person,
    dropped int,
    level small,
    tags tags
  );
  alter table person drop column dropped;
  comment on table person is ${literal(trickyComment)};
  comment on column person.name is ${literal(trickyComment)};
  create table archive.person (id bigint primary key, successor_id int references public.person);

  create table profile (person_id int primary key references person, settings jsonb not null);
  create table badge (id serial primary key, person_id int not null references person, is_current bool not null);
  create unique index on badge (person_id) where is_current;
  create table message (
    id int primary key,
    sender_id int not null references person,
    recipient_id int references person,
    term term not null default 'plain',
    terms term[]
  );
  create index message_sender on message (sender_id);
  create table team (code text primary key);
  create table member (
    person_id int references person, team_code text references team, since date,
    primary key (person_id, team_code)
  );
  create table shift (
    id int primary key, person_id int not null, team_code text not null,
    foreign key (person_id, team_code) references member
  );

  create table event (id int, day date, person_id int references person, primary key (id, day))
    partition by range (day);
  create table event_2020 partition of event for values from ('2020-01-01') to ('2021-01-01');
  create table event_2021 partition of event for values from ('2021-01-01') to ('2022-01-01');
  create table remark (id int primary key, event_id int, day date, foreign key (event_id, day) references event);

  create table log (line text, place point, doc json);
  create view staff as select p.id, p.name, m.level from person p left join person m on m.id = p.manager_id;
  create table host (address inet primary key, peers inet[], pair pair, page xml, grid int[][], cost money);
  create table port (number int primary key, address inet not null references host);
  create table orphan (id int primary key, person_id int not null);
  create table secret (id int primary key);
  alter table secret enable row level security;

  create table node (id int primary key, row_id int, user_name text, "userName" text, "or" int, "__proto__" text, "constructor" text, "名前" text);
  create view person_list as select name from person;
  create table person_edge (id int primary key);
  create table "it's ""odd"" */" ("a b" int primary key, "'); --" text);

  insert into person (name, manager_id, tags) values ('Ada', null, '{a,NULL}'), ('Bo', 1, null), ('Cy', 1, '{}');
  insert into archive.person values (9007199254740993, 2);
  insert into profile values (1, '{"theme": "dark"}'), (2, 'null');
  insert into badge (person_id, is_current) values (1, false), (1, true);
  insert into message select n, 1, 2, label, array[label]
    from unnest(enum_range(null::term)) with ordinality each(label, n);
  insert into team values ('red'), ('blue');
  insert into member values (1, 'red', '2020-05-01'), (1, 'blue', null), (2, 'red', null);
  insert into shift values (1, 1, 'red');
  insert into event values (1, '2020-03-01', 1), (2, '2021-03-01', 1);
  insert into remark values (1, 2, '2021-03-01');
  insert into log values ('b', '(1,2)', '{}'), ('a', null, null), ('a', null, null);
  insert into host values
    ('192.0.2.1', '{192.0.2.7,NULL}', '(,)', '<a/>', '{{1,2},{3,NULL}}', null),
    ('192.0.2.10', null, null, null, null, null);
  insert into port values (80, '192.0.2.1'), (443, '192.0.2.1');
  insert into orphan values (1, 99);
  alter table orphan add foreign key (person_id) references person not valid;
  insert into node values (1, 2, 'snake', 'camel', 3, 'proto', 'made', 'kanji');
  insert into "it's ""odd"" */" values (1, 'text');
`;
