import fc from 'fast-check';
import { find, isVisible, linked, references, teamOf } from './rows.ts';
import { actionsOf, COUNTED, isToOne, JOINS, LINKS, TABLES, targetOf, VERSIONED } from './world.ts';

/** A write depends on the rows that the last one left, so its choices are drawn as they are needed. */
export const choices = fc
  .noBias(fc.infiniteStream(fc.nat(999_999), { noHistory: true }))
  .map((all) => {
    const below = (limit) => all.next().value % limit;
    return {
      below,
      chance: (percent) => below(100) < percent,
      pick: (list) => list[below(list.length)],
    };
  });

/** No row's key comes near this. */
export const ABSENT = 1_000_000;

const ROWS_PER_TEAM = { owner: 9, card: 5, step: 14, remark: 20, cover: 9, tag: 9 };
const LEAST_HOURS = { owner: 0, card: 5, step: 3, remark: 1, cover: 0, tag: 0 };

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

/** A few rows break an invariant, or are linked to the other team's, as older data may. */
export function randomState({ below, chance, pick }) {
  const state = {};
  const keyIn = (table, team, strays) => {
    const isStray = chance(strays);
    return pick(state[table].filter((row) => (row.team_id === team) !== isStray)).id;
  };
  for (const [table, keys] of Object.entries(TABLES)) {
    state[table] = [];
    for (let id = 1; id <= 2 * ROWS_PER_TEAM[table]; id++) {
      const team = 1 + (id % 2);
      const row = {
        ...{ id, label: `team${team}-${table}${id}`, hours: LEAST_HOURS[table] + below(4) },
        ...{ slot: chance(40) ? id % 3 : null, version: 1 + below(3) },
        ...{ is_hidden: id > 4 && chance(15), is_deleted: id > 4 && chance(5) },
      };
      if (chance(4)) row.hours += 4;
      if (table === 'remark') row.step_id = keyIn('step', team, 0);
      else {
        row.team_id = team;
        for (const key of keys) {
          const value = chance(table === 'tag' ? 40 : 75) ? keyIn(targetOf(key), team, 8) : null;
          const isTaken = state[table].some(
            (other) =>
              other[key] === value &&
              (table === 'cover' ||
                (key === 'card_id' && row.slot !== null && other.slot === row.slot)),
          );
          row[key] = isTaken ? null : value;
        }
      }
      state[table].push(row);
    }
  }
  for (const [table, [near, far]] of Object.entries(JOINS)) {
    const pairs = times(table === 'step_tag' ? 8 : 16, (at) => {
      const team = 1 + (at % 2);
      return { [near]: keyIn(targetOf(near), team, 0), [far]: keyIn(targetOf(far), team, 12) };
    });
    state[table] = [...new Map(pairs.map((pair) => [JSON.stringify(pair), pair])).values()];
  }
  return state;
}

/**
 * A mutation's name and input. A row is named as `{ table, key, whose }`, in place of its global ID.
 * Most parts are valid, since one that is not hides what the others would have done.
 */
export function randomWrite(random, state, team, serial) {
  const { below, chance, pick } = random;
  const slips = pick([0, 0, 0, 10, 35]);
  // Without a favourite, the actions that a new row lacks would be rare, and their refusals rarer.
  const favourite = pick(['update', 'delete', 'delete', 'delete', 'disconnect', 'set']);
  const favouriteSlips = chance(30) ? 70 : slips;
  const referred = references(state).map(({ target }) => target);
  const named = new Set();
  let labels = 0;
  const shown = (rows) => rows.filter((row) => isVisible(state, team, row));
  const label = () => `team${team}-write${serial}.${labels++}`;

  /** Names one of `fitting`, or by a slip any row. `near` are those of this parent. */
  function name(table, fitting, near = fitting, slipping = slips) {
    const rest = shown(state[table]).filter((row) => !near.includes(row));
    const unseen = state[table].filter((row) => !isVisible(state, team, row));
    const pools = {
      hidden: unseen.filter((row) => teamOf(state, row) === team),
      'other-tenant': unseen.filter((row) => teamOf(state, row) !== team),
      'other-parent': rest,
      absent: [{ id: ABSENT / 2 + below(2) }],
    };
    const pool = chance(slipping) ? pick(Object.values(pools)) : shown(fitting);
    // A hidden row that is linked gets past every check but that of its rule.
    const closest = pool.filter((row) => near.includes(row));
    const from = closest.length > 0 && pool.some((row) => unseen.includes(row)) ? closest : pool;
    const row = pick(chance(8) ? from : from.filter((own) => !named.has(own)));
    if (!row) return undefined;
    named.add(row);
    const whose = Object.keys(pools).find((key) => pools[key].includes(row)) ?? 'own';
    return { table, key: row.id, whose };
  }

  const hours = (table) => (chance(slips / 3) ? pick([-1, 12]) : LEAST_HOURS[table] + below(4));
  const hiding = () => chance(1 + slips / 4) && { isHidden: true };
  const expecting = (table, row) =>
    VERSIONED.includes(table) && {
      expected: { version: (row?.version ?? 1) + (chance(slips / 2) ? 1 : 0) },
    };

  const creation = (table, depth, verb = 'create', row = undefined) => ({
    ...{ label: label(), hours: hours(table), ...hiding() },
    ...(chance(30) && { slot: below(3) }),
    ...links(table, row, depth, verb),
  });

  const change = (table, row, depth) => ({
    ...(COUNTED.includes(table) && { by: chance(slips) ? pick([-9, 9]) : below(2) }),
    patch: {
      ...(chance(60) && { label: label() }),
      ...(!COUNTED.includes(table) && chance(40) && { hours: hours(table) }),
      ...hiding(),
      ...links(table, row, depth, 'update'),
    },
  });

  function item(action, link, near, depth) {
    const { to } = link;
    if (action === 'create') return creation(to, depth);
    if (isToOne(link) && action !== 'connect' && action !== 'set') {
      const [row] = near;
      if (action === 'disconnect') return true;
      if (!isVisible(state, team, row) && !chance(20 + slips)) return undefined;
      named.add(row);
      if (action === 'delete') return expecting(to, row) || true;
      return { ...expecting(to, row), ...change(to, row, depth) };
    }
    if (action === 'set' && isToOne(link) && chance(35)) return null;
    const isLinking = action === 'connect' || action === 'set';
    const isAny = isLinking
      ? chance(action === 'set' ? 55 : 85)
      : action === 'disconnect' && chance(15);
    const free = near.filter(
      (row) => referred.filter((own) => own === row).length <= (link.through ? 1 : 0),
    );
    const isHard = action === 'delete' && !link.isSoft;
    const fitting = isAny ? state[to] : isHard && chance(70) ? free : near;
    const id = name(to, fitting, near, action === favourite ? favouriteSlips : slips);
    if (!id || isLinking || action === 'disconnect') return id;
    const row = find(state, to, id.key);
    return { id, ...expecting(to, row), ...(action === 'update' && change(to, row, depth)) };
  }

  function chooseActions(link, verb) {
    const allowed = actionsOf(link, verb);
    // A step has the most links, and its update is the way down to them.
    const likely = [favourite, ...(link.to === 'step' ? ['update'] : [])];
    const first = pick(
      chance(65) && likely.every((own) => allowed.includes(own)) ? likely : allowed,
    );
    if (!chance(35)) return [first];
    const fitting = allowed.filter((other) => {
      const pair = [first, other].sort().join(' ');
      if (chance(slips)) return true;
      if (isToOne(link)) return /^(create|connect) (delete|disconnect)$/.test(pair);
      return !pair.endsWith('connect set');
    });
    return [...new Set([first, pick(fitting) ?? first])];
  }

  function links(table, row, depth, verb) {
    const all = Object.entries(LINKS[table]);
    const count =
      all.length > 0 ? pick([[0], row ? [1, 1, 2] : [0, 0, 1, 2], [1, 2, 2, 3]][depth]) : 0;
    const nearOf = (link) => (row ? linked(state, table, row, link) : []);
    const filled = all.filter(([, link]) => shown(nearOf(link)).length > 0);
    const chosen = times(count, () => pick(filled.length > 0 && chance(70) ? filled : all));
    const given = [...new Set(chosen)].map(([field, link]) => {
      const near = nearOf(link);
      const actions = chooseActions(link, verb).map((action) => {
        const make = () => item(action, link, near, depth - 1);
        if (isToOne(link)) return [action, make()];
        return [action, times(action === 'set' ? below(4) : 1 + below(2), make).filter(Boolean)];
      });
      return [field, Object.fromEntries(actions.filter(([, value]) => value !== undefined))];
    });
    return Object.fromEntries(given);
  }

  const card = () => {
    const id = name('card', state.card) ?? { table: 'card', key: ABSENT / 2, whose: 'absent' };
    return { id, row: find(state, 'card', id.key) };
  };

  const inputs = {
    create: () => creation('card', 2),
    createMany: () => ({ items: times(2, () => creation('card', 2)) }),
    update() {
      const { id, row } = card();
      return { id, ...expecting('card', row), ...change('card', row, 2) };
    },
    updateMany() {
      const rows = [card().row, ...times(1 + below(2), () => pick(state.card))];
      const where = { label: { in: rows.map((row) => row?.label ?? 'none') } };
      return { where, ...change('card', rows[0], 2) };
    },
    upsert() {
      const { id, row } = chance(70) ? card() : {};
      return { ...(id && { id }), ...creation('card', 2, 'upsert', row) };
    },
  };
  const verb = pick([...Object.keys(inputs), 'update', 'update', 'update', 'update', 'upsert']);
  return { verb, input: inputs[verb]() };
}
