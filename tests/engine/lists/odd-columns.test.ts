// Keys and members whose type or collation only the database knows.
import {
  createService,
  define,
  desc,
  each,
  highGraph,
  ifSome,
  literal,
  lowGraph,
  many,
  t,
  table,
  walk,
} from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { answerOf, plain } from './world.ts';

const setup = `
  create extension citext;
  create extension ltree;
  create type pair as (a int, b text);
  create table thing (
    path ltree primary key, parent ltree, n int, mail citext, label text collate "und-x-icu", ip inet,
    spot point, pair pair, weight real, grid int[][], ips inet[], raw json, shown int4range, price numeric
  );
  insert into thing values
    ('a', 'a.c.d', 1, 'Bo@x', 'b', '10.0.0.1', '(1,2)', '(1,x)', 0.1, '{{1,2},{3,4}}', '{10.0.0.1}', '{"b": 1}', '[1,2)', 1.0),
    ('a.b', 'a', 2, 'ada@x', 'B', '9.0.0.1', '(1,2)', '(2,)', 0.1, '{}', '{}', '[]', '[1,3)', 1.00),
    ('a.c', 'a', 3, 'BO@X', 'a', '10.0.0.1', '(0,0)', '(1,x)', 0.3, '{{5}}', '{::1,9.0.0.1}', '3', '[1,2)', 2),
    ('a.c.d', 'a.c', 4, 'Ada@X', 'b', '9.0.0.1', '(0,0)', '(2,)', 0.3, '{}', '{}', '"x"', '[1,3)', 2.0)`;

const thing = table(
  'thing',
  {
    ...{
      path: t.native('ltree'),
      parent: t.native('ltree'),
      n: t.int,
      mail: t.string,
      label: t.string,
    },
    ...{ ip: t.native('inet'), spot: t.native('point'), pair: t.native('pair'), weight: t.float },
    ...{
      grid: t.list(t.list(t.int)),
      ips: t.list(t.native('inet')),
      raw: t.json,
      shown: t.asText,
      price: t.decimal,
    },
  },
  { key: 'path' },
);
const low = lowGraph({
  tables: { thing },
  links: { thing: { children: many('thing', { path: 'parent' }) } },
});
const always = define({ name: 'always', params: [t.int], returns: t.boolean, run: () => true });
const apart = (list) => list.filter((x) => x.n.gt(0)).filter((x) => always(x.n));
const COLUMNS = [
  'path',
  'mail',
  'label',
  'ip',
  'spot',
  'pair',
  'weight',
  'grid',
  'ips',
  'raw',
  'shown',
  'price',
];

describeEachDatabase('lists of odd columns', setup, (db) => {
  async function everyAnswer(declare, query) {
    const answers = [];
    for (const own of [(list) => list, apart]) {
      for (const strategy of ['folded', 'levels']) {
        const high = highGraph(low);
        const Thing = high.node('Thing', 'thing');
        Thing.fields((self) => Object.fromEntries(COLUMNS.map((name) => [name, self[name]])));
        high.query((root) => declare(root, own, Thing));
        answers.push(await answerOf(createService(high, { database: db.client, strategy }), query));
      }
    }
    return answers;
  }

  it.each(['mail', 'label', 'ip', 'pair', 'weight', 'price'])(
    'groups by %s as the database does',
    async (name) => {
      const groups = await plain(
        db,
        `select array_agg(n order by n) as ns from thing group by ${name} order by ${name}`,
      );
      const firsts = groups.map(({ ns }) => ns[0]).sort();
      const answers = await everyAnswer(
        (root, own) => ({
          groups: each(
            own(root.thing).groupBy((x) => x[name]),
            (g) => ({ ns: each(g.items, (x) => x.n) }),
          ),
          // The members of a group of groups are found again by their key.
          again: own(root.thing)
            .groupBy((x) => x.n)
            .groupBy((g) => g.items.max((x) => x.n).isNull())
            .flatMap((all) => all.items.flatMap((g) => each(g.items, (x) => x.n))),
          firsts: each(
            own(root.thing).distinct((x) => x[name]),
            (x) => x.n,
          ),
        }),
        '{ groups { ns } again firsts }',
      );
      expect(answers).toEqual(Array(4).fill({ groups, again: [1, 2, 3, 4], firsts }));
    },
  );

  it('pages by a key that SQL and the process would work out differently', async () => {
    for (const strategy of ['folded', 'levels']) {
      const high = highGraph(low);
      const Thing = high.node('Thing', 'thing');
      Thing.fields((self) => ({ n: self.n }));
      const Things = high.connection(Thing);
      high.query((root) => ({
        things: Things.from(
          root.thing.orderBy((x) =>
            desc(
              literal(['ada@x'])
                .concat(x.label.split(','))
                .some((own) => x.mail.eq(own)),
            ),
          ),
        ),
      }));
      const service = createService(high, { database: db.client, strategy });
      const query =
        'query ($at: String) { things(first: 1, after: $at) { nodes { n } pageInfo { endCursor } } }';
      const whole = await answerOf(service, '{ things { nodes { n } } }');
      const paged = [];
      for (let at = null, page = 0; page < 4; page++) {
        const { things } = await answerOf(service, query, { at });
        paged.push(...things.nodes);
        at = things.pageInfo.endCursor;
      }
      expect(paged).toEqual(whole.things.nodes);
    }
  });

  it('groups a type with no equality by its text', async () => {
    const answers = await everyAnswer(
      (root, own) => ({
        spots: each(
          own(root.thing).groupBy((x) => x.spot),
          (g) => ({ spot: g.key, n: g.items.sum((x) => x.n) }),
        ),
      }),
      '{ spots { spot n } }',
    );
    const spots = [
      { spot: '(0,0)', n: 7 },
      { spot: '(1,2)', n: 3 },
    ];
    expect(answers).toEqual(Array(4).fill({ spots }));
  });

  it('carries every column through a group, a window and a walk unchanged', async () => {
    const all = `{ ${COLUMNS.join(' ')} }`;
    const answers = await everyAnswer(
      (root, own, Thing) => ({
        plain: Thing.from(root.thing),
        grouped: Thing.from(
          own(root.thing)
            .groupBy((x) => x.n.gt(2))
            .flatMap((g) => g.items),
        ),
        next: Thing.from(
          own(root.thing)
            .positions()
            .flatMap((p) => ifSome(p.next, (x) => [x], [])),
        ),
        walked: Thing.from(
          root.thing.take(1).flatMap((x) =>
            each(
              walk(x, (y) => own(y.children)),
              (step) => step.row,
            ),
          ),
        ),
      }),
      `{ plain ${all} grouped ${all} next ${all} walked ${all} }`,
    );
    const rows = answers[0].plain;
    expect(rows).toHaveLength(4);
    const rest = rows.slice(1);
    expect(answers).toEqual(
      Array(4).fill({ plain: rows, grouped: rows, next: rest, walked: rest }),
    );
  });

  it("keeps a member's collation and type in filters and orders", async () => {
    const answers = await everyAnswer(
      (root, own) => ({
        it: each(
          own(root.thing).groupBy((x) => x.n.gt(0)),
          (g) => ({
            byLabel: each(
              g.items.orderBy((x) => x.label),
              (x) => x.n,
            ),
            byIp: each(
              g.items.orderBy((x) => x.ip),
              (x) => x.n,
            ),
            bo: g.items.filter((x) => x.mail.eq('bo@x')).count(),
          }),
        ),
        ada: own(root.thing)
          .groupBy((x) => x.mail)
          .filter((g) => g.key.eq('ADA@X'))
          .sum((g) => g.items.count()),
      }),
      '{ it { byLabel byIp bo } ada }',
    );
    expect(answers).toEqual(
      Array(4).fill({ it: [{ byLabel: [3, 1, 4, 2], byIp: [2, 4, 1, 3], bo: 2 }], ada: 2 }),
    );
  });
});
