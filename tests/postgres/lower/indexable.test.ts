// The forms that an index can serve must give what plain SQL gives, however a column is stored.
// `tests/scale` holds them to their buffers.
import {
  createService,
  each,
  field,
  highGraph,
  if_,
  ifSome,
  lowGraph,
  many,
  t,
  table,
} from 'bilevel';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const schema = `
  create extension citext;
  create type size as enum ('small', 'medium', 'large');
  create table box (code citext primary key, name text not null unique);
  create table part (
    id int primary key, box_code text not null, box_name text not null, size size not null,
    plain text not null, icu text collate "und-x-icu" not null, patterned text collate "und-x-icu" not null,
    padded char(3) not null, weight real not null, strict int not null, lax int, owner int not null
  );
  create index on part (plain);
  create index on part (icu);
  create index on part (patterned text_pattern_ops);
  create index on part (size, id);
  create index on part (box_name, strict);
  insert into box values ('Ab', 'Ab'), ('c', 'c');
  insert into part
  select n, box, box, (array['small', 'medium', 'large'])[1 + n % 3]::size, word, word, word, word,
    n / 10.0, n % 4, nullif(n % 4, 3), n % 2
  from unnest(array['a', 'B', 'b', 'É', 'Z', 'é', 'a b', '', 'z']) with ordinality own(word, n),
    lateral (select case when n < 7 then 'Ab' else 'c' end) b(box);`;

const AS_STORED = { SMALL: 'small', MEDIUM: 'medium', LARGE: 'large' };

function graphOf(define, sizes: object = AS_STORED) {
  const text = { plain: t.string, icu: t.string, patterned: t.string, padded: t.string };
  // `lax` holds nulls, against its declaration.
  const numbers = { id: t.int, weight: t.float, strict: t.int, lax: t.int, owner: t.int };
  const Size = t.enum('Size', sizes);
  const low = lowGraph({
    tables: {
      box: table('box', { code: t.string, name: t.string }, { key: 'code' }),
      named: table('box', { name: t.string }, { key: 'name' }),
      part: table(
        'part',
        { ...text, ...numbers, box_code: t.string, box_name: t.string, size: Size },
        { key: 'id' },
      ),
    },
    links: {
      box: { parts: many('part', { code: 'box_code' }) },
      named: { parts: many('part', { name: 'box_name' }) },
      part: { peers: many('part', { strict: 'strict' }) },
    },
  });
  const high = highGraph(low);
  const Part = high.node('Part', 'part');
  Part.fields((self) => ({
    id: self.id,
    size: self.size,
    strict: self.strict,
    weight: self.weight,
    peerCount: self.peers.count(),
    secret: field({ rule: self.owner.eq(1) }, self.strict),
    isHeavy: self.strict.gt(1),
  }));
  Part.filterable(['size', 'strict', 'weight', 'peerCount', 'secret', 'isHeavy']);
  Part.sortable(['size', 'strict']);
  const Parts = high.connection(Part);
  high.query((root) => ({ parts: Parts.from(root.part), ...define?.(root, Size) }));
  return high;
}

describeEachDatabase('forms that an index can serve', schema, (db) => {
  const idsWhere = async (condition, order = 'id') =>
    (await db.rows(`select id from part where ${condition} order by ${order}`)).map(({ id }) => id);

  async function ask(high, query) {
    db.statements.length = 0;
    const { data, errors } = await agreeing(high, { database: db.client }).execute(query);
    expect(errors).toBeUndefined();
    return data;
  }

  const kept = async (condition) => {
    const high = graphOf((root) => ({ ids: each(root.part.filter(condition), ({ id }) => id) }));
    return (await ask(high, '{ ids }')).ids;
  };

  const paged = async (args, high = graphOf()) => {
    const { parts } = await ask(high, `{ parts(first: 20, ${args}) { nodes { id } } }`);
    return parts.nodes.map(({ id }) => id);
  };

  it.each([
    ['icu', /"icu" < \$1::text collate "C"/],
    ['patterned', /"patterned" ~<~ \$1/],
    ['padded', /concat\("t1"."padded"\)/],
  ])('compare %s by code point', async (column, form) => {
    expect(await kept((part) => part[column].lt('a '))).toEqual(
      await idsWhere(`concat(${column}) < 'a ' collate "C"`),
    );
    expect(db.statements[0]).toMatch(form);
  });

  it('compare by its own collation a column that has code point order, and no other', async () => {
    const [{ isBinary }] = await db.rows(`select 'B' < 'a' and 'z' < 'É' as "isBinary"`);
    expect(await kept((part) => part.plain.gte('b'))).toEqual([3, 4, 6, 9]);
    expect(db.statements[0].includes('collate')).toBe(!isBinary);
  });

  it('read a citext by a cast that an index can hold', async () => {
    const box = table('box', { code: t.native('citext') }, { key: 'code' });
    const high = highGraph(lowGraph({ tables: { box } }));
    high.query((root) => ({ count: root.box.filter(({ code }) => code.startsWith('A')).count() }));
    expect(await ask(high, '{ count }')).toEqual({ count: 1 });
    expect(db.statements[0]).not.toContain('concat');
  });

  it('take the extremes of indexed text by code point', async () => {
    const high = graphOf((root) => ({
      least: root.part.filter((part) => part.id.lt(5)).min((part) => part.icu),
      most: root.part.max((part) => part.icu),
    }));
    expect(await ask(high, '{ least most }')).toEqual({ least: 'B', most: 'é' });
  });

  it.each([
    ['as it is stored', AS_STORED, true],
    ['in another order', { LARGE: 'large', SMALL: 'small', MEDIUM: 'medium' }, false],
    ['with a value that is not stored yet', { ...AS_STORED, HUGE: 'huge' }, false],
  ])('order an enum that is declared %s', async (_, sizes, isBare) => {
    const place = `array_position(array['${Object.values(sizes).join("', '")}'], size::text)`;
    const last = Object.keys(sizes).at(-1);
    const high = graphOf((root) => ({ least: root.part.min((part) => part.size) }), sizes);
    expect(
      await paged(`orderBy: [{ field: SIZE }], where: { size: { lt: ${last} } }`, high),
    ).toEqual(await idsWhere(`${place} < ${Object.keys(sizes).length}`, `${place}, id`));
    expect(db.statements[0].includes('array_position')).toBe(!isBare);
    expect(await ask(high, '{ least }')).toEqual({ least: Object.keys(sizes)[0] });
  });

  it('keep the rows with an undeclared null under a negation', async () => {
    expect(await kept((part) => part.lax.lt(2).not())).toEqual(
      await idsWhere('(lax < 2) is not true'),
    );
    expect(await kept((part) => part.strict.lt(2).not())).toEqual(await idsWhere('strict >= 2'));
    expect(db.statements[0]).not.toMatch(/is null|is not true/);
  });

  it.each([
    ['secret: { eq: 1 }', 'owner = 1 and strict = 1'],
    ['secret: { ne: 1 }', 'owner <> 1 or strict <> 1'],
    ['secret: { isNull: true }', 'owner <> 1'],
    ['not: { secret: { gte: 3 } }', 'owner <> 1 or strict < 3'],
    ['secret: { in: [2] }', 'false'],
    ['isHeavy: { eq: true }', 'strict > 1'],
    ['isHeavy: { eq: false }', 'strict <= 1'],
    ['isHeavy: { ne: false }', 'strict > 1'],
    ['size: { in: [LARGE] }', `size = 'large'`],
    ['weight: { in: [0.3] }', 'id = 3'],
    ['not: { strict: { in: [1] } }', 'strict <> 1'],
    ['peerCount: { gt: 0 }', 'true'],
    ['peerCount: { lt: 1 }', 'false'],
    ['peerCount: { gte: 0 }', 'true'],
    ['peerCount: { eq: 1 }', 'false'],
    ['peerCount: { gt: 2 }', 'strict = 1'],
  ])('filter by %s', async (where, condition) => {
    expect(await paged(`where: { ${where} }`)).toEqual(await idsWhere(condition));
  });

  it('are chosen for each request, in one plan', async () => {
    const args = { strict: t.optional(t.int), isOwn: t.boolean };
    const high = graphOf((root) => ({
      ids: field({ args }, ({ strict, isOwn }) =>
        each(
          root.part
            .filter((part) => ifSome(strict, (own) => part.strict.eq(own)).orElse(true))
            .filter((part) => if_(isOwn, part.owner.eq(1), part.owner.ne(1))),
          ({ id }) => id,
        ),
      ),
    }));
    const service = createService(high, { database: db.client });
    const query = 'query ($strict: Int, $isOwn: Boolean!) { ids(strict: $strict, isOwn: $isOwn) }';
    for (const strict of [1, null, 2]) {
      for (const isOwn of [true, false]) {
        const { data } = await service.execute({ query, variables: { strict, isOwn } });
        const condition = `strict = coalesce(${strict}, strict) and (owner = 1) = ${isOwn}`;
        expect(data.ids).toEqual(await idsWhere(condition));
        expect(db.statements.at(-1)).not.toMatch(/case|coalesce|boolean/);
      }
    }
  });

  it("hand a parent's key to its children only if both compare it alike", async () => {
    const countIn = (rows) =>
      field({ args: { key: t.string } }, ({ key }) =>
        ifSome(rows.find(key), (box) => box.parts.count()),
      );
    const high = graphOf((root) => ({ byCode: countIn(root.box), byName: countIn(root.named) }));
    expect(await ask(high, '{ byCode(key: "aB") }')).toEqual({ byCode: 6 });
    expect(await ask(high, '{ byName(key: "Ab") }')).toEqual({ byName: 6 });
    expect(db.statements[0]).toMatch(/"box_name" = \$/);
  });

  it("do not take a cursor's tie for the key of the rows beyond it", async () => {
    const high = graphOf();
    const order = 'orderBy: [{ field: STRICT, direction: DESC }]';
    await db.exec('create index tie on part (strict desc, id)');
    const first = await ask(high, `{ parts(first: 1, ${order}) { pageInfo { endCursor } } }`);
    const after = `after: "${first.parts.pageInfo.endCursor}"`;
    const { parts } = await ask(
      high,
      `{ parts(first: 5, ${order}, ${after}) { nodes { id peerCount } } }`,
    );
    expect(db.statements[0]).toContain('union all');
    expect(parts.nodes).toEqual(
      await db.rows(`select id, (select count(*)::int from part where strict = p.strict) as "peerCount"
        from part p order by strict desc, id offset 1 limit 5`),
    );
  });
});
