import { define, each, field, highGraph, lowGraph, many, one, source, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { problemsOf } from '../problems.ts';

const setup = `
  create table shelf (id int primary key, file_id int not null, labels jsonb not null);
  insert into shelf values
    (1, 1, '[{"owner": 2, "text": "x"}, {"owner": 1, "text": "y"}]'), (2, 2, '[]');
  create table member (shelf_id int, user_id int);
  insert into member values (2, 1), (2, 1), (1, 2);`;

const files = [2, 1, 2, 1].map((owner, at) => ({ id: at + 1, owner, shelf_id: 1 }));
const label = t.record({ owner: t.int, text: t.string });

function shelves() {
  const low = lowGraph({
    tables: {
      shelf: table('shelf', { id: t.int, file_id: t.int, labels: t.list(label) }, { key: 'id' }),
      member: table('member', { shelf_id: t.int, user_id: t.int }),
      file: source(
        'file',
        { id: t.int, owner: t.int, shelf_id: t.int },
        {
          key: 'id',
          load: (ids) => ids.map((id) => files.find((file) => file.id === id) ?? null),
          loadBy: { shelf_id: (ids) => ids.map((id) => files.filter((f) => f.shelf_id === id)) },
          list: () => files,
        },
      ),
    },
    links: {
      shelf: { cover: one('file', { file_id: 'id' }), files: many('file', { id: 'shelf_id' }) },
    },
  });
  const high = highGraph(low, { context: { userId: t.int } });
  const Shelf = high.node('Shelf', 'shelf');
  Shelf.fields((self) => ({ n: self.id }));
  high.query((root) => ({ shelves: Shelf.from(root.shelf) }));
  return { high, Shelf, userId: high.context.userId };
}

describeEachDatabase('a rule', setup, (db) => {
  const ask = (high, query: string) =>
    agreeing(high, { database: db.client }).execute({ query, context: { userId: 1 } });

  it('hides the rows of a source on every path', async () => {
    const { high, Shelf, userId } = shelves();
    const File = high.node('File', 'file', { implements: [high.nodeInterface()] });
    File.rule((self) => self.owner.eq(userId));
    File.fields((self) => ({ n: self.id }));
    File.filterable(['n']);
    const Files = high.connection(File);
    Shelf.fields((self) => ({
      cover: File.from(self.cover),
      files: File.from(self.files.take(1)),
    }));
    high.query((root) => ({ first: File.from(root.file.first()), files: Files.from(root.file) }));
    const ids = JSON.stringify(['File:1', 'File:2', 'File:9'].map((id) => btoa(id)));
    const result = await ask(
      high,
      `{ first { n } shelves { cover { n } files { n } } nodes(ids: ${ids}) { ... on File { n } }
        files(last: 1) { totalCount edges { cursor node { n } } }
        sought: files(where: { n: { eq: 1 } }) { totalCount } }`,
    );
    expect(result).toEqual({
      data: {
        first: { n: 2 },
        shelves: [
          { cover: null, files: [{ n: 2 }] },
          { cover: { n: 2 }, files: [] },
        ],
        nodes: [null, { n: 2 }, null],
        files: { totalCount: 2, edges: [{ cursor: btoa('arrayconnection:1'), node: { n: 4 } }] },
        sought: { totalCount: 0 },
      },
    });
  });

  it('hides records, from a document or an expression', async () => {
    const { high, Shelf, userId } = shelves();
    const Label = high.node('Label', label);
    Label.rule((self) => self.owner.eq(userId));
    Label.fields((self) => ({ text: self.text }));
    Shelf.fields((self) => ({
      labels: Label.from(self.labels.take(1)),
      first: Label.from(self.labels.first()),
      own: Label.from({ owner: self.id, text: 'own' }),
    }));
    const made = each(high.root.member, (row) => ({ owner: row.shelf_id, text: 'made' }));
    high.query(() => ({ all: Label.from(made), first: Label.from(made.first()) }));
    const query =
      '{ shelves { labels { text } first { text } own { text } } all { text } first { text } }';
    expect(await ask(high, query)).toEqual({
      data: {
        shelves: [
          { labels: [{ text: 'y' }], first: { text: 'y' }, own: { text: 'own' } },
          { labels: [], first: null, own: null },
        ],
        all: [{ text: 'made' }],
        first: { text: 'made' },
      },
    });
  });

  it('reads other tables, and holds together with a second rule', async () => {
    const { high, Shelf, userId } = shelves();
    Shelf.rule((self) =>
      high.root.member.some((row) => row.shelf_id.eq(self.id).and(row.user_id.eq(userId))),
    );
    expect(await ask(high, '{ shelves { n } }')).toEqual({ data: { shelves: [{ n: 2 }] } });
    Shelf.rule((self) => self.id.eq(1));
    expect(await ask(high, '{ shelves { n } }')).toEqual({ data: { shelves: [] } });
  });

  it('hides a row from an ID that names no type, and from a payload', async () => {
    const { high, userId } = shelves();
    const Node = high.nodeInterface({
      codec: { encode: (_, key) => key, decode: (key) => ({ key }) },
    });
    const Own = high.node('Own', 'shelf', { implements: [Node] });
    const File = high.node('File', 'file', { implements: [Node] });
    Own.rule((self) => self.id.gt(userId));
    File.rule((self) => self.id.lt(3));
    const result = () => Own.from(high.root.shelf.find(1));
    high.mutations({ touch: high.mutation({ run() {}, result }) });
    expect(await ask(high, '{ nodes(ids: ["1", "2", "3"]) { __typename } }')).toEqual({
      data: { nodes: [{ __typename: 'File' }, { __typename: 'Own' }, null] },
    });
    expect(await ask(high, 'mutation { touch { id } }')).toEqual({ data: { touch: null } });
  });

  it("leaves the author's own expressions the whole low graph", async () => {
    const { high, Shelf } = shelves();
    Shelf.rule(() => false);
    high.query((root) => ({ rows: root.shelf.count(), seen: Shelf.from(root.shelf).count() }));
    expect(await ask(high, '{ rows seen shelves { n } }')).toEqual({
      data: { rows: 2, seen: 0, shelves: [] },
    });
  });
});

const isEven = define({
  name: 'isEven',
  params: [t.int],
  returns: t.boolean,
  run: (n) => n % 2 < 1,
});

it.each([
  ['calls a function with no twin', () => (self) => isEven(self.id), /must run in SQL.*isEven/],
  ['reads a source', () => (self) => self.cover.owner.eq(1), /must run in SQL/],
  ['is no condition', () => (self) => self.id, /Boolean/],
  ['reaches its own node', (Shelf) => (self) => Shelf.from([self]).count().gt(0), /Shelf again/],
])('refuses a rule that %s', (_, rule, message) => {
  const { high, Shelf } = shelves();
  Shelf.rule(rule(Shelf));
  expect(problemsOf(high)).toContainEqual(expect.stringMatching(/^Shelf\.rule: /));
  expect(problemsOf(high).join('\n')).toMatch(message);
});

it('refuses a required type for a node that may be hidden', () => {
  const { high, Shelf } = shelves();
  Shelf.rule(() => false);
  Shelf.fields((self) => ({ same: field({ type: Shelf.type }, Shelf.from(self)) }));
  expect(problemsOf(high)).toEqual([expect.stringMatching(/^Shelf\.same: .*hidden/)]);
});
