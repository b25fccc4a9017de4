import * as bilevel from 'bilevel';
import { describe, expect, it } from 'vitest';
import type { Any } from '../properties/expression-world.ts';
import { lowOf, setup, thirdOf } from '../properties/plan-world.ts';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';

const {
  createService,
  desc,
  each,
  field,
  highGraph,
  ifSome,
  lowGraph,
  memoryStore,
  one,
  source,
  t,
  table,
} = bilevel as Any;

const third = thirdOf(false);
const opaque = (row) => third(row.id).gte(0);
const ids = (rows) => each(rows, (row) => row.id);
const wordsOf = (root) => root.word.filter((w) => w.id.gt(0));

describeEachDatabase("a database's rows in the process", setup, (db) => {
  const open = (high) => agreeing(high, { database: db.client, databases: { other: db.client } });
  const column = async (text: string) => (await db.rows(text)).flatMap(Object.values);

  /** The value of an expression, and how many statements it may take when folded. */
  async function ask(expression, low = lowOf()) {
    const high = highGraph(low);
    high.query((root) => ({ value: expression(root) }));
    const { execute, service } = open(high);
    const { data, errors } = await execute('{ value }');
    expect(errors).toBeUndefined();
    return [data.value, service.explain({ query: '{ value }' }).statements.length];
  }

  describe.each(['text', 'mail', 'code', 'mood', 'note'])('sorts as SQL does by %s', (name) => {
    const key = (w) => w[name];
    it.each([
      ['ahead of a filter', (words) => words.orderBy(key).filter(opaque), name, 1],
      ['after a filter', (words) => words.filter(opaque).orderBy(key), name, 1],
      ['after a cut', (words) => words.filter(opaque).take(9).orderBy(key), name, 2],
      [
        'ahead of another key',
        (words) => words.orderBy((w) => [desc(key(w)), third(w.id)]),
        `${name} desc, id % 3`,
        2,
      ],
      [
        'under a later order',
        (words) => words.orderBy(key).orderBy((w) => third(w.id)),
        `id % 3, ${name}`,
        2,
      ],
    ])('%s', async (_, sorted, plain, statements) => {
      expect(await ask((root) => ids(sorted(wordsOf(root))))).toEqual([
        await column(`select id from word order by ${plain}, id`),
        statements,
      ]);
    });
  });

  it('sorts by a column in another database', async () => {
    const sorted = (root) => ids(wordsOf(root).orderBy((w) => w.shelf.label));
    expect((await ask(sorted, lowOf(['shelf'])))[0]).toEqual(
      await column(
        'select w.id from word w left join shelf s on s.id = shelf_id order by label, 1',
      ),
    );
  });

  it('keeps key order through a join table in another database', async () => {
    const names = (root) => ifSome(root.word.find(1), (w) => each(w.labels, (tag) => tag.name));
    expect((await ask(names, lowOf(['tagging'])))[0]).toEqual(['a', 'b', 'B', 'Z']);
  });

  it('finds a row once though a join table in another database spells its key in two ways', async () => {
    const mails = (root) => ifSome(root.word.find(1), (w) => each(w.people, (own) => own.mail));
    expect((await ask(mails, lowOf(['mention'])))[0]).toEqual(['ada@x', 'Bo@x']);
  });

  it('sorts the items of an array column', async () => {
    const tags = (root) => ifSome(root.word.find(1), (w) => w.tags.orderBy((tag) => tag));
    expect((await ask(tags))[0]).toEqual(['a', 'b', 'B', 'Z']);
  });

  it("sorts a source's rows by a linked column, and by code point for their own text", async () => {
    const rows = ['b', 'Z', 'a'].map((name, at) => ({ id: at + 1, name }));
    const tables = {
      pick: source('pick', { id: t.int, name: t.string }, { key: 'id', list: () => rows }),
      shelf: table('shelf', { id: t.int, label: t.string }, { key: 'id' }),
    };
    const low = lowGraph({ tables, links: { pick: { shelf: one('shelf', { id: 'id' }) } } });
    const both = ({ pick }) => [
      ids(pick.orderBy((own) => own.shelf.label)),
      ids(pick.orderBy((own) => own.name)),
    ];
    expect((await ask(both, low))[0]).toEqual([
      [3, 2, 1],
      [2, 3, 1],
    ]);
  });

  it.each([
    [(w) => w.mail.eq('ADA@x'), "w.mail = 'ADA@x'"],
    [(w) => w.mail.in(['CY@X']), "w.mail = 'CY@X'"],
    [(w) => w.code.ne('a'), "w.code <> 'a'"],
    [(w) => w.shelf.mail.eq('BO@x'), "s.mail = 'BO@x'"],
    [(w) => w.mail.eq(w.shelf.mail), 'w.mail = s.mail'],
    [(w) => w.weight.eq(0.150000001), "w.weight = '0.150000001'"],
    [(w) => w.weight.gt(0.149999999), "w.weight > '0.149999999'"],
    [(w) => w.weight.lt(w.shelf.weight), 'w.weight::text::float8 < s.weight'],
    [(w) => w.n.gt(1), 'w.n > 1'],
  ])('tests %s as SQL does, with no further statement', async (test, plain) => {
    const filtered = (root) => ids(wordsOf(root).filter((w) => opaque(w).and(test(w))));
    const joined = 'word w left join shelf s on s.id = shelf_id';
    expect(await ask(filtered)).toEqual([
      await column(`select w.id from ${joined} where ${plain} order by 1`),
      1,
    ]);
  });

  it.each([
    ['SQL', (words) => words],
    ['the process', (words) => words.filter(opaque)],
  ])('compares the column of joined lists in its own type, in %s', async (_, place) => {
    const both = (root) => place(wordsOf(root).take(2).concat(wordsOf(root).skip(6))).take(9);
    const found = (root) => ids(both(root).filter((w) => w.mail.eq('ada@x')));
    expect((await ask(found))[0]).toEqual([2, 7]);
  });

  it('ranks text in a cached field', async () => {
    const high = highGraph(lowOf());
    const Shelf = high.node('Shelf', 'shelf');
    Shelf.fields((self) => ({
      ids: ids(self.words.orderBy((w) => [third(w.id.times(3)), w.text])),
    }));
    high.query((root) => ({ shelf: Shelf.from(root.shelf.find(1)) }));
    const service = createService(high, { database: db.client, cache: { store: memoryStore() } });
    expect(await service.execute({ query: '{ shelf { ids @cached(ttl: 60) } }' })).toEqual({
      data: { shelf: { ids: [3, 1, 2, 4] } },
    });
  });

  it('has a rule show the same rows one by one as in a list', async () => {
    const high = highGraph(lowOf(), { context: { mail: t.string } });
    const Shelf = high.node('Shelf', 'shelf');
    Shelf.fields((self) => ({ id: self.id }));
    Shelf.rule((self) => self.mail.eq(high.context.mail));
    high.query((root) => ({ all: Shelf.from(root.shelf), one: Shelf.from(root.shelf.find(1)) }));
    const request = { query: '{ all { id } one { id } }', context: { mail: 'ADA@X' } };
    expect(await open(high).execute(request)).toEqual({
      data: { all: [{ id: 1 }], one: { id: 1 } },
    });
  });

  it("pages a connection in SQL's order, with a client's filter and order", async () => {
    const high = highGraph(lowOf());
    const Word = high.node('Word', 'word');
    Word.fields((self) => ({ id: self.id, note: self.note }));
    Word.filterable(['note']);
    Word.sortable(['note']);
    high.query((root) => ({ words: high.connection(Word).from(wordsOf(root).filter(opaque)) }));
    const { execute } = open(high);
    const query = `query ($after: String) {
      words(first: 2, after: $after, where: { note: { gt: "a" } }, orderBy: [{ field: NOTE }]) {
        nodes { id } pageInfo { endCursor hasNextPage }
      }
    }`;
    const seen = [];
    let page = { endCursor: null, hasNextPage: true };
    while (page.hasNextPage) {
      const { words } = (await execute({ query, variables: { after: page.endCursor } })).data;
      seen.push(...words.nodes.map(({ id }) => id));
      page = words.pageInfo;
    }
    expect(seen).toEqual(await column("select id from word where note > 'a' order by note, id"));
  });

  describe('of a native type', () => {
    const low = lowGraph({
      tables: { host: table('host', { id: t.int, ip: t.native('inet') }, { key: 'id' }) },
    });
    const hosts = (root) => root.host.filter((host) => host.id.gt(0)).filter(opaque);
    const ip = (host) => host.ip;

    it.each([
      ['sorts', (root) => ids(hosts(root).take(3).orderBy(ip)), [3, 2, 1]],
      ['has a least', (root) => hosts(root).min(ip), '2.0.0.1'],
      ['has a greatest', (root) => hosts(root).max(ip), '10.0.0.1'],
      [
        'is equal in a value',
        (root) => each(root.host, (host) => host.ip.eq('9.0.0.1/32')),
        [false, true, false],
      ],
      [
        'is less than that of another row',
        (root) =>
          each(hosts(root), (a) =>
            hosts(root)
              .filter((b) => b.ip.lt(a.ip))
              .count(),
          ),
        [2, 1, 0],
      ],
    ])('%s as that type', async (_, expression, expected) => {
      expect((await ask(expression, low))[0]).toEqual(expected);
    });

    it("fails only the fields that compare it with a client's text that the type refuses", async () => {
      const high = highGraph(low);
      const given = (value) => field({ args: { ip: t.string } }, (args) => value(args.ip));
      high.query((root) => ({
        each: given((own) => ifSome(root.host.find(1), (host) => host.ip.eq(own))),
        most: given((own) => ifSome(hosts(root).max(ip), (most) => most.eq(own))),
      }));
      const query = '{ a: each(ip: "x") b: most(ip: "x") c: most(ip: "10.0.0.1/32") }';
      const { data, errors } = await open(high).execute(query);
      expect(data).toEqual({ a: null, b: null, c: true });
      const message = 'Argument "ip" has an invalid value. Expected a valid inet.';
      expect(errors).toMatchObject([{ message }, { message }]);
    });
  });

  describe('in joined lists', () => {
    it.each([
      ['follows a link', (w) => w.peers],
      [
        'searches a table',
        (w, root) => wordsOf(root).filter((o) => w.peers.some((p) => p.id.eq(o.id))),
      ],
    ])('%s from the items of each part', async (_, peersOf) => {
      const high = highGraph(lowOf());
      high.query((root) => {
        const both = wordsOf(root).take(1).filter(opaque).concat(wordsOf(root).skip(8));
        return { ids: ids(both.flatMap((w) => peersOf(w, root))) };
      });
      expect(await agreeing(high, { database: db.client }).execute('{ ids }')).toEqual({
        data: { ids: [1, 5, 8, 2, 9] },
      });
    });
  });

  describe('with a null in a required column', () => {
    const high = highGraph(lowOf());
    const Word = high.node('Word', 'word');
    Word.fields((self) => ({
      n: self.n,
      same: Word.from(high.root.word.find(self.id)),
      numbered: Word.from(self.numbered),
      peers: self.peers.count(),
    }));
    high.query((root) => ({ word: Word.from(root.word.find(4)) }));
    const ask = (query) => agreeing(high, { database: db.client }).execute(query);

    it('fails its field, and does not hide a joined row', async () => {
      expect(await ask('{ word { same { n } } }')).toMatchObject({
        data: { word: { same: null } },
        errors: [{ path: ['word', 'same', 'n'] }],
      });
    });

    it('links to no row', async () => {
      expect(await ask('{ word { numbered { n } peers } }')).toEqual({
        data: { word: { numbered: null, peers: 0 } },
      });
    });
  });
});
