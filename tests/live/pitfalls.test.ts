// What has gone wrong with live queries elsewhere. Nothing here polls unless it says so, so a missed change stays missed.
import {
  ClientError,
  define,
  field,
  highGraph,
  ifSome,
  lowGraph,
  memoryStore,
  t,
  table,
} from 'bilevel';
import { sql } from 'kysely';
import pg from 'pg';
import { beforeEach, expect, it, onTestFinished } from 'vitest';
import { nameStandby, session, stalledCommit } from '../replication/recorder.ts';
import { describeLogical } from '../support/logical.ts';
import { ROWS, SCHEMA, shop } from './shop.ts';
import { FENCE, followingService, gate, until } from './watching.ts';

const context = { userId: 1 };

/** A pool that holds back the answers of statements, once the database has given them. */
function delaying(url: string) {
  const pool = new pg.Pool({ connectionString: url }).on('error', () => {});
  onTestFinished(() => pool.end());
  let hold: { pattern: RegExp; reached: () => void; opened: Promise<void> } | undefined;
  pool.on('connect', (client) => {
    const query = client.query.bind(client);
    client.query = (batch, ...rest) => {
      const texts = batch.items?.map(({ statement }) => statement.text) ?? [];
      const own = hold;
      if (own && texts.some((text) => own.pattern.test(text))) {
        hold = undefined;
        const { stream } = client.connection;
        stream.pause();
        void until(() => expect(stream.readableLength).toBeGreaterThan(0)).then(own.reached);
        void own.opened.then(() => stream.resume());
      }
      return query(batch, ...rest);
    };
  });
  function holdNext(pattern: RegExp) {
    const [reached, released] = [gate(), gate()];
    hold = { pattern, reached: reached.open, opened: released.opened };
    return { reached: reached.opened, release: released.open };
  }
  return { pool, holdNext };
}

describeLogical(
  'a live query',
  `${SCHEMA} ${FENCE} create publication live for all tables`,
  (db) => {
    beforeEach(() => db.exec(ROWS));

    async function watching(selections: string[], options = {}) {
      const own = followingService(db, shop(), options);
      const watched = selections.map((selection) => own.watch(selection, { context }));
      await own.settle();
      return { ...own, watched };
    }

    it('is sent a count that falls, and a row that did not exist', async () => {
      const [count, absent] = (await watching(['{ invoiceCount }', '{ customer(id: 9) { name } }']))
        .watched;
      await count.shows({ invoiceCount: 4 });
      await absent.shows({ customer: null });
      await db.exec("delete from invoice where id = 2; insert into customer values (9, 1, 'Eve')");
      await count.shows({ invoiceCount: 3 });
      await absent.shows({ customer: { name: 'Eve' } });
    });

    it('is sent a row that enters or leaves its filter or its page', async () => {
      const args = 'tenant: 1, first: 1, where: { spent: { gt: 6 } }, orderBy: [{ field: SPENT }]';
      const [page] = (await watching([`{ customers(${args}) { totalCount nodes { name } } }`]))
        .watched;
      const shows = (totalCount, name) =>
        page.shows({ customers: { totalCount, nodes: [{ name }] } });
      await shows(1, 'Ada');
      await db.exec('update invoice set total = 8 where id = 3');
      await shows(2, 'Bo');
      await db.exec('update invoice set total = 80 where id = 3');
      await shows(2, 'Ada');
      await db.exec('delete from invoice where customer_id = 1');
      await shows(1, 'Bo');
    });

    it('follows a child that moves or is deleted, though only its key is logged', async () => {
      const [ada, bo] = (await watching([1, 2].map((id) => `{ customer(id: ${id}) { spent } }`)))
        .watched;
      await db.exec('update invoice set customer_id = 2 where id = 1');
      await ada.shows({ customer: { spent: 20 } });
      await bo.shows({ customer: { spent: 15 } });
      await db.exec('delete from invoice where id = 1');
      await bo.shows({ customer: { spent: 5 } });
    });

    it('misses no change between its first run and the start of the feed', async () => {
      // A slot is not made until the transactions that are open have ended.
      const writer = await session(db.url);
      await writer.query('begin; update invoice set total = 11 where id = 1');
      const own = followingService(db, shop());
      const spent = own.watch('{ customer(id: 1) { spent } }', { context });
      await spent.shows({ customer: { spent: 30 } });
      expect(own.state.isUp).toBe(false);
      await writer.query('commit');
      await spent.shows({ customer: { spent: 31 } });
    });

    it('misses no change during a run, to a row that only this run has found', async () => {
      const { pool, holdNext } = delaying(db.url);
      const own = await watching(['{ customer(id: 1) { lineTotal } }'], { database: pool });
      const held = holdNext(/"line"/);
      await db.exec('update invoice set customer_id = 1 where id = 3');
      await held.reached;
      const { fences } = own.state;
      await db.exec('delete from line where id = 3; insert into fence default values');
      await until(() => expect(own.state.fences).toBeGreaterThan(fences));
      held.release();
      await own.settle();
      const totals = own.watched[0].results.map(({ data }) => data.customer.lineTotal);
      expect(totals).toEqual([10, 15, 10]);
    });

    it('misses no row that leaves between two statements of a run', async () => {
      const { pool, holdNext } = delaying(db.url);
      const own = await watching(['{ invoiceCount }'], { database: pool });
      const held = holdNext(/sum\(/);
      const revenue = own.watch('{ revenue(id: 1) }', { context });
      await held.reached;
      await db.exec('delete from invoice where id = 1');
      held.release();
      await own.settle();
      expect(revenue.results).toEqual([{ data: { revenue: 30 } }, { data: { revenue: 20 } }]);
    });

    it('misses no commit that is logged before it can be seen', async () => {
      const own = await watching(['{ customer(id: 1) { spent } }']);
      await nameStandby(db, 'nobody');
      const writer = await session(db.url);
      const finish = await stalledCommit(db, writer, 'update invoice set total = 11 where id = 1');
      await own.settle();
      expect(own.watched[0].results).toEqual([{ data: { customer: { spent: 30 } } }]);
      await finish();
      await own.watched[0].shows({ customer: { spent: 31 } });
    });

    it('follows a cascade and a truncate', async () => {
      const [count] = (await watching(['{ invoiceCount }'])).watched;
      await db.exec('delete from customer where id = 1');
      await count.shows({ invoiceCount: 2 });
      await db.exec('truncate customer cascade');
      await count.shows({ invoiceCount: 0 });
    });

    it('leaves out a row once the viewer loses the row that its rule reads', async () => {
      const [ada] = (await watching(['{ customer(id: 1) { name } }'])).watched;
      await db.exec('delete from member where user_id = 1');
      await ada.shows({ customer: null });
    });

    it("runs again after the feed's connection has died", async () => {
      const own = await watching(['{ customer(id: 1) { spent } }']);
      await db.exec(`select pg_terminate_backend(active_pid, 5000) from pg_replication_slots
      where database = current_database(); update invoice set total = 11 where id = 1`);
      await own.watched[0].shows({ customer: { spent: 31 } });
      await own.settle();
      expect(await own.woken('update invoice set total = 12 where id = 3')).toEqual([]);
    });

    it('outlasts a restart of PostgreSQL', async () => {
      const own = await watching(['{ customer(id: 1) { spent } }']);
      await db.server.restart('fast');
      await until(() => db.exec('update invoice set total = 11 where id = 1'));
      await own.watched[0].shows({ customer: { spent: 31 } });
      await own.settle();
      await db.exec('update invoice set total = 12 where id = 1');
      await own.watched[0].shows({ customer: { spent: 32 } });
    });

    it('reads neither a replica nor the cache', async () => {
      const lagging = new pg.Pool({ connectionString: await db.server.createDatabase() });
      onTestFinished(() => lagging.end());
      await lagging.query(SCHEMA + ROWS);
      const options = { replicas: [lagging], cache: { store: memoryStore() } };
      const [spent] = (await watching(['{ customer(id: 1) { spent @cached(ttl: 60) } }'], options))
        .watched;
      expect(await spent.fresh()).toEqual({ data: { customer: { spent: 30 } } });
      await db.exec('update invoice set total = 11 where id = 1');
      await spent.shows({ customer: { spent: 31 } });
      expect(await spent.fresh()).toEqual({ data: { customer: { spent: 30 } } });
    });

    it('runs once for a transaction of very many rows, and gives up its slot at the end', async () => {
      const own = await watching(['{ customer(id: 1) { spent } }']);
      const runs = await own.woken(
        'insert into invoice select n, 1, 1 from generate_series(10, 20009) n',
      );
      expect(runs).toHaveLength(1);
      await own.watched[0].shows({ customer: { spent: 20_030 } });
      await own.watched[0].stop();
      const slots = 'select from pg_replication_slots where database = current_database()';
      await until(async () => expect(await db.rows(slots)).toEqual([]));
    });
  },
);

const odd = `${FENCE}
  create table entry (id int, year int, owner int, amount int, primary key (id, year)) partition by list (year);
  create table entry_old partition of entry for values in (2025);
  create table entry_new partition of entry for values in (2026);
  create view balance as select owner, sum(amount)::int as amount from entry group by owner;
  create table audit (id serial primary key, owner int);
  create function audited() returns trigger language plpgsql as
    'begin insert into audit (owner) values (new.owner); return null; end';
  create trigger audited after insert on entry for each row execute function audited();
  create table doc (
    id int primary key, body text, stars int, doubled int generated always as (stars * 2) stored);
  alter table doc alter body set storage external;
  create table unpublished (id int primary key);
  create extension citext;
  create table login (id int primary key, mail citext, code char(3), token uuid);
  create table grants (user_id int, secret_id int, primary key (user_id, secret_id));
  create table secret (id int primary key, hint text);
  alter table secret enable row level security;
  create policy granted on secret using (exists (
    select from grants where secret_id = id and user_id = current_setting('app.user')::int));
  insert into secret values (1, 'one'); insert into grants values (1, 1);
  create function entries() returns int stable language sql as 'select count(*)::int from entry';
  create publication live for table fence, entry, audit, doc, grants, secret, login;`;

function oddGraph() {
  const int = (...names: string[]) => Object.fromEntries(names.map((name) => [name, t.int]));
  const tables = {
    entry: table('entry', int('id', 'year', 'owner', 'amount'), { key: ['id', 'year'] }),
    balance: table('balance', int('owner', 'amount'), { key: 'owner' }),
    audit: table('audit', int('id', 'owner'), { key: 'id' }),
    doc: table('doc', { ...int('id', 'stars', 'doubled'), body: t.string }, { key: 'id' }),
    login: table(
      'login',
      { id: t.int, mail: t.string, code: t.string, token: t.uuid },
      { key: 'id' },
    ),
    unpublished: table('unpublished', int('id'), { key: 'id' }),
    secret: table('secret', { id: t.int, hint: t.string }, { key: 'id', rowSecurity: true }),
  };
  const high = highGraph(lowGraph({ tables }), { context: { userId: t.optional(t.int) } });
  const entries = define({
    name: 'entries',
    params: [],
    returns: t.int,
    sql: () => sql`entries()`,
  });
  const isPositive = define({
    name: 'isPositive',
    params: [t.int],
    returns: t.boolean,
    run(amount) {
      if (amount < 0) throw new ClientError('It is negative.');
      return amount > 0;
    },
  });
  const by = (type, read) => field({ args: { key: type } }, ({ key }) => read(key));
  high.query(() => ({ ok: true }));
  high.subscription((root) => ({
    owned: by(t.int, (key) =>
      root.entry.filter((own) => own.owner.eq(key)).sum((own) => own.amount),
    ),
    balance: by(t.int, (key) =>
      root.balance.filter((own) => own.owner.eq(key)).sum((own) => own.amount),
    ),
    audits: by(t.int, (key) => root.audit.filter((own) => own.owner.eq(key)).count()),
    doubled: by(t.int, (key) => root.doc.filter((own) => own.doubled.eq(key)).count()),
    starred: by(t.string, (key) =>
      root.doc.filter((own) => own.body.eq(key).and(own.stars.gt(3))).count(),
    ),
    ...Object.fromEntries(
      ['mail', 'code', 'token'].map((column) => [
        column,
        by(column === 'token' ? t.uuid : t.string, (key) =>
          root.login.filter((own) => own[column].eq(key)).count(),
        ),
      ]),
    ),
    padded: by(t.int, (key) =>
      ifSome(root.audit.find(key), (audit) =>
        root.doc
          .filter((own) => own.id.eq(audit.owner))
          .sum((own) => own.body.padStart(own.stars, 'x').length()),
      ),
    ),
    checked: by(t.int, (key) =>
      root.entry
        .filter((own) => own.owner.eq(key))
        .filter((own) => isPositive(own.amount))
        .filter((own) => own.year.eq(2026))
        .count(),
    ),
    unpublished: root.unpublished.count(),
    secrets: root.secret.count(),
    entries: entries(),
  }));
  return high;
}

describeLogical('a live query on an odd schema', odd, (db) => {
  beforeEach(() => db.exec('truncate entry, audit, doc, unpublished'));

  async function watching(selections: string[], options = {}) {
    const own = followingService(db, oddGraph(), options);
    const watched = selections.map((selection) => own.watch(`{ n: ${selection} }`, { context }));
    async function after(text: string) {
      await own.woken(text);
      return watched.map(({ results }) => results.at(-1).data?.n);
    }
    return { ...own, watched, after };
  }

  it('follows a partition, a view, a trigger and a function', async () => {
    const { after } = await watching([
      'owned(key: 1)',
      'balance(key: 1)',
      'audits(key: 1)',
      'entries',
    ]);
    expect(await after('insert into entry values (1, 2025, 1, 5)')).toEqual([5, 5, 1, 1]);
    expect(await after('update entry set year = 2026, amount = 6')).toEqual([6, 6, 2, 1]);
    expect(await after('update entry_new set owner = 2')).toEqual([0, 0, 2, 1]);
    expect(await after('insert into entry_old values (2, 2025, 1, 7)')).toEqual([7, 7, 3, 2]);
    expect(await after('truncate entry_old')).toEqual([0, 0, 3, 1]);
  });

  it('follows a generated column, and a row whose unchanged long value is not logged', async () => {
    const body = 'x'.repeat(10_000);
    const { after } = await watching(['doubled(key: 8)', `starred(key: "${body}")`]);
    expect(await after(`insert into doc values (1, '${body}', 1)`)).toEqual([0, 0]);
    expect(await after('update doc set stars = 4')).toEqual([1, 1]);
    expect(await after('update doc set stars = 2')).toEqual([0, 0]);
  });

  it('follows a row that only the database sees as having its value', async () => {
    const token = 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11';
    const { after } = await watching([
      'mail(key: "ADA@x")',
      'code(key: "a")',
      `token(key: "${token}")`,
    ]);
    expect(await after(`insert into login values (1, 'ada@X', 'a', '${token}')`)).toEqual([
      1, 1, 1,
    ]);
    expect(await after('delete from login')).toEqual([0, 0, 0]);
  });

  it('gets over an error that a row raises in SQL', async () => {
    await db.exec("insert into audit values (1, 1); insert into doc values (1, 'a', 2)");
    const { after } = await watching(['padded(key: 1)']);
    expect(await after('update doc set stars = 20000')).toEqual([null]);
    expect(await after('update doc set stars = 4')).toEqual([4]);
  });

  it('follows a row that fails one filter, though it would not pass the next', async () => {
    await db.exec('insert into entry values (1, 2025, 1, 5), (2, 2026, 1, 5)');
    const { after } = await watching(['checked(key: 1)']);
    expect(await after('update entry set amount = -1 where id = 1')).toEqual([undefined]);
    expect(await after('delete from entry where id = 1')).toEqual([1]);
  });

  it('polls while the feed is down, though polling is off', async () => {
    const { watch, seen } = followingService(db, oddGraph(), { publication: 'absent' });
    const own = watch('{ unpublished }', { context });
    await own.shows({ unpublished: 0 });
    await db.exec('insert into unpublished values (1)');
    await own.shows({ unpublished: 1 });
    expect(seen.log).toEqual([expect.stringContaining('are polled')]);
  });

  it('polls a table that the publication lacks, and tells the logger once', async () => {
    const own = await watching(['unpublished', 'unpublished  '], { live: { pollMs: 10 } });
    await until(() => expect(own.state.isUp).toBe(true));
    await db.exec('insert into unpublished values (1)');
    await own.watched[0].shows({ n: 1 });
    expect(own.seen.log).toEqual([
      'Warning: Live queries that read unpublished are polled, because the publication "live" lacks public.unpublished.',
    ]);
  });

  it('leaves out a row once the viewer loses the row that a policy reads', async () => {
    await db.exec('create role live_viewer; grant select on secret, grants to live_viewer');
    onTestFinished(() => db.exec('drop owned by live_viewer; drop role live_viewer'));
    const own = await watching(['secrets'], {
      session: ({ userId }) => ({ role: 'live_viewer', settings: { 'app.user': userId } }),
    });
    const other = own.watch('{ n: secrets }', { context: { userId: 2 } });
    expect(await own.after('select')).toEqual([1]);
    await other.shows({ n: 0 });
    expect(await own.after('update grants set user_id = 2')).toEqual([0]);
    await other.shows({ n: 1 });
  });
});
