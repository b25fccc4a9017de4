import { highGraph, lowGraph, t, table } from 'bilevel';
import { autoGraph } from 'bilevel/auto';
import { beforeEach, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { serving } from './serving.ts';

const schema = `
  create domain matrix as int[][];
  create table board (id int primary key, cells int[][], words text[][][], stored jsonb, grid matrix);`;

const numbers = t.optional(t.list(t.optional(t.list(t.optional(t.int)))));
const words = t.optional(t.list(t.list(t.list(t.string))));
const board = table(
  'board',
  { id: t.int, cells: numbers, words, stored: numbers, grid: numbers },
  { key: 'id' },
);
const high = highGraph(lowGraph({ tables: { board } }));
const Board = high.node('Board', 'board');
Board.fields(({ cells, words, stored, grid }) => ({ cells, words, stored, grid }));
high.query((root) => ({ boards: Board.from(root.board) }));
const columns = ['cells', 'words', 'stored', 'grid'];
high.mutations({
  create: Board.create({ columns: ['id', ...columns] }),
  update: Board.update({ columns }),
  upsert: Board.upsertMany({ columns: ['id', ...columns] }),
  custom: high.mutation({
    args: { rows: numbers },
    returns: t.list(t.record({ cells: numbers, stored: numbers })),
    async run({ db, args: { rows } }) {
      // The second is made before the first has its text, and must still run after it.
      const [, found] = await Promise.all([
        db.insertInto('board').values({ id: 1, cells: rows, stored: rows }).execute(),
        db.selectFrom('board').select(['cells', 'stored']).execute(),
      ]);
      await db.selectFrom('board').select('id').where('cells', '=', rows).executeTakeFirstOrThrow();
      return found;
    },
  }),
});

describeEachDatabase('a list of lists', schema, (db) => {
  const send = (field, graph = high) => serving(graph, db)({ query: `mutation { it: ${field} }` });
  const stored = async (column) =>
    (await db.rows(`select ${column}::text as it from board order by id`)).map(({ it }) => it);
  beforeEach(() => db.exec('truncate board'));

  it('is written as an array or as a document, as its column is', async () => {
    const square = '[[1, null], [3, 4]]';
    const texts = [[['a"\\', 'NULL']], [['', '{,}']]];
    const given = `cells: ${square}, grid: ${square}, stored: [[1], [], null], words: ${JSON.stringify(texts)}`;
    expect(await send(`create(input: { id: 1, ${given} }) { board { words stored } }`)).toEqual({
      data: { it: { board: { words: texts, stored: [[1], [], null] } } },
    });
    expect(await stored('concat(cells, grid, array_dims(words), words[1][1][1])')).toEqual([
      '{{1,NULL},{3,4}}{{1,NULL},{3,4}}[1:2][1:1][1:2]a"\\',
    ]);
    await send('update(input: { id: 1, patch: { cells: [] } }) { __typename }');
    expect(await stored('cells')).toEqual(['{}']);
    for (const n of [1, 2]) {
      const items = `{ id: 1, cells: [[${n}], [5]] }, { id: 2, cells: [[${n}, 6]] }, { id: 3, cells: null }`;
      await send(`upsert(input: { items: [${items}] }) { count }`);
      expect(await stored('cells')).toEqual([`{{${n}},{5}}`, `{{${n},6}}`, null]);
    }
  });

  it("is written through a custom mutation's db", async () => {
    const rows = [[1], [2]];
    expect(await send('custom(rows: [[1], [2]]) { cells stored }')).toEqual({
      data: { it: [{ cells: rows, stored: rows }] },
    });
    expect(await stored('concat(cells, stored)')).toEqual(['{{1},{2}}[[1], [2]]']);
  });

  it.each([
    ['create(input: { id: 1, cells: [[1, 2], [3]] })', 'input.cells'],
    ['create(input: { id: 1, cells: [[1], null] })', 'input.cells'],
    ['create(input: { id: 1, cells: [[], []] })', 'input.cells'],
    ['create(input: { id: 1, words: [[["a"], ["b"]], [["c", "d"], []]] })', 'input.words'],
    ['upsert(input: { items: [{ id: 1 }, { id: 2, grid: [[1], [2, 3]] }] })', 'input.items.grid'],
    ['custom(rows: [[1], [2, 3]])', 'rows'],
  ])("is the client's mistake if no array has its shape: %s", async (field, name) => {
    const { errors } = await send(`${field} { __typename }`);
    expect(errors).toMatchObject([{ extensions: { code: 'BAD_USER_INPUT', fields: [name] } }]);
    expect(errors[0].message).toContain('all of one length');
    expect(await stored('id')).toEqual([]);
  });

  it('is an input of the automatic graph', async () => {
    const auto = (await autoGraph(db.client, { writable: true })).high;
    await send('createBoard(input: { id: 1, cells: [[1], [2]] }) { __typename }', auto);
    expect(await stored('cells')).toEqual(['{{1},{2}}']);
  });
});
