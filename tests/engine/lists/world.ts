// One small schema, and every way in which a list of its rows can come to be worked on.
import { createService, define, highGraph, lowGraph, many, one, source, t, table } from 'bilevel';
import { testService } from 'bilevel/testing';
import { expect } from 'vitest';

export const setup = `
  create type state as enum ('open', 'done', 'failed');
  create table team (id int primary key, name text not null, rate int not null);
  create table task (
    id int primary key, team_id int not null, parent_id int, state state not null, owner text,
    due date not null, cost numeric(8, 2) not null, hours int not null, tags text[] not null, notes jsonb not null
  );
  create table edge (id int primary key, from_id int not null, to_id int not null, weight int not null);
  insert into team values (1, 'red', 2), (2, 'blue', 3), (3, 'idle', 5);
  insert into task values
    (9, 2, 8, 'open', null, '2024-03-01', 9, 1, '{}', '[]'),
    (8, 2, 7, 'done', 'cy', '2024-02-29', 1.5, 4, '{b}', '[]'),
    (7, 2, 9, 'open', 'ada', '2024-01-31', 7.25, 4, '{a,c}', '[]'),
    (6, 1, 6, 'failed', 'bo', '2024-03-15', 6, 9, '{}', '[]'),
    (5, 1, 3, 'done', null, '2024-01-05', 0.1, 2, '{c,a,c}', '[]'),
    (4, 1, 2, 'open', 'bo', '2024-02-10', 4, 7, '{a}', '[]'),
    (3, 1, 1, 'done', 'ada', '2024-01-20', 3.33, 3, '{}', '[{"by": "x", "n": 1}]'),
    (2, 1, 1, 'done', 'bo', '2024-01-20', 20, 5, '{b,a}', '[]'),
    (1, 1, null, 'open', 'ada', '2024-02-01', 10, 8, '{z}',
      '[{"by": "y", "n": 3}, {"by": "x", "n": 4}, {"by": "y", "n": 5}]');
  -- Two diamonds, a short cut, a repeated edge, and cycles through and beside task 1.
  insert into edge values (1, 1, 3, 1), (2, 1, 2, 1), (3, 2, 4, 1), (4, 3, 4, 9), (5, 4, 5, 1), (6, 4, 6, 1),
    (7, 5, 7, 1), (8, 6, 7, 1), (9, 7, 1, 1), (10, 7, 4, 1), (11, 1, 6, 9), (12, 1, 2, 1), (13, 8, 8, 1)`;

const State = t.enum('State', { OPEN: 'open', DONE: 'done', FAILED: 'failed' });
const columns = {
  team: { id: t.int, name: t.string, rate: t.int },
  task: {
    ...{ id: t.int, team_id: t.int, parent_id: t.optional(t.int), state: State },
    ...{ owner: t.optional(t.string), due: t.date, cost: t.decimal, hours: t.int },
    ...{ tags: t.list(t.string), notes: t.list(t.record({ by: t.string, n: t.int })) },
  },
  edge: { id: t.int, from_id: t.int, to_id: t.int, weight: t.int },
};

function lowOf(declare) {
  return lowGraph({
    tables: { team: declare('team'), task: declare('task'), edge: declare('edge') },
    links: {
      team: { tasks: many('task', { id: 'team_id' }) },
      task: {
        team: one('team', { team_id: 'id' }),
        parent: one('task', { parent_id: 'id' }),
        children: many('task', { id: 'parent_id' }),
        edges: many('edge', { id: 'from_id' }),
        targets: many('task', { id: 'from_id' }, { through: 'edge', on: { to_id: 'id' } }),
      },
      edge: { target: one('task', { to_id: 'id' }) },
    },
  });
}

export const low = lowOf((name) => table(name, columns[name], { key: 'id' }));

/** What the services have logged, so that a masked error shows its cause. */
const logged: unknown[] = [];
const logger = { error: (...parts) => logged.push(...parts), warn() {} };

const always = define({ name: 'always', params: [t.int], returns: t.boolean, run: () => true });

async function rowsOf(db) {
  const all = async (name, more = '') =>
    (await db.rows(`select to_jsonb(r) ${more} as row from ${name} r order by id`)).map(
      ({ row }) => row,
    );
  const converted = `|| jsonb_build_object('state', upper(state::text), 'cost', cost::text)`;
  return { team: await all('team'), task: await all('task', converted), edge: await all('edge') };
}

/**
 * A service of the graph for each way. `declare` gets `own`, which gives a list back as it is, but
 * in one way keeps all that follows it out of SQL.
 */
export async function servicesOf(db, declare) {
  const rows = await rowsOf(db);
  const graph = (over, own = (list) => list) => {
    const high = highGraph(over);
    declare(high, own);
    return high;
  };
  const apart = (list) => list.filter((row) => row.id.gt(0)).filter((row) => always(row.id));
  const sources = lowOf((name) =>
    source(name, columns[name], { key: 'id', list: () => rows[name] }),
  );
  const options = { database: db.client, logger };
  return {
    folded: createService(graph(low), options),
    levels: createService(graph(low), { ...options, strategy: 'levels' }),
    process: createService(graph(low, apart), options),
    processLevels: createService(graph(low, apart), { ...options, strategy: 'levels' }),
    sources: createService(graph(sources), { logger }),
    arrays: await testService(graph(low), { rows, logger }),
  };
}

export async function answerOf(service, query, variables?) {
  const { data, errors } = await service.execute({ query, variables });
  expect([...logged.splice(0), ...(errors ?? [])]).toEqual([]);
  return JSON.parse(JSON.stringify(data));
}

function selectionOf(values) {
  const objects = values.flat(9).filter((value) => typeof value === 'object' && value !== null);
  const names = Object.keys(objects[0] ?? {});
  const fields = names.map((name) => name + selectionOf(objects.map((own) => own[name])));
  return names.length === 0 ? '' : ` { ${fields.join(' ')} }`;
}

/** Holds that a field of the root has one value in every way. It gives the default strategy's SQL. */
export async function expectEverywhere(db, build, expected) {
  const services = await servicesOf(db, (high, own) =>
    high.query((root) => ({ it: build(root, own) })),
  );
  let statements: string[] = [];
  for (const [way, service] of Object.entries(services)) {
    db.statements.length = 0;
    const { it } = await answerOf(service, `{ it${selectionOf([expected])} }`);
    expect(it, way).toEqual(expected);
    if (way === 'folded') statements = [...db.statements];
  }
  return statements;
}

/** The rows of plain SQL, as JSON has them. */
export async function plain(db, sql) {
  const [{ all }] = await db.rows(`select json_agg(r) as "all" from (${sql}) r`);
  return all;
}
