import { createService, highGraph, lowGraph, one, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

const columns = { id: t.int, flag: t.boolean, name: t.string, note: t.optional(t.string) };
const high = highGraph(
  lowGraph({
    tables: {
      item: table('item', { id: t.int, tag_id: t.optional(t.int) }, { key: 'id' }),
      tag: table('tag', columns, { key: 'id' }),
    },
    links: { item: { tag: one('tag', { tag_id: 'id' }) } },
  }),
);
const [Item, Tag] = [high.node('Item', 'item'), high.node('Tag', 'tag')];
Item.fields((self) => ({ tag: Tag.from(self.tag) }));
Tag.fields(({ id, flag, name, note }) => ({ id, flag, name, note }));
high.query((root) => ({ items: Item.from(root.item) }));

const setup = `
  create table tag as select 0 id, false flag, '' "name", null note;
  create table item as select * from (values (1, 0), (2, null), (3, 9)) v(id, tag_id)`;

describeEachDatabase('a joined row', setup, (db) => {
  it.each([
    ['id', 0],
    ['flag', false],
    ['name', ''],
    ['note', null],
  ])('is told from none when all that is read is %s, which is %j', async (name, value) => {
    const service = createService(high, { database: db.client });
    expect(await service.execute({ query: `{ items { tag { ${name} } } }` })).toEqual({
      data: { items: [{ tag: { [name]: value } }, { tag: null }, { tag: null }] },
    });
  });
});
