import { createService, define, field, highGraph, if_, lowGraph, t, table } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { expect, it } from 'vitest';
import { describePostgres } from '../../support/databases.ts';
import { allParts, BY_ID, merged, post } from '../../support/parts.ts';

const setup = `
  create extension citext;
  create collation loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
  create table word (id int primary key, folded citext not null, plain text not null, loose text collate loose not null);
  insert into word values (1, 'anvil', 'anvil', 'anvil'), (2, 'rope', 'rope', 'rope'), (3, 'ROPE', 'ROPE', 'ROPE');`;

const word = table(
  'word',
  { id: t.int, folded: t.string, plain: t.string, loose: t.string },
  { key: 'id' },
);
const banned = define({
  name: 'banned',
  params: [t.int],
  returns: t.string,
  batch: async (calls) => calls.map(() => 'ROPE'),
});

describePostgres('a deferred comparison', setup, (db) => {
  it.each([
    ['a column with a function', (self) => self.folded.ne(banned(1)), `folded <> 'ROPE'`],
    [
      'a computed text with a function',
      (self) => self.loose.trim().ne(banned(1)),
      `trim(loose) <> 'ROPE'`,
    ],
    [
      'a column with what is made of a function',
      (self) => self.folded.ne(banned(1).trim()),
      `folded <> 'ROPE'`,
    ],
    [
      'a column with a subquery',
      (self, root) => self.folded.eq(root.word.max((own) => own.plain)),
      'folded = (select max(plain) from word)',
    ],
  ])('of %s means what it does in SQL, in a rule and in a choice', async (_, holds, sql) => {
    const high = highGraph(lowGraph({ tables: { word } }));
    const Word = high.node('Word', 'word');
    Word.fields((self) => ({
      id: self.id,
      ruled: field({ rule: holds(self, high.root) }, self.id),
      same: if_(self.id.gt(0), Word.from(self), null),
      chosen: if_(holds(self, high.root), Word.from(self), null),
    }));
    high.query((root) => ({ words: Word.from(root.word) }));
    const route = graphqlRoute(createService(high, { database: db.client, defer: true }));
    const query = '{ words { ... @defer { ruled } ... @defer { chosen { id } } } }';
    const under = '{ words { same { ruled chosen { id } } } }';
    const { data } = merged(await allParts(route.request('/', post(query, BY_ID))));
    const rows = await db.rows(
      `select case when ${sql} then id end as id from word order by word.id`,
    );
    expect(data.words).toEqual(rows.map(({ id }) => ({ ruled: id, chosen: id && { id } })));
    // Under a choice of the process's, a plain query ranks too.
    const [plain] = await allParts(route.request('/', post(under, 'application/json')));
    expect(plain.data.words.map(({ same }) => same)).toEqual(data.words);
  });
});
