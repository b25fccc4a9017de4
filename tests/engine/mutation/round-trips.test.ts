import { createService, highGraph, lowGraph, many, one, t, table } from 'bilevel';
import { expect, it, onTestFinished, vi } from 'vitest';
import { poolOn } from '../../database/shelf.ts';
import { describePostgres } from '../../support/databases.ts';
import { startRelay } from '../../support/relay.ts';
import { ROLE, trigger } from './items.ts';

const SCHEMA = `
  drop schema public cascade; create schema public; grant usage on schema public to public;
  create table shelf (id int primary key, team int not null, label text not null);
  create table item (id serial primary key, team int not null default 1, slug text not null unique,
    n int not null default 0, shelf_id int not null default 1 references shelf);
  insert into shelf values (1, 1, 'top'), (2, 2, 'theirs');
  insert into item (slug, team) values ('a', 1), ('b', 1), ('c', 1), ('hidden', 2);
  grant all on shelf, item, item_id_seq to ${ROLE};`;

const TOUCH = trigger('before update or delete', 'return coalesce(new, old);');
const POLICY = `alter table item enable row level security;
  create policy own on item using (team = current_setting('app.team')::int);`;
const POLICIES = `${POLICY} create policy more on item for select using (false);`;
const session = () => ({ role: ROLE, settings: { 'app.team': 1 } });

function graph(ruled: string[]) {
  const shelf = table('shelf', { id: t.int, team: t.int, label: t.string }, { key: 'id' });
  const item = table(
    'item',
    { id: t.int, team: t.int, slug: t.string, n: t.int, shelf_id: t.int },
    { key: 'id', defaults: ['id', 'team', 'n', 'shelf_id'] },
  );
  const links = {
    item: { shelf: one('shelf', { shelf_id: 'id' }) },
    shelf: { items: many('item', { id: 'shelf_id' }) },
  };
  const high = highGraph(lowGraph({ tables: { shelf, item }, links }), {
    context: { team: t.int },
  });
  const [Shelf, Item] = [high.node('Shelf', 'shelf'), high.node('Item', 'item')];
  Shelf.fields((self) => ({ label: self.label, items: Item.from(self.items) }));
  Item.fields((self) => ({
    slug: self.slug,
    n: self.n,
    shelf: Shelf.from(self.shelf),
  }));
  for (const [name, Node] of Object.entries({ Shelf, Item }))
    if (ruled.includes(name)) Node.rule((self) => self.team.eq(high.context.team));
  high.query((root) => ({ items: Item.from(root.item) }));
  const columns = ['slug', 'n', 'team', 'shelf_id'];
  high.mutations({
    create: Item.create({ columns }),
    update: Item.update({ columns }),
    upsert: Item.upsert({ columns, on: ['slug'] }),
    save: Item.upsert({ columns }),
    delete: Item.delete(),
  });
  return high;
}

const PAYLOAD = '{ item { n shelf { label } } }';

describePostgres('a write of one row', '', (db) => {
  async function open({ schema = '', ruled = [], ...options } = {}) {
    await db.exec(SCHEMA + schema);
    // What the catalogue has said is asked for again after a few seconds.
    const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now());
    const relay = await startRelay(db.url);
    onTestFinished(() => {
      clock.mockRestore();
      relay.close();
    });
    const database = poolOn(relay.url, { max: 1 });
    const service = createService(graph(ruled), { database, logger: { error() {} }, ...options });
    const write = async (field: string) => {
      const before = relay.trips;
      const query = `mutation { it: ${field} }`;
      const { data, errors } = await service.execute({ query, context: { team: 1 } });
      return { it: errors?.[0].extensions.code ?? data.it, trips: relay.trips - before };
    };
    return Object.assign(write, { database });
  }

  /** Each kind of write, for its first or second turn. */
  const writes = (turn: number, more = '') => ({
    create: `create(input: { slug: "new${turn}", n: 7 ${more} }) ${PAYLOAD}`,
    update: `update(input: { id: 1, patch: { n: 7 ${more} } }) ${PAYLOAD}`,
    upsertNew: `upsert(input: { slug: "put${turn}", n: 7 ${more} }) ${PAYLOAD}`,
    upsertOld: `upsert(input: { slug: "a", n: 7 ${more} }) ${PAYLOAD}`,
    saveNew: `save(input: { slug: "saved${turn}", n: 7 ${more} }) ${PAYLOAD}`,
    saveOld: `save(input: { id: 1, slug: "a", n: 7 ${more} }) ${PAYLOAD}`,
    delete: `delete(input: { id: ${2 + turn} }) { deletedId }`,
  });

  const ruled = ['Item'];
  // In the order of `writes`.
  it.each([
    ['with nothing to check', {}, [2, 2, 2, 2, 2, 2, 1]],
    ['with a session', { session }, [2, 2, 2, 2, 2, 2, 1]],
    ['unprepared, as behind a pooler', { session, prepare: false }, [2, 2, 2, 2, 2, 2, 1]],
    ['with a BEFORE trigger', { schema: TOUCH }, [2, 2, 2, 2, 2, 2, 1]],
    ['under a rule', { ruled }, [2, 3, 3, 3, 2, 3, 3]],
    ['under a rule, unprepared', { ruled, session, prepare: false }, [2, 3, 3, 3, 2, 3, 3]],
    ['under a rule, with a BEFORE trigger', { ruled, schema: TOUCH }, [2, 3, 3, 3, 2, 3, 3]],
    ['under a policy', { schema: POLICY, session }, [2, 2, 3, 3, 2, 2, 1]],
    ['under a policy for select', { schema: POLICIES, session }, [3, 2, 3, 3, 3, 2, 1]],
    [
      'under a rule on its foreign key',
      { ruled: ['Item', 'Shelf'], more: 'shelfId: 1' },
      [3, 3, 4, 4, 3, 3, 3],
    ],
  ])('takes few round trips %s', async (_, { more, ...options }, expected) => {
    const write = await open(options);
    for (const field of Object.values(writes(0, more))) await write(field);
    const trips = [];
    for (const [kind, field] of Object.entries(writes(1, more))) {
      const answer = await write(field);
      const item = { n: 7, shelf: { label: 'top' } };
      expect(answer.it).toEqual(kind === 'delete' ? { deletedId: 3 } : { item });
      trips.push(answer.trips);
    }
    expect(trips).toEqual(expected);
  });

  it.each([
    [[], 2],
    [ruled, 3],
  ])('reads a list with its write, with rules on %j', async (own, trips) => {
    const write = await open({ ruled: own, schema: `delete from item where slug > 'a'` });
    const payload = '{ item { shelf { items { n } } } }';
    const shown = (...all: number[]) => ({ item: { shelf: { items: all.map((n) => ({ n })) } } });
    const update = (n: number) => write(`update(input: { id: 1, patch: { n: ${n} } }) ${payload}`);
    await update(1);
    expect(await update(2)).toEqual({ it: shown(2), trips });
    expect(await write(`create(input: { slug: "b", n: 3 }) ${payload}`)).toEqual({
      it: shown(2, 3),
      trips: 2,
    });
  });

  it('neither locks nor writes a hidden row', async () => {
    const write = await open({ ruled });
    const stored = () => db.rows(`select xmin::text, xmax::text from item where slug = 'hidden'`);
    const before = await stored();
    for (const id of [4, 99]) {
      expect(
        (await write(`update(input: { id: ${id}, patch: { slug: "a" } }) ${PAYLOAD}`)).it,
      ).toBe('NOT_FOUND');
      expect((await write(`delete(input: { id: ${id} }) { deletedId }`)).it).toBe('NOT_FOUND');
    }
    expect((await write(`upsert(input: { slug: "hidden", n: 1 }) ${PAYLOAD}`)).it).toBe(
      'FORBIDDEN',
    );
    expect(await stored()).toEqual(before);
  });

  it('commits nothing if its payload or its last check fails', async () => {
    const write = await open({ ruled, schema: 'alter table shelf drop label' });
    expect((await write(`create(input: { slug: "d", n: 0 }) ${PAYLOAD}`)).it).toBe(
      'INTERNAL_SERVER_ERROR',
    );
    expect((await write(`update(input: { id: 1, patch: { slug: "d" } }) ${PAYLOAD}`)).it).toBe(
      'INTERNAL_SERVER_ERROR',
    );
    expect(
      (await write(`update(input: { id: 1, patch: { slug: "d", team: 2 } }) ${PAYLOAD}`)).it,
    ).toBe('FORBIDDEN');
    expect(await db.rows(`select from item where slug = 'd'`)).toEqual([]);
  });

  it('shows what triggers did, to its key too', async () => {
    const schema =
      trigger('before update', 'new.id = new.id + 100; return new;') +
      trigger('after insert or update', `update shelf set label = new.id; return null;`);
    const write = await open({ ruled, schema });
    const shown = (label: string) => ({ item: { n: 7, shelf: { label } } });
    expect((await write(writes(0).create)).it).toEqual(shown('5'));
    expect((await write(writes(0).update)).it).toEqual(shown('101'));
  });

  it.each([[[]], [ruled]])(
    'prepares again what a migration made stale, with rules on %j',
    async (own) => {
      const write = await open({ ruled: own });
      const changes = [
        'select',
        'alter table shelf alter label type varchar(9)',
        'alter table item alter n type int8',
        'alter table item alter id type int8',
        'discard all',
      ];
      for (const [turn, change] of changes.entries()) {
        await write.database.query(change);
        const { delete: _, ...others } = writes(turn);
        for (const field of Object.values(others))
          expect((await write(field)).it).toEqual({ item: { n: 7, shelf: { label: 'top' } } });
      }
      expect(await db.rows('select from item')).toHaveLength(4 + 3 * changes.length);
    },
  );
});
