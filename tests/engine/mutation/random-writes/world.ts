import { highGraph, ifSome, lowGraph, many, maybe, one, t, table } from 'bilevel';

/** The tables that have nodes, each with its foreign keys. Teams are tenants. */
export const TABLES = {
  owner: [],
  card: ['owner_id'],
  step: ['card_id', 'owner_id'],
  remark: ['step_id'],
  cover: ['card_id', 'step_id'],
  tag: ['owner_id'],
};

export const JOINS = {
  card_tag: ['card_id', 'tag_id'],
  card_owner: ['card_id', 'owner_id'],
  step_tag: ['step_id', 'tag_id'],
};

export const FOREIGN_KEYS = { ...TABLES, ...JOINS };

export const targetOf = (column) => column.replace('_id', '');

/**
 * Only in a `parent` link does the row have the foreign key. In `child` and `children` the other row
 * has it. Each kind has a link whose delete is hard and one whose delete is soft.
 */
export const LINKS = {
  owner: { tags: { kind: 'children', to: 'tag' } },
  card: {
    owner: { kind: 'parent', to: 'owner' },
    cover: { kind: 'child', to: 'cover' },
    steps: { kind: 'children', to: 'step' },
    tags: { kind: 'join', to: 'tag', through: 'card_tag' },
    watchers: { kind: 'join', to: 'owner', through: 'card_owner', isSoft: true },
  },
  step: {
    owner: { kind: 'parent', to: 'owner', isSoft: true },
    cover: { kind: 'child', to: 'cover', isSoft: true },
    remarks: { kind: 'children', to: 'remark', isSoft: true, isRequired: true },
    tags: { kind: 'join', to: 'tag', through: 'step_tag' },
  },
  remark: {},
  cover: {},
  tag: { owner: { kind: 'parent', to: 'owner' } },
};

export const isToOne = ({ kind }) => kind === 'parent' || kind === 'child';

/** The updates and deletes of these tables take `expected: { version }`. */
export const VERSIONED = ['card', 'step', 'owner'];

/** An update of these takes `by`, to add to `hours`. */
export const COUNTED = ['step', 'tag'];

/** An invariant keeps a row of each of these tables to no more `hours` than this parent has. */
export const BOUNDED_BY = { step: 'card', remark: 'step' };

export const MAX_STEPS = 4;

export const UNIQUE = { step: [['card_id', 'slot']], cover: [['card_id'], ['step_id']] };

/** What a client may do through a link of a row that it creates, updates or upserts. */
export function actionsOf(link, verb) {
  if (verb === 'create' || (verb === 'upsert' && link.kind === 'parent'))
    return ['create', 'connect'];
  const unlinking = link.isRequired ? [] : ['disconnect', 'set'];
  return ['create', 'update', 'delete', 'connect', ...unlinking];
}

export const typeOf = (name) => name[0].toUpperCase() + name.slice(1);

const mapValues = (object, make) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, make(value, key)]));

/** A remark has no team of its own, so its rule has to read its step. */
const hasTeam = (name) => name !== 'remark';

export const SCHEMA = [
  ...Object.entries(TABLES).map(([name, keys]) => {
    const columns = [
      'id serial primary key, label text not null, hours int not null check (hours >= 0), slot int',
      'version int not null default 1',
      'is_hidden boolean not null default false, is_deleted boolean not null default false',
      ...(hasTeam(name) ? ['team_id int not null'] : []),
      ...keys.map(
        (key) => `${key} int ${hasTeam(name) ? '' : 'not null'} references ${targetOf(key)}`,
      ),
      ...(UNIQUE[name] ?? []).map((unique) => `unique (${unique})`),
    ];
    return `create table ${name} (${columns})`;
  }),
  ...Object.entries(JOINS).map(([name, keys]) => {
    const columns = keys.map((key) => `${key} int references ${targetOf(key)}`);
    return `create table ${name} (${columns}, primary key (${keys}))`;
  }),
].join(';\n');

function lowLink(from, { kind, to, through }) {
  if (kind === 'parent') return one(to, { [`${to}_id`]: 'id' });
  const on = { id: `${from}_id` };
  if (kind === 'join') return many(to, on, { through, on: { [`${to}_id`]: 'id' } });
  return kind === 'child' ? maybe(to, on) : many(to, on);
}

function lowTable(keys, name) {
  const columns = {
    ...{ id: t.int, label: t.string, hours: t.int, slot: t.optional(t.int), version: t.int },
    ...{ is_hidden: t.boolean, is_deleted: t.boolean },
    ...(hasTeam(name) && { team_id: t.int }),
    ...Object.fromEntries(keys.map((key) => [key, hasTeam(name) ? t.optional(t.int) : t.int])),
  };
  return table(name, columns, {
    key: 'id',
    defaults: ['id', 'version', 'is_hidden', 'is_deleted'],
  });
}

const low = lowGraph({
  tables: {
    ...mapValues(TABLES, lowTable),
    ...mapValues(JOINS, (key, name) => table(name, { [key[0]]: t.int, [key[1]]: t.int }, { key })),
  },
  links: mapValues(LINKS, (links, from) => ({
    ...mapValues(links, (link) => lowLink(from, link)),
    ...(BOUNDED_BY[from] && { above: lowLink(from, { kind: 'parent', to: BOUNDED_BY[from] }) }),
  })),
});

function declareNodes(high) {
  const Node = high.nodeInterface();
  const nodes = mapValues(TABLES, (_, name) =>
    high.node(typeOf(name), name, { implements: [Node] }),
  );
  for (const [name, node] of Object.entries(nodes)) {
    node.rule((self) => self.is_hidden.not().and(self.is_deleted.not()));
    node.rule((self) =>
      hasTeam(name)
        ? self.team_id.eq(high.context.teamId)
        : nodes.step.visible(self.above).isNull().not(),
    );
    node.fields((self) => ({
      label: self.label,
      ...mapValues(LINKS[name], ({ to }, link) => nodes[to].from(self[link])),
    }));
  }
  const bounded = { message: 'It has more hours than its parent.', columns: ['hours'] };
  nodes.step.invariant(bounded, (self) =>
    ifSome(self.above, (card) => self.hours.lte(card.hours), true),
  );
  nodes.remark.invariant(bounded, (self) => self.hours.lte(self.above.hours));
  nodes.card.invariant({ message: 'It has too many steps.', columns: ['steps'] }, (self) =>
    self.steps.count().lte(MAX_STEPS),
  );
  nodes.card.filterable(['label']);
  return nodes;
}

/** A card takes every action on every link, and so does each row that it creates or updates. */
export function graph() {
  const high = highGraph(low, { context: { teamId: t.int } });
  const nodes = declareNodes(high);
  const bump = (self) => ({ version: self.version.plus(1) });
  const expecting = (name) => VERSIONED.includes(name) && { expect: ['version'] };

  const creating = (name, depth, verb = 'create') => ({
    columns: ['label', 'hours', 'is_hidden', 'slot'],
    ...(hasTeam(name) && { set: { team_id: high.context.teamId } }),
    links: linksOf(name, depth, verb),
  });

  const updating = (name, depth) => ({
    links: linksOf(name, depth, 'update'),
    ...(COUNTED.includes(name)
      ? {
          columns: ['label', 'is_hidden'],
          args: { by: t.int },
          compute: (self, { by }) => ({ ...bump(self), hours: self.hours.plus(by) }),
        }
      : { columns: ['label', 'is_hidden', 'hours'], compute: bump }),
  });

  function linksOf(name, depth, verb) {
    return mapValues(depth > 0 ? LINKS[name] : {}, (link) => {
      const { to, isSoft } = link;
      const node = nodes[to];
      const writes = {
        create: () => node.create(creating(to, depth - 1)),
        update: () => node.update({ ...updating(to, depth - 1), ...expecting(to) }),
        delete: () =>
          node.delete({ ...expecting(to), ...(isSoft && { instead: { is_deleted: true } }) }),
      };
      return Object.fromEntries(
        actionsOf(link, verb).map((action) => [action, writes[action]?.() ?? node]),
      );
    });
  }

  const { card } = nodes;
  high.query((root) => ({ cards: card.from(root.card) }));
  high.mutations({
    create: card.create(creating('card', 2)),
    createMany: card.createMany(creating('card', 2)),
    update: card.update({ ...updating('card', 2), ...expecting('card') }),
    // With no `compute`, a patch of links alone writes no column of the card.
    updateMany: card.updateMany({ ...updating('card', 2), compute: undefined }),
    upsert: card.upsert({ ...creating('card', 2, 'upsert'), compute: bump }),
  });
  return high;
}
