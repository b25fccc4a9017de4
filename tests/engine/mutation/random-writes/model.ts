import { find, isVisible, linked, references } from './rows.ts';
import { BOUNDED_BY, isToOne, LINKS, MAX_STEPS, TABLES, UNIQUE } from './world.ts';

const ORDER = ['delete', 'update', 'disconnect', 'set', 'connect', 'create'];

const within = (at, path) => ({ ...at, path: at.path + path });

function isClash(link, given) {
  const actions = ORDER.filter((action) => given[action] !== undefined);
  if (isToOne(link))
    return actions.length > 1 && !/^(delete|disconnect) (connect|create)$/.test(actions.join(' '));
  // An empty list asks for nothing, so it is not taken to come with `set`.
  return given.set && (given.connect?.length > 0 || given.disconnect?.length > 0);
}

function meetsInvariants(state, table, row) {
  if (table === 'card') return linked(state, table, row, LINKS.card.steps).length <= MAX_STEPS;
  const parent =
    BOUNDED_BY[table] && find(state, BOUNDED_BY[table], row[`${BOUNDED_BY[table]}_id`]);
  return !parent || row.hours <= parent.hours;
}

/**
 * What docs/guide/nested-writes.md and write-logic.md say of a write, worked out one row at a time.
 *
 * - `after` is the state if it is accepted, and `roots` are the cards of its payload.
 * - `faults` are all the reasons to refuse it. The docs do not say which is reported.
 * - `risks` are faults that the docs leave open, for which it may be refused or not.
 * - `effects` are the actions that change something.
 */
export function predict(before, team, { verb, input }) {
  const after = structuredClone(before);
  const [faults, risks, effects, claims, written, sought] = [[], [], [], [], [], []];
  const deleted = new Map();
  let lastKey = 0;

  const refuse = (code, at, why = code) => void faults.push({ code, ...at, why });
  const was = (table, row) => find(before, table, row.id);

  /** No row may be updated or deleted twice, be given two parents, or be both deleted and connected. */
  function claim(row, what, value, at) {
    for (const other of claims)
      if (other.row === row && other.what === what && other.value !== value)
        for (const place of [other.at, at]) refuse('BAD_USER_INPUT', place, 'twice');
    claims.push({ row, what, value, at });
  }

  /** Rows are found as they were before anything was written. */
  function named(id, at, among = before[id.table]) {
    const old = among.find((row) => row.id === id.key);
    if (!isVisible(before, team, old)) return refuse('NOT_FOUND', at, id.whose);
    const row = find(after, id.table, id.key);
    sought.push({ row, at });
    return row;
  }

  function checkConstraints(table, row, at) {
    if (row.hours < 0) refuse('CHECK_VIOLATION', at, 'constraint');
    const others = after[table].filter((other) => other !== row && !deleted.has(other));
    for (const columns of UNIQUE[table] ?? [])
      if (
        others.some((other) => columns.every((key) => row[key] !== null && row[key] === other[key]))
      )
        refuse('UNIQUE_VIOLATION', at);
  }

  function checkVersion(table, row, { expected }, at) {
    if (expected && expected.version !== was(table, row)?.version) refuse('STALE', at);
  }

  /** It also stands in for a row that is not found, so that the faults under that are listed too. */
  function blank(table) {
    const row = {
      ...{ id: --lastKey, hours: 0, slot: null, version: 1, is_hidden: false, is_deleted: false },
      ...(table !== 'remark' && { team_id: team }),
      ...Object.fromEntries(TABLES[table].map((key) => [key, null])),
    };
    after[table].push(row);
    return row;
  }

  function write(table, row, values, at) {
    const {
      label = row.label,
      hours = row.hours,
      slot = row.slot,
      isHidden = row.is_hidden,
    } = values;
    Object.assign(row, { label, hours, slot, is_hidden: isHidden });
    claim(row, 'write', at, at);
    written.push({ table, row, at });
    checkConstraints(table, row, at);
    for (const [field, link] of Object.entries(LINKS[table]))
      if (values[field]) writeLink(table, row, link, values[field], at, field);
    return row;
  }

  function update(table, row, item, at) {
    checkVersion(table, row, item, at);
    row.hours += item.by ?? 0;
    if (at.link || verb !== 'updateMany') row.version++;
    return write(table, row, item.patch ?? item, { ...at, isPatch: 'patch' in item });
  }

  function writeLink(table, row, link, given, above, field) {
    const { kind, to, through } = link;
    const [near, far] = [`${table}_id`, `${to}_id`];
    const path = `${above.path}${above.isPatch ? '.patch' : ''}.${field}`;
    const isHeld = kind === 'child' || kind === 'children';
    if (isClash(link, given)) refuse('BAD_USER_INPUT', { path }, 'clash');

    const old = was(table, row) ? linked(before, table, was(table, row), link) : [];
    const seen = old
      .filter((other) => isVisible(before, team, other))
      .map((other) => find(after, to, other.id));
    const isLinked = (other) => linked(after, table, row, link).includes(other);
    const mine = (item, at) =>
      isToOne(link) ? (seen[0] ?? refuse('NOT_FOUND', at, 'unlinked')) : named(item.id, at, old);

    function setLink(other, isOn) {
      if (isHeld) other[near] = isOn ? row.id : null;
      else if (kind === 'parent') row[far] = isOn ? other.id : null;
      else if (isOn) after[through].push({ [near]: row.id, [far]: other.id });
      else
        after[through] = after[through].filter(
          (own) => own[near] !== row.id || own[far] !== other.id,
        );
    }

    function relink(other, isOn, at) {
      if (isLinked(other) === isOn) return;
      setLink(other, isOn);
      if (isHeld) written.push({ table: to, row: other, at });
      if (isHeld) checkConstraints(to, other, at);
      effects.push(at);
    }

    function unlink(other, at) {
      const isKept = isToOne(link) && given.connect?.key === other?.id;
      if (seen.includes(other) && !deleted.has(other) && !isKept) relink(other, false, at);
    }

    function claimLink(other, at) {
      if (isHeld) claim(other, near, row, at);
      else if (kind === 'parent') claim(row, far, other, at);
    }

    function connect(id, at) {
      const isDropped = isToOne(link)
        ? given.delete && seen[0]?.id === id.key
        : [...(given.delete ?? []), ...(given.disconnect ?? [])].some(
            (item) => (item.id ?? item).key === id.key,
          );
      if (isDropped) refuse('BAD_USER_INPUT', at, 'twice');
      const other = named(id, at);
      if (!other) return;
      claim(other, 'fate', 'linked', at);
      claimLink(other, at);
      relink(other, true, at);
    }

    const perform = {
      delete(item, at) {
        const other = mine(item, at);
        if (!other) return;
        claim(other, 'write', at, at);
        claim(other, 'fate', 'deleted', at);
        written.push({ table: to, row: other, at });
        checkVersion(to, other, item, at);
        if (link.isSoft) other.is_deleted = true;
        else deleted.set(other, { table: to, at });
        if (!link.isSoft && !isHeld) setLink(other, false);
        effects.push(at);
      },
      update(item, at) {
        update(to, mine(item, at) ?? blank(to), item, at);
        effects.push(at);
      },
      disconnect: (id, at) => unlink(isToOne(link) ? seen[0] : named(id, at), at),
      set: (id, at) => id && connect(id, at),
      connect,
      create(item, at) {
        const other = blank(to);
        claimLink(other, at);
        setLink(other, true);
        write(to, other, item, at);
        effects.push(at);
      },
    };

    for (const action of ORDER.filter((own) => own in given)) {
      const at = {
        ...{ path: `${path}.${action}`, link, parent: row, depth: above.depth + 1 },
        action: action === 'delete' && link.isSoft ? 'soft delete' : action,
      };
      const items = [given[action]].flat();
      for (const other of action === 'set' ? seen : [])
        if (!items.some((id) => id?.key === other.id)) unlink(other, at);
      for (const [index, item] of items.entries())
        perform[action](item, isToOne(link) ? at : within(at, `[${index}]`));
    }
  }

  function writeRoots() {
    const at = { path: 'input', depth: 0 };
    const create = (item, place) => write('card', blank('card'), item, place);
    if (verb === 'createMany')
      return input.items.map((item, index) => create(item, within(at, `.items[${index}]`)));
    if (verb === 'updateMany')
      return after.card
        .filter((row) => isVisible(before, team, row) && input.where.label.in.includes(row.label))
        .map((row) => update('card', row, input, at));
    if (!input.id) return [create(input, at)];
    return [update('card', named(input.id, at) ?? blank('card'), input, at)];
  }

  function removeDeleted() {
    for (const [row, { table, at }] of deleted) {
      const isLeft = references(after).some((own) => own.target === row && !deleted.has(own.row));
      const count = references(before).filter((own) => own.target === was(table, row)).length;
      const ownLink = at.link.kind === 'parent' || at.link.kind === 'join' ? 1 : 0;
      if (isLeft) refuse('FOREIGN_KEY_VIOLATION', at);
      // Another part of the input frees the row, and the docs give no order between links.
      else if (count > ownLink) risks.push({ code: 'FOREIGN_KEY_VIOLATION', why: 'order', ...at });
    }
    for (const [row, { table }] of deleted)
      after[table] = after[table].filter((own) => own !== row);
  }

  /** The docs do not say what comes of naming a row that is written under another parent or link. */
  function allowForOverlaps() {
    for (const { row, at } of sought) {
      const risk = (code, why, path = at.path) => risks.push({ code, why, ...at, path });
      for (const { row: own, at: other } of written) {
        if (own !== row || !at.link || (other.link === at.link && other.parent === at.parent))
          continue;
        risk('NOT_FOUND', 'order');
        if (deleted.has(row)) risk('FOREIGN_KEY_VIOLATION', 'order', at.path.replace(/\.\w+$/, ''));
      }
    }
  }

  const roots = writeRoots();
  allowForOverlaps();
  removeDeleted();
  for (const { table, row, at } of written) {
    if (deleted.has(row)) continue;
    if (!row.is_deleted && !isVisible(after, team, row)) refuse('FORBIDDEN', at);
    if (!meetsInvariants(after, table, row)) refuse('CHECK_VIOLATION', at, 'invariant');
  }
  return { after, roots, faults, risks, effects };
}
