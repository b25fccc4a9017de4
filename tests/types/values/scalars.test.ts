import {
  arg,
  define,
  each,
  field,
  highGraph,
  if_,
  literal,
  lowGraph,
  many,
  one,
  t,
  table,
} from 'bilevel';
import { describe, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { extremes, tables } from './extremes.ts';

/** GraphQL cannot print a list or an object as the default of a scalar. */
const canBeDefault = (json: unknown) => typeof json !== 'object';

function graphOf({ name, type, values }: (typeof extremes)[number]) {
  const list = t.list(type);
  const gaps = t.optional(t.list(t.optional(type)));
  const columns = { id: t.int, shelf_id: t.int, one: type, every: list, gaps };
  const high = highGraph(
    lowGraph({
      tables: {
        shelf: table('shelf', { id: t.int }, { key: 'id' }),
        item: table(name, columns, { key: 'id' }),
      },
      links: {
        shelf: { items: many('item', { id: 'shelf_id' }) },
        item: { itself: one('item', { id: 'id' }) },
      },
    }),
  );
  const same = define({ name: 'same', params: [type], returns: type, run: (value) => value });
  const all = values.map(({ value }) => value);
  const usual = values.filter(({ json }) => canBeDefault(json)).map(({ value }) => value);
  const Item = high.node('Item', 'item');
  const Shelf = high.node('Shelf', 'shelf');
  Item.fields((self) => ({
    id: self.id,
    one: self.one,
    every: self.every,
    gaps: self.gaps,
    defined: same(self.one),
    itself: Item.from(self.itself),
  }));
  Shelf.fields((self) => ({
    items: Item.from(self.items),
    ones: each(self.items, (item) => item.one),
  }));
  high.query((root) => ({
    items: Item.from(root.item),
    shelves: Shelf.from(root.shelf),
    literals: literal(all, list),
    echo: field({ args: { value: type } }, ({ value }) => value),
    echoAll: field({ args: { values: arg(list, { default: usual }) } }, ({ values }) => values),
  }));
  if (name === 'JSON') return high;

  Shelf.fields((self) => ({
    equal: field({ args: { to: type } }, ({ to }) =>
      each(
        self.items.filter((item) => item.one.eq(to)),
        (item) => item.id,
      ),
    ),
    among: field({ args: { values: list } }, ({ values }) =>
      self.items.filter((item) => item.one.in(values)).count(),
    ),
    holding: field({ args: { value: type } }, ({ value }) =>
      self.items.filter((item) => value.in(item.every)).count(),
    ),
    chosen: field({ args: { value: type } }, ({ value }) =>
      self.items.filter((item) => if_(item.id.lt(0), item.one, value).eq(value)).count(),
    ),
  }));
  return high;
}

const FAR_AWAY = `
  set timezone = 'Asia/Kathmandu'; set datestyle = 'SQL, DMY';
  set intervalstyle = 'sql_standard'; set bytea_output = 'escape';`;

describeEachDatabase('extreme values', tables, (db) => {
  describe.each(extremes)('of $name', (extreme) => {
    const { name, values } = extreme;
    const serve = () => agreeing(graphOf(extreme), { database: db.client });
    const every = values.map(({ json }) => json);

    it.each([
      ['the usual settings', ''],
      ['another zone and other styles', FAR_AWAY],
    ])('are read at the root, joined and in a folded list, under %s', async (_, settings) => {
      const items = every.map((one, id) => {
        const own = {
          one,
          every,
          gaps: id === 0 ? null : id === 1 ? [] : [null, one],
          defined: one,
        };
        return { ...own, itself: own };
      });
      const { execute } = serve();
      const fragments = `fragment Own on Item { one every gaps defined } fragment Both on Item { ...Own itself { ...Own } }`;
      try {
        await db.exec(`reset all; ${settings}`);
        expect(await execute(`{ items { ...Both } } ${fragments}`)).toEqual({ data: { items } });
        expect(await execute(`{ shelves { ones items { ...Both } } } ${fragments}`)).toEqual({
          data: { shelves: [{ ones: every, items }] },
        });
      } finally {
        await db.exec('reset all');
      }
    });

    it('come back from literals, variables, defaults and expressions', async () => {
      const { execute } = serve();
      for (const { json, literal } of values) {
        const query = `query ($v: ${name}!) { written: echo(value: ${literal}) given: echo(value: $v) }`;
        expect(await execute({ query, variables: { v: json } })).toEqual({
          data: { written: json, given: json },
        });
      }
      const query = `query ($v: [${name}!]!) {
        literals usual: echoAll given: echoAll(values: $v)
        written: echoAll(values: [${values.map(({ literal }) => literal)}])
      }`;
      expect(await execute({ query, variables: { v: every } })).toEqual({
        data: { literals: every, usual: every.filter(canBeDefault), given: every, written: every },
      });
    });

    it('are printed as a default that can be sent back', async () => {
      const { execute, service } = serve();
      const result = await service.execute<{
        __type: { fields: { name: string; args: { defaultValue: string }[] }[] };
      }>({ query: '{ __type(name: "Query") { fields { name args { defaultValue } } } }' });
      expect(result.errors).toBeUndefined();
      const printed = result.data?.__type.fields.find((own) => own.name === 'echoAll')?.args[0];
      expect(service.sdl()).toContain(`= ${printed?.defaultValue}`);
      expect(await execute(`{ echoAll(values: ${printed?.defaultValue}) }`)).toEqual({
        data: { echoAll: every.filter(canBeDefault) },
      });
    });

    if (name === 'JSON') return;
    it('filter as they do in plain SQL', async () => {
      const { execute } = serve();
      const query = `query ($v: ${name}!) {
        shelves { equal(to: $v) among(values: [$v]) holding(value: $v) chosen(value: $v) }
      }`;
      for (const { json, sql } of values) {
        const rows = await db.rows(`select id from "${name}" where one = ${sql} order by id`);
        const equal = rows.map(({ id }) => id);
        expect(equal).not.toEqual([]);
        const shelf = { equal, among: equal.length, holding: every.length, chosen: every.length };
        expect(await execute({ query, variables: { v: json } })).toEqual({
          data: { shelves: [shelf] },
        });
      }
    });
  });
});
