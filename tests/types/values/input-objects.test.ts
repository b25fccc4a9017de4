import {
  arg,
  define,
  each,
  field,
  highGraph,
  type InputType,
  ifSome,
  type ListType,
  lowGraph,
  t,
  table,
  type ValueOf,
} from 'bilevel';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const Format = t.enum('Format', { AUDIO: 'a', VIDEO: 'v' });
const Range = t.input('Range', {
  from: arg(t.decimal, { default: '0' }),
  to: t.optional(t.decimal),
});
const Search = t.input('Search', {
  price: arg(Range, { default: { from: '1.00', to: null } }),
  formats: arg(t.list(Format), { default: ['AUDIO', 'VIDEO'] }),
  owner: arg(t.optional(t.id(t.int)), { default: 7, description: 'Null for anyone.' }),
});
const By = t.input(
  'By',
  { id: t.optional(t.id(t.int)), name: t.optional(t.string) },
  { oneOf: true },
);
const Line = t.input('Line', { id: t.id(t.int), count: arg(t.int, { default: 1 }) });
type Tree = InputType<{ name: typeof t.string; children: ListType<Tree> }>;
const Tree: Tree = t.input('Tree', () => ({ name: t.string, children: t.list(Tree) }));

const outline = ({ name, children }: ValueOf<Tree>): string => `${name}(${children.map(outline)})`;
const outlined = define({ name: 'outline', params: [Tree], returns: t.string, run: outline });

const track = table(
  'track',
  { id: t.int, name: t.string, price: t.decimal, format: Format, owner: t.int },
  { key: 'id' },
);
const high = highGraph(lowGraph({ tables: { track } }));
high.query((root) => {
  const names = (test: Parameters<typeof root.track.filter>[0]) =>
    each(root.track.filter(test), ({ name }) => name);
  return {
    search: field({ args: { where: arg(Search, { default: {} }) } }, ({ where }) =>
      names((track) =>
        track.price
          .gte(where.price.from)
          .and(ifSome(where.price.to, (to) => track.price.lte(to), true))
          .and(track.format.in(where.formats))
          .and(ifSome(where.owner, (owner) => track.owner.eq(owner), true)),
      ),
    ),
    within: field({ args: { ranges: t.list(Range) } }, ({ ranges }) =>
      names(({ price }) =>
        ranges.some(({ from, to }) => price.gte(from).and(price.lte(to.orElse(price)))),
      ),
    ),
    above: field({ args: { range: t.optional(Range) } }, ({ range }) =>
      names(({ price }) => ifSome(range, ({ from }) => price.gt(from), true)),
    ),
    by: field({ args: { by: By } }, ({ by }) =>
      names((track) => track.id.eq(by.id).or(track.name.eq(by.name))),
    ),
    total: field({ args: { lines: t.list(Line) } }, ({ lines }) =>
      lines.sum((line) =>
        ifSome(root.track.find(line.id), ({ price }) => price.times(line.count), 0),
      ),
    ),
    outline: field({ args: { tree: Tree } }, ({ tree }) => outlined(tree)),
    grandchildren: field({ args: { tree: Tree } }, ({ tree }) =>
      names(({ name }) =>
        tree.children.some((child) => child.children.some((own) => own.name.eq(name))),
      ),
    ),
  };
});

const setup = `
  create table track (id int primary key, name text, price numeric, format text, owner int);
  insert into track values
    (1, 'free', 0, 'a', 7), (2, 'song', 1.00, 'a', 7), (3, 'film', 9.99, 'v', 7), (4, 'theirs', 2, 'a', 8);`;

describeEachDatabase('input objects', setup, (db) => {
  const serve = () => agreeing(high, { database: db.client });

  it.each([
    ['{}', {}, ['song', 'film']],
    ['{ price: {} }', { price: {} }, ['free', 'song', 'film']],
    ['{ price: { to: 5 } }', { price: { to: 5 } }, ['free', 'song']],
    ['{ formats: VIDEO }', { formats: 'VIDEO' }, ['film']],
    ['{ owner: "8" }', { owner: '8' }, ['theirs']],
    ['{ owner: null }', { owner: null }, ['song', 'film', 'theirs']],
  ])('fill in the defaults of %s, at each depth', async (written, v, names) => {
    const query = `query ($v: Search!) { written: search(where: ${written}) given: search(where: $v) }`;
    expect(await serve().execute({ query, variables: { v } })).toEqual({
      data: { written: names, given: names },
    });
  });

  it('take their default for an argument or a variable that is left out', async () => {
    const query = 'query ($owner: ID) { search unset: search(where: { owner: $owner }) }';
    expect(await serve().execute(query)).toEqual({
      data: { search: ['song', 'film'], unset: ['song', 'film'] },
    });
  });

  it('may be optional, or in a list that SQL reads', async () => {
    const query = `{
      all: above above(range: { from: 2 }) within(ranges: [{ to: 0 }, { from: "2.01" }]) none: within(ranges: [])
      total(lines: [{ id: 2, count: 3 }, { id: "3" }, { id: 99 }])
    }`;
    expect(await serve().execute(query)).toEqual({
      data: {
        all: ['free', 'song', 'film', 'theirs'],
        above: ['film'],
        within: ['free', 'film'],
        none: [],
        total: '12.99',
      },
    });
  });

  it('name the place of a key that is wrong', async () => {
    const { errors } = await serve().execute('{ total(lines: [{ id: 2 }, { id: "x" }]) }');
    expect(errors?.[0]?.message).toMatch(/Argument "lines".*\[1\]\.id/);
  });

  it('may hold themselves', async () => {
    const leaf = (name: string) => ({ name, children: [] });
    const tree = {
      name: 'free',
      children: [{ name: 'song', children: [leaf('film')] }, leaf('x')],
    };
    const query = 'query ($tree: Tree!) { outline(tree: $tree) grandchildren(tree: $tree) }';
    expect(await serve().execute({ query, variables: { tree } })).toEqual({
      data: { outline: 'free(song(film()),x())', grandchildren: ['film'] },
    });
  });

  it('take exactly one field with oneOf', async () => {
    const { execute } = serve();
    expect(await execute('{ a: by(by: { id: 1 }) b: by(by: { name: "film" }) }')).toEqual({
      data: { a: ['free'], b: ['film'] },
    });
    for (const [written, v] of [
      ['{}', {}],
      ['{ id: 1, name: "x" }', { id: 1, name: 'x' }],
      ['{ id: null }', { id: null }],
    ]) {
      expect(await execute(`{ by(by: ${written}) }`)).toEqual({ errors: [expect.anything()] });
      expect(await execute({ query: 'query ($v: By!) { by(by: $v) }', variables: { v } })).toEqual({
        errors: [expect.anything()],
      });
    }
  });

  it('are in the SDL', () => {
    const sdl = serve().service.sdl();
    expect(sdl).toContain('input By @oneOf {\n  id: ID\n  name: String\n}');
    expect(sdl).toContain('input Tree {\n  name: String!\n  children: [Tree!]!\n}');
    expect(sdl).toContain('formats: [Format!]! = [AUDIO, VIDEO]');
    expect(sdl).toContain('"""Null for anyone."""\n  owner: ID = 7');
  });
});
