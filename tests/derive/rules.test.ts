import * as bilevel from 'bilevel';
import { describe, expect, it } from 'vitest';
import type { Any } from '../properties/expression-world.ts';
import { describeEachDatabase } from '../support/databases.ts';

const { createService, field, highGraph, ifSome, lowGraph, maybe, t, table, text } = bilevel as Any;

const rowsOf = (name: string, type: string) => `
  create table ${name} (
    id int primary key, parent_id int, author ${type} not null, editor ${type}, readers ${type.replace(/\w+/, '$&[]')} not null);
  insert into ${name} values (1, 2, 'ada', 'ada', '{ada}'), (2, 1, 'bo', null, '{bo}'), (3, 1, 'ADA', 'bo', '{}');`;

// PGlite's ICU reads only this older spelling of a locale.
const setup = `
  create extension citext;
  create collation caseless (provider = icu, locale = '@colStrength=secondary', deterministic = false);
  ${rowsOf('cased', 'citext')} ${rowsOf('collated', 'text collate caseless')}`;

const context = { me: 'ADA' };
const logger = { error() {}, warn() {} };

function graphOver(name: string) {
  // SQL reads an array that is declared a list of `t.string` as `text[]`, in a filter too.
  const reader = name === 'cased' ? t.native('citext') : t.string;
  const columns = {
    ...{ id: t.int, parent_id: t.optional(t.int), author: t.string },
    ...{ editor: t.optional(t.string), readers: t.list(reader) },
  };
  const low = lowGraph({
    tables: { post: table(name, columns, { key: 'id' }) },
    links: { post: { parent: maybe('post', { parent_id: 'id' }) } },
  });
  const high = highGraph(low, { context: { me: t.string } });
  const Post = high.node('Post', 'post');
  Post.fields((self) => ({ id: self.id }));
  high.query((root) => ({ posts: Post.from(root.post) }));
  return { high, Post, me: high.context.me };
}

/** Large enough to be worked out once, where it is used twice. */
const large = (condition, self) =>
  Array.from({ length: 12 }).reduce((all: Any, _, at) => all.and(self.id.gt(-at)), condition);

const rules = [
  [(self, me) => self.author.ne(me), "author <> 'ADA'"],
  [(self, me) => me.in(self.readers), "'ADA' = any(readers)"],
  [(self, me) => self.readers.some((reader) => reader.eq(me)), "'ADA' = any(readers)"],
  [(self, me) => self.editor.orElse('').ne(me), "coalesce(editor, ''::text) <> 'ADA'"],
  [(self, me) => text`${self.author}!`.eq(text`${me}!`), "author || '!' = 'ADA!'"],
  [(self, me) => self.id.times(2).gt(0).and(self.author.ne(me)), "author <> 'ADA'"],
  [
    (self) => ifSome(self.parent, (parent) => parent.author.eq(self.author), false),
    'author = (select author from $table p where p.id = own.parent_id)',
  ],
] as const;

describeEachDatabase('a rule', setup, (db) => {
  describe.each(['cased', 'collated'])('over %s text', (name) => {
    const open = (high, strategy = 'folded') =>
      createService(high, { database: db.client, strategy, logger });

    it.each(rules)('guards a field as SQL does, in one statement: %s', async (rule, sql) => {
      const { high, Post, me } = graphOver(name);
      Post.fields((self) => ({ shown: field({ rule: rule(self, me) }, true) }));
      const posts = await db.rows(
        `select case when ${sql.replace('$table', name)} then true end as shown from ${name} own order by id`,
      );
      for (const strategy of ['folded', 'levels']) {
        db.statements.length = 0;
        const query = '{ posts { shown } }';
        expect(await open(high, strategy).execute({ query, context })).toEqual({ data: { posts } });
        expect(db.statements).toHaveLength(1);
      }
    });

    it("holds where the field's value has the same condition", async () => {
      const { high, Post, me } = graphOver(name);
      Post.fields((self) => {
        const holds = large(self.author.ne(me), self);
        return { shown: field({ rule: holds }, holds) };
      });
      expect(await open(high).execute({ query: '{ posts { shown } }', context })).toEqual({
        data: { posts: [{ shown: null }, { shown: true }, { shown: null }] },
      });
    });

    it('hides a node that is only tested, or is put in a list', async () => {
      const { high, Post, me } = graphOver(name);
      const Other = high.node('Other', 'post');
      Other.fields((self) => ({ id: self.id }));
      Other.rule((self) => self.author.ne(me));
      Post.fields((self) => ({ hidden: Other.from(self).isNull(), list: Other.from([self]) }));
      const hidden = { hidden: true, list: [] };
      expect(
        await open(high).execute({ query: '{ posts { hidden list { id } } }', context }),
      ).toEqual({
        data: { posts: [hidden, { hidden: false, list: [{ id: 2 }] }, hidden] },
      });
    });

    it('refuses each kind of write', async () => {
      const { high, Post, me } = graphOver(name);
      const rule = (self) => self.author.ne(me);
      const columns = ['id', 'author', 'readers'];
      Post.fields((self) => ({ editor: field({ rule: rule(self) }, self.editor) }));
      Post.filterable(['id']);
      high.mutations({
        create: Post.create({ columns, rule }),
        upsert: Post.upsert({ columns, rule }),
        update: Post.update({ columns: ['parent_id'], rule }),
        updateMany: Post.updateMany({ columns: ['parent_id'], rule }),
        delete: Post.delete({ rule }),
        blind: Post.update({ columns: ['editor'] }),
        custom: high.mutation({ rule: ifSome(high.root.post.find(1), rule, true), run() {} }),
      });
      const before = await db.rows(`select * from ${name} order by id`);
      const query = `mutation {
        create(input: { id: 9, author: "ada", readers: [] }) { __typename }
        upsert(input: { id: 1, author: "ada", readers: [] }) { __typename }
        update(input: { id: 1, patch: { parentId: 3 } }) { __typename }
        updateMany(input: { where: { id: { eq: 1 } }, patch: { parentId: 3 } }) { __typename }
        delete(input: { id: 1 }) { __typename }
        blind(input: { id: 1, patch: { editor: "x" } }) { __typename }
        custom }`;
      const { errors } = await open(high).execute({ query, context });
      expect(errors.map(({ extensions }) => extensions.code)).toEqual(Array(7).fill('FORBIDDEN'));
      expect(await db.rows(`select * from ${name} order by id`)).toEqual(before);
    });
  });

  it('adds nothing to a statement if it compares no text of a row', () => {
    const { high, Post, me } = graphOver('cased');
    Post.fields((self) => ({ shown: field({ rule: me.eq('root').or(self.id.gt(1)) }, self.id) }));
    const service = createService(high, { database: db.client });
    const sqlOf = (query) => service.explain({ query, context }).statements;
    expect(sqlOf('{ posts { shown } }')).toEqual(sqlOf('{ posts { id } }'));
    expect(sqlOf('{ posts { id } }')).toEqual([expect.stringContaining('select')]);
  });
});
