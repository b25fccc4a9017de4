import { highGraph, lowGraph, t, table } from 'bilevel';
import fc from 'fast-check';

/** Roles belong to the whole server, so this borrows one that every server has. */
export const ROLE = 'pg_monitor';

const often = (usual, ...others) =>
  fc.oneof(
    { arbitrary: fc.constant(usual), weight: 1 },
    { arbitrary: fc.constantFrom(...others), weight: 2 },
  );
const policy = often('true', 'n < 6', 'n % 2 = 0', 'not gone', undefined);

/** What the graph writes is `item`. Its rows are in `stored`, or in that table's child. */
export const worlds = fc.record({
  shape: often('table', 'table', 'inherited', 'view', 'instead', 'rules'),
  index: often('plain', 'partial', 'expression', 'deferrable'),
  onInsert: often(undefined, 'skip', 'route', 'lower', 'rekey'),
  onUpdate: often(undefined, 'skip', 'divert', 'rekey'),
  onDelete: often(undefined, 'skip', 'soften'),
  policies: fc.option(
    fc.record({ select: policy, insert: policy, update: policy, delete: policy }),
    {
      freq: 2,
      nil: undefined,
    },
  ),
  grants: often(
    'all',
    'all',
    'insert',
    'select, insert',
    'select, delete',
    'select, update (n)',
    'select (id, slug, n), insert (slug, n), update (n), delete',
    'select (id, slug, n), delete',
  ),
  hasRule: fc.constantFrom(false, false, true),
});

const TRIGGERS = {
  insert: {
    skip: 'if new.n % 3 = 0 then return null; end if; return new;',
    route:
      'if new.n % 3 = 0 then return new; end if; insert into child values (new.*); return null;',
    lower: 'new.slug = lower(new.slug); return new;',
    rekey: 'new.id = new.id + 100; return new;',
  },
  update: {
    skip: 'if old.id = 2 then return null; end if; return new;',
    divert: `if pg_trigger_depth() > 1 then return new; end if;
      update TABLE set n = new.n where id = old.id; return null;`,
    rekey: 'if new.n <> old.n then new.id = old.id + 1000; end if; return new;',
  },
  delete: {
    skip: 'if old.id = 2 then return null; end if; return old;',
    soften: 'update TABLE set gone = true where id = old.id; return null;',
  },
};

const INDEXES = {
  plain: 'create unique index on TABLE (slug)',
  partial: 'create unique index on TABLE (slug) where not gone',
  expression: 'create unique index on TABLE (lower(slug))',
  deferrable: 'alter table TABLE add unique (slug) deferrable initially deferred',
};

const trigger = (timing, event, on, body) => `
  create function ${on}_${event}() returns trigger language plpgsql security definer as $$ begin ${body} end $$;
  create trigger ${on}_${event} ${timing} ${event} on ${on} for each row execute function ${on}_${event}()`;

const JOINED =
  'create view item as select s.* from stored s left join (select 0 as id) other using (id)';

const VIEWS = {
  view: ['create view item as select * from stored'],
  instead: [
    JOINED,
    trigger(
      'instead of',
      'insert',
      'item',
      `insert into stored (slug, n) values (new.slug, new.n) returning * into new;
        if not found then return null; end if; return new;`,
    ),
    trigger(
      'instead of',
      'update',
      'item',
      `update stored set n = new.n where id = old.id returning * into new;
        if not found then return null; end if; return new;`,
    ),
    trigger(
      'instead of',
      'delete',
      'item',
      'delete from stored where id = old.id; if not found then return null; end if; return old;',
    ),
  ],
  rules: [
    JOINED,
    'create rule i as on insert to item do instead insert into stored (slug, n) values (new.slug, new.n)',
    'create rule u as on update to item do instead update stored set n = new.n where id = old.id',
    'create rule d as on delete to item do instead delete from stored where id = old.id',
  ],
};

export const storedIn = ({ shape }) => (shape in VIEWS ? 'stored' : 'item');

export const hasChild = ({ shape, onInsert }) => shape === 'inherited' || onInsert === 'route';

export function schemaOf(world): string {
  const { shape, index, policies, grants } = world;
  const bodies = [
    ['insert', TRIGGERS.insert[world.onInsert]],
    ['update', TRIGGERS.update[world.onUpdate]],
    ['delete', TRIGGERS.delete[world.onDelete]],
  ];
  return [
    `drop schema public cascade; create schema public; grant usage on schema public to public;
    create sequence ids; grant usage on ids to ${ROLE};
    create table TABLE (id int primary key default nextval('ids'), slug text not null,
      n int not null check (n < 9), gone boolean not null default false);
    insert into TABLE values (1, 'a', 1, false), (2, 'b', 2, false), (3, 'c', 4, true), (4, 'd', 7, false)`,
    INDEXES[index],
    ...(hasChild(world)
      ? [`create table child () inherits (TABLE); insert into child values (5, 'e', 2)`]
      : []),
    ...bodies.flatMap(([event, body]) =>
      body ? [trigger('before', event, storedIn(world), body)] : [],
    ),
    ...(VIEWS[shape] ?? []),
    `grant ${grants} on item to ${ROLE}`,
    ...(policies ? ['alter table TABLE enable row level security'] : []),
    ...Object.entries(policies ?? {}).flatMap(([command, condition]) =>
      condition
        ? [
            `create policy "${command}" on TABLE for ${command} ${command === 'insert' ? 'with check' : 'using'} (${condition})`,
          ]
        : [],
    ),
  ]
    .join(';\n')
    .replaceAll('TABLE', storedIn(world));
}

/** With `hasRule`, the node shows only these rows. */
export const isShown = ({ n }) => n < 7;

export function graphOf({ hasRule }) {
  const columns = { id: t.int, slug: t.string, n: t.int };
  const item = table('item', columns, { key: 'id', defaults: ['id'] });
  const high = highGraph(lowGraph({ tables: { item } }));
  const Item = high.node('Item', 'item');
  Item.fields((self) => ({ id: self.id, slug: self.slug, n: self.n }));
  Item.filterable(['n']);
  if (hasRule) Item.rule((self) => self.n.lt(7));
  high.query((root) => ({ items: Item.from(root.item) }));
  high.mutations({
    create: Item.create({ columns: ['slug', 'n'] }),
    createMany: Item.createMany({ columns: ['slug', 'n'] }),
    update: Item.update({ columns: ['n'] }),
    updateMany: Item.updateMany({ columns: ['n'] }),
    upsert: Item.upsert({ columns: ['slug', 'n'], on: ['slug'] }),
    upsertMany: Item.upsertMany({ columns: ['slug', 'n'], on: ['slug'] }),
    delete: Item.delete(),
    deleteMany: Item.deleteMany(),
  });
  return high;
}
