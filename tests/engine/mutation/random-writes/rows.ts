import { emptying } from '../../../support/emptying.ts';
import { FOREIGN_KEYS, JOINS, TABLES, targetOf } from './world.ts';

/** A state is the rows of each table, by the table's name. */
const NAMES = Object.keys(FOREIGN_KEYS);

export const find = (state, table, id) => state[table].find((row) => row.id === id);

export const teamOf = (state, row) => row.team_id ?? find(state, 'step', row.step_id)?.team_id;

/** The nodes' rules. */
export function isVisible(state, team, row) {
  if (!row || row.is_hidden || row.is_deleted) return false;
  return 'team_id' in row
    ? row.team_id === team
    : isVisible(state, team, find(state, 'step', row.step_id));
}

/** The rows at the end of a link of `row`, hidden ones too. */
export function linked(state, table, row, { kind, to, through }) {
  const [near, far] = [`${table}_id`, `${to}_id`];
  return state[to].filter((other) => {
    if (kind === 'parent') return row[far] === other.id;
    if (kind !== 'join') return other[near] === row.id;
    return state[through].some((pair) => pair[near] === row.id && pair[far] === other.id);
  });
}

/** Replaces all that is stored. */
export function store(db, state) {
  const statements = NAMES.flatMap((name) => [
    `insert into ${name} select * from json_populate_recordset(null::${name}, '${JSON.stringify(state[name])}')`,
    ...(name in TABLES ? [`select setval('${name}_id_seq', ${state[name].length})`] : []),
  ]);
  return db.exec([emptying(...NAMES), ...statements].join(';'));
}

/** Each row has `written`, which shows even a write that left its values as they were. */
export async function stored(db) {
  const tables = NAMES.map((name) => {
    const order = name in JOINS ? JOINS[name] : 'id';
    return `(select coalesce(json_agg(r order by ${order}), '[]')
      from (select *, xmin::text as written from ${name}) r) as ${name}`;
  });
  return (await db.rows(`select ${tables}`))[0];
}

/** Each foreign key that is not null, with the rows at its ends. */
export function references(state) {
  return NAMES.flatMap((table) =>
    state[table].flatMap((row) =>
      FOREIGN_KEYS[table]
        .filter((column) => row[column] !== null)
        .map((column) => ({
          table,
          row,
          column,
          target: find(state, targetOf(column), row[column]),
        })),
    ),
  );
}

/**
 * A state as sorted lines. The docs do not say in what order new rows take their keys, so a row that is
 * not in `before` is named by its label. As an `updateMany` gives several rows one label, the name
 * also has the rows of `before` that it is linked to through new rows.
 */
export function linesOf(state, before) {
  const all = references(state);
  const names = new Map();
  for (const table of Object.keys(TABLES))
    for (const row of state[table])
      if (find(before, table, row.id)) names.set(row, `${table}${row.id}`);

  function anchorsOf(start) {
    const [reached, anchors] = [new Set([start]), new Set()];
    for (const own of reached) {
      for (const { row, target } of all.filter(
        ({ row, target }) => row === own || target === own,
      )) {
        const other = row === own ? target : row;
        if (names.has(other)) anchors.add(names.get(other));
        else reached.add(other);
      }
    }
    return [...anchors].sort();
  }

  const nameOf = (row) => names.get(row) ?? `${row.label}(${anchorsOf(row)})`;
  const lines = NAMES.flatMap((table) =>
    state[table].map((row) => {
      const { id, written, ...columns } = row;
      for (const column of FOREIGN_KEYS[table])
        columns[column] &&= nameOf(find(state, targetOf(column), row[column]));
      const values = Object.entries(columns).map(([column, value]) => `${column}=${value}`);
      return `${id ? nameOf(row) : table}: ${values.sort().join(' ')}`;
    }),
  );
  return lines.sort();
}
