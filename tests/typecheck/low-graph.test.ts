import { expect, it } from 'vitest';
import { lowGraph, modelOf } from '../../src/low/graph.ts';
import { many, one } from '../../src/low/link.ts';
import { rootValue, source } from '../../src/low/source.ts';
import { table } from '../../src/low/table.ts';
import { checkLow } from '../../src/typecheck/low-graph.ts';
import { t } from '../../src/types/t.ts';
import { low, type Untyped } from './fixture.ts';

const artist = table('artist', { id: t.bigInt, name: t.string }, { key: 'id' });
const album = table('album', { id: t.int, artist_id: t.optional(t.int) }, { key: 'id' });

const problems = (options: Untyped): string[] =>
  checkLow(modelOf(lowGraph(options))).map(({ where, message }) => `${where}: ${message}`);

it('finds nothing in a sound graph', () => {
  expect(checkLow(low)).toEqual([]);
});

it('checks columns, keys and root values', () => {
  const untypedTable: Untyped = table;
  const tables = {
    a: untypedTable('a', { code: t.int }, { key: 'cdoe' }),
    b: untypedTable(
      'b',
      { id: t.optional(t.int), row: { kind: 'row', table: 'a' } },
      { key: 'id' },
    ),
    c: table('c', {}),
  };
  expect(problems({ tables, values: { a: rootValue(t.int, () => 1) } })).toEqual([
    'a: The key names "cdoe", which is not a column. Did you mean "code"?',
    "b.row: The column's type is not plain data.",
    'b.id: A key column cannot be optional.',
    'c: The table has no columns.',
    'a: A root value and a table are both named "a".',
  ]);
});

it('checks links', () => {
  const links = {
    sound: one('artist', { artist_id: 'id' }),
    id: one('artist', { artist_id: 'id' }),
    table: one('artsit', { artist_id: 'id' }),
    column: one('artist', { artistid: 'id' }),
    type: one('artist', { artist_id: 'name' }),
    empty: many('artist', {}),
    join: many('artist', { id: 'album_id' }, { through: 'credit', on: { artist_id: 'id' } }),
  };
  expect(problems({ tables: { artist, album }, links: { album: links } })).toEqual([
    'album.id: A link and a column are both named "id".',
    'album.table: The link leads to "artsit", which is not a table. Did you mean "artist"?',
    'album.column: album has no column "artistid". Did you mean "artist_id"?',
    "album.type: The link's columns do not match: album.artist_id is Int?, but artist.name is String.",
    'album.empty: The link has no columns to join by.',
    'album.join: The link leads to "credit", which is not a table.',
  ]);
});

it('needs a function of a source for each link to it', () => {
  const served = (functions: object): string[] =>
    problems({
      tables: {
        album,
        review: source('review', { id: t.int, album_id: t.int }, { key: 'id', ...functions }),
      },
      links: {
        album: { byKey: one('review', { id: 'id' }), all: many('review', { id: 'album_id' }) },
      },
    });
  expect(served({ list: () => [] })).toEqual([]);
  expect(served({ load: () => [] })).toEqual([
    'album.all: The source review has no function that finds rows by album_id.',
  ]);
  expect(served({ loadBy: { album_id: () => [] } })).toEqual([
    'album.byKey: The source review has no function that finds rows by id.',
  ]);
});
