import { describe, expect, it } from 'vitest';
import { lowGraph, modelOf } from '../../src/low/graph.ts';
import { many, maybe, one } from '../../src/low/link.ts';
import { rootValue, source } from '../../src/low/source.ts';
import { table } from '../../src/low/table.ts';
import { tableFunction } from '../../src/low/table-function.ts';
import { t } from '../../src/types/t.ts';

const load = () => [];
const tables = {
  user: table(
    'users',
    { id: t.int, boss_id: t.optional(t.int) },
    { key: 'id', schema: 'hr', database: 'staff' },
  ),
  follow: table('follow', { from_id: t.int, to_id: t.int }, { key: ['from_id', 'to_id'] }),
  log: table('log', { line: t.string }),
  avatar: source('avatars', { user_id: t.int }, { key: 'user_id', load }),
};

const model = modelOf(
  lowGraph({
    tables,
    links: {
      user: {
        boss: one('user', { boss_id: 'id' }),
        avatar: maybe('avatar', { id: 'user_id' }),
        follows: many('user', { id: 'from_id' }, { through: 'follow', on: { to_id: 'id' } }),
      },
      follow: { to: one('user', { to_id: 'id' }) },
    },
    values: { locale: rootValue(t.string, async ({ context }) => String(context.locale)) },
  }),
);

const link = (from: string, name: string) => model.tables.get(from)?.links.get(name);

describe('lowGraph', () => {
  it('knows a table by its key in tables, and its store by its own name', () => {
    expect(model.tables.get('user')).toMatchObject({
      name: 'user',
      store: { kind: 'sql', name: 'users', schema: 'hr', database: 'staff' },
    });
    expect(model.tables.get('avatar')?.store).toEqual({
      kind: 'source',
      name: 'avatars',
      load,
      loadBy: {},
    });
  });

  it('takes a key of one column, of several or of none', () => {
    expect([...model.tables.values()].map(({ key }) => key)).toEqual([
      ['id'],
      ['from_id', 'to_id'],
      [],
      ['user_id'],
    ]);
  });

  it('makes a link to one optional if its column is', () => {
    expect(link('user', 'boss')?.cardinality).toBe('maybe');
    expect(link('user', 'avatar')?.cardinality).toBe('maybe');
    expect(link('follow', 'to')?.cardinality).toBe('one');
  });

  it('links through a join table', () => {
    expect(link('user', 'follows')).toEqual({
      name: 'follows',
      target: 'user',
      cardinality: 'many',
      on: [{ from: 'id', to: 'from_id' }],
      through: { table: 'follow', on: [{ from: 'to_id', to: 'id' }] },
    });
  });

  it('makes a root value a batch function of the context', async () => {
    const results = model.values.get('locale')?.body.run([[], []], { context: { locale: 'nb' } });
    expect(await results).toEqual(['nb', 'nb']);
  });

  it('keeps wrong links for the build to report', () => {
    const links = {
      log: { a: one('nowhere', { nothing: 'id' }), b: undefined, c: many('user', 'id' as never) },
    };
    const wrong = modelOf(lowGraph({ tables, links: links as never }));
    expect([...(wrong.tables.get('log')?.links.values() ?? [])]).toMatchObject([
      { target: 'nowhere', on: [{ from: 'nothing', to: 'id' }] },
      { target: '', on: [] },
      { target: 'user', on: [] },
    ]);
  });

  it.each([
    [{ tables, links: { usr: {} } }, 'Did you mean "user"?'],
    [{ tables: { user: { id: t.int } } }, 'tables.user is not a table'],
    [{ tables, values: { now: () => 1 } }, 'values.now is not a root value'],
  ])('refuses what a model cannot hold (%#)', (options, message) => {
    expect(() => lowGraph(options as never)).toThrow(message);
  });
});

describe("a table function's options", () => {
  const declare =
    (options, params = { id: t.int }) =>
    () =>
      lowGraph({
        tables: { ...tables, call: tableFunction('call', params, { n: t.int }, options) },
      });

  it.each([
    [{ rowOf: 'folow' }, /not in tables.*"follow"/],
    [{ rowOf: 'log' }, /a table with a key/],
    [{ rowOf: 'user' }, /in the function's database/],
    [{ rowOf: 'follow' }, /must start with that key: from_id, to_id/],
    [{ variadic: 'id' }, /must be a list/],
    [{ defaults: 'id' }, /an array of parameters' names/],
    [{ defaults: ['idd'] }, /not a parameter.*"id"/],
    [{ defaults: ['id'] }, /must be a t.optional/],
    [{ volatile: 'yes' }, /true or false/],
  ])('refuse %j', (options, message) => expect(declare(options)).toThrow(message));
});
