import { beforeAll, describe, expect, it } from 'vitest';
import { type Compilation, compile } from './compile.ts';

const prelude = `
import { cond, least, match, range, walk } from '../../src/index.ts';
import { Album, Studio, Track, arg, define, each, field, high, highGraph, if_, ifSome, lowGraph,
  many, one, slug, t, table, tables, text, cost, title, evaluate, standIn } from './store.ts';
`;

const inTrack = (expression: string) => `Track.fields((self) => ({ x: ${expression} }));`;
const withLinks = (links: string) => `lowGraph({ tables, links: ${links} });`;
const unwrap = 'may be null: unwrap it with ifSome or orElse';
const disagree = 'Both alternatives must have the same type';

const mistakes: Record<string, [source: string, wording: string]> = {
  'an unknown field': [inTrack('self.compoesr'), "Did you mean 'composer'?"],
  'an unknown table at the root': [inTrack('high.root.albums'), "Did you mean 'album'?"],
  'an unknown key of the context': [inTrack('high.context.userID'), "Did you mean 'userId'?"],
  'an optional as an operand': [inTrack('self.id.plus(self.album_id)'), unwrap],
  'an optional as a receiver': [inTrack('self.composer.upper()'), unwrap],
  'an optional in a template': [inTrack(`text\`by \${self.composer}\``), unwrap],
  'an optional as an argument of a function': [inTrack('slug(self.album)'), unwrap],
  'a field of an optional row': [inTrack('self.album.title'), unwrap],
  'ifSome of what is never null': [inTrack('ifSome(self.name, (name) => name)'), 'use it directly'],
  'each over a scalar': [inTrack('each(self.name, (x) => x)'), 'each needs a list'],
  'each over a row': [inTrack('each(self, (x) => x)'), 'each needs a list'],
  'branches that disagree': [inTrack('if_(true, self.name, self.id)'), disagree],
  'literal branches that disagree': [inTrack("if_(true, 1, 'one')"), disagree],
  'a fallback that disagrees': [inTrack('ifSome(self.album, (a) => a.title, 0)'), disagree],
  'records that disagree within': [inTrack('if_(true, { a: [1] }, { a: [self.name] })'), disagree],
  'rows of two tables as branches': [inTrack('self.album.orElse(self)'), disagree],
  'a match short of a case': [inTrack('match(self.format, { AUDIO: 1 })'), 'Add the case VIDEO'],
  'a match of an unknown case': [inTrack('match(self.format, { FILM: 1 }, 0)'), 'no value FILM'],
  'a match of text with no fallback': [inTrack('match(self.name, { a: 1 })'), 'needs a fallback'],
  'cases that disagree': [inTrack("match(self.name, { a: 1, b: 'b' }, 0)"), 'the same type'],
  "a match's fallback that disagrees": [inTrack("match(self.name, { a: 1 }, 'b')"), disagree],
  'a cond with no fallback': [
    inTrack('cond([true, 1], [self.id.gt(1), 2])'),
    'ends with a fallback',
  ],
  'a cond whose cases disagree': [inTrack("cond([true, 1], [true, 'a'], 1)"), disagree],
  'the least of two types': [inTrack('least(self.id, self.name)'), 'the same type'],
  'ifSome of several, one never null': [
    inTrack('ifSome([self.id, self.composer], () => 1)'),
    'out of the array',
  ],
  'a row as the key of groups': [
    inTrack('high.root.track.groupBy((x) => x.album)'),
    'group by its key column',
  ],
  'an optional as the item of a median': [
    inTrack('high.root.track.median((x) => x.album_id)'),
    unwrap,
  ],
  'join of rows': [inTrack("high.root.track.join(', ')"), 'Make text of each item'],
  'a field of the previous item': [
    inTrack('each(high.root.track.positions(), (p) => p.previous.name)'),
    unwrap,
  ],
  'a walk from an optional': [inTrack('walk(self.album, (x) => x)'), 'never null'],
  'a walk from a list': [inTrack('walk(high.root.track, (x) => x)'), 'use flatMap'],
  'a step to another table': [inTrack('walk(self, (x) => x.album)'), 'lead back to track'],
  'a range of Floats': [inTrack('range(self.loudness, 2)'), 'two Ints or two Dates'],
  'a range from a Date to an Int': [
    inTrack('range(self.released, self.id)'),
    'two Ints or two Dates',
  ],
  'a range of Ints with a unit': [
    inTrack("range(1, 2, 'day')"),
    'Only a range of Dates has a unit',
  ],
  'a string outside the enum': [inTrack("self.format.eq('FILM')"), '"AUDIO" | "VIDEO"'],
  'a Float with a Decimal': [
    inTrack('self.price.plus(self.loudness)'),
    "'Float' is not assignable",
  ],
  'a record short of a field': [inTrack('slug({ id: self.id })'), "Property 'title' is missing"],
  'a row short of a field': [inTrack('slug(self)'), "Property 'title' is missing"],
  'two optional sides of eq': [
    inTrack('self.album_id.eq(high.context.userId)'),
    'Only one side of eq or ne may be null',
  ],
  'find in a table with no key': [inTrack('high.root.log.find(1)'), 'This table has no key'],
  'a row of another table as a node': [
    inTrack('Album.from(self)'),
    'Album.from needs a row of album',
  ],
  'rows of another table as nodes': [
    inTrack('Album.from(high.root.track)'),
    'Album.from needs a row of album',
  ],
  'a short record as a node': [inTrack('Studio.from({ zip: null })'), 'Studio.from needs a record'],
  'rows of another table as visible ones': [
    inTrack('Album.visible(high.root.track)'),
    'Album.visible needs a row of album',
  ],
  'a reference given a row of another table': [inTrack('title(self)'), 'follow a link'],
  'a reference given an optional row': [inTrack('title(self.album)'), unwrap],
  'a reference given no arguments': [inTrack('cost(self)'), 'Expected 2 arguments'],
  'a reference short of an argument': [inTrack('cost(self, {})'), "Property 'copies' is missing"],
  'a reference given an unknown argument': [
    inTrack('cost(self, { copies: 1, rat: 1 })'),
    "Did you mean to write 'rate'?",
  ],
  'a reference given a wrong argument': [
    inTrack('cost(self, { copies: self.name })'),
    "'Text' is not assignable to type 'IntOperand'",
  ],
  'a wrong column in evaluate': [
    'evaluate(title, { self: { title: 1 } });',
    "'number' is not assignable to type 'string'",
  ],
  'a missing argument in evaluate': [
    'evaluate(cost, { args: {} });',
    "Property 'copies' is missing",
  ],
  'a wrong argument in evaluate': [
    "evaluate(cost, { args: { copies: 'two' } });",
    "'string' is not assignable to type 'number'",
  ],
  'a stand-in that gives the wrong type': [
    'standIn(slug, ({ id }) => id);',
    "'number' is not assignable to type 'string'",
  ],
  'a function that gives the wrong type': [
    "define({ name: 'f', params: [t.int], returns: t.string, run: (n) => n });",
    "'number' is not assignable to type 'string'",
  ],
  'a wrong argument default': ["arg(t.int, { default: 'ten' });", "not assignable to type 'number"],
  'a key that is no column': [
    "table('a', { id: t.int }, { key: 'uid' });",
    `'"uid"' is not assignable`,
  ],
  'a node over an unknown table': ["high.node('A', 'albun');", 'There is no table albun'],
  'a link from a missing column': [
    withLinks("{ track: { a: one('album', { albun_id: 'id' }) } }"),
    'track has no column albun_id',
  ],
  'a link to a missing column': [
    withLinks("{ track: { a: one('album', { album_id: 'uid' }) } }"),
    'album has no column uid',
  ],
  'a link between columns of two types': [
    withLinks("{ track: { a: one('album', { name: 'id' }) } }"),
    'track.name and album.id differ in type',
  ],
  'a link through a missing column': [
    withLinks(
      "{ playlist: { a: many('track', { id: 'list_id' }, { through: 'entry', on: { x: 'id' } }) } }",
    ),
    'entry has no column x',
  ],
  'a link with the name of a column': [
    withLinks("{ track: { name: one('album', { album_id: 'id' }) } }"),
    'give the link another name',
  ],
  'a link to an unknown table': [
    withLinks("{ track: { a: one('albun', { album_id: 'id' }) } }"),
    'There is no table albun',
  ],
  'links of an unknown table': [
    withLinks("{ trak: { a: one('album', { album_id: 'id' }) } }"),
    'There is no table trak',
  ],
};

function cycleOfTables(size: number): string {
  const all = (line: (i: number, next: number, previous: number) => string) =>
    Array.from({ length: size }, (_, i) => line(i, (i + 1) % size, (i + size - 1) % size)).join(
      '\n',
    );
  return `${prelude}
    ${all((i) => `const t${i} = table('t${i}', { id: t.int, name: t.string, note: t.optional(t.string), price${i}: t.decimal, next_id: t.int }, { key: 'id' });`)}
    const low = lowGraph({
      tables: { ${all((i) => `t${i},`)} },
      links: { ${all((i, next, previous) => `t${i}: { next: one('t${next}', { next_id: 'id' }), previous: many('t${previous}', { id: 'next_id' }) },`)} },
    });
    const graph = highGraph(low);
    ${all((i) => `const N${i} = graph.node('N${i}', 't${i}');`)}
    ${all(
      (
        i,
        next,
        previous,
      ) => `const { total: total${i}, previous: previous${i} } = N${i}.fields((self) => ({
        name: self.name,
        note: ifSome(self.note, (note) => note.upper(), self.next.name),
        total: self.previous.sum((row) => row.price${previous}.times(2)),
        names: each(self.previous, (row) => text\`\${row.name} and \${self.name}\`),
        next: N${next}.from(self.next),
        previous: field({ args: { limit: arg(t.int, { default: 10 }) } }, ({ limit }) =>
          N${previous}.from(self.previous.orderBy((row) => row.name).take(limit))),
      }));`,
    )}
    ${all(
      (i, next, previous) => `N${i}.fields((self) => ({
        nextTotal: total${next}(self.next).plus(N${previous}.visible(self.previous).sum(total${previous})),
        firstTwo: previous${i}(self, { limit: 2 }),
      }));`,
    )}
    graph.query((root) => ({ ${all((i) => `all${i}: N${i}.from(root.t${i}),`)} }));
  `;
}

describe('the types of the declaration API', { timeout: 120_000 }, () => {
  let program: Compilation;
  beforeAll(() => {
    const wrong = Object.entries(mistakes).map(([name, [source]]) => [name, prelude + source]);
    program = compile({
      ...Object.fromEntries(wrong),
      right: "import './programs.ts'; import './value-forms.ts'; import './list-forms.ts';",
      large: cycleOfTables(200),
    });
  }, 120_000);

  it('checks 200 tables linked in a cycle, with field references, in under 500,000 instantiations', () => {
    const before = program.instantiations();
    expect(program.errors('large')).toEqual([]);
    expect(program.instantiations() - before).toBeLessThan(500_000);
  });

  it('gives right programs the types expected', () => {
    expect(
      ['store', 'programs', 'value-forms', 'list-forms'].flatMap((name) => program.errors(name)),
    ).toEqual([]);
  });

  it.each(Object.entries(mistakes))('refuses %s in a few words', (name, [, wording]) => {
    const errors = program.errors(name);
    expect(errors).toHaveLength(1);
    expect(errors[0]).toContain(wording);
    expect(errors[0]?.split('\n')[0]?.length).toBeLessThan(250);
    expect(errors[0]?.length).toBeLessThan(500);
    expect(errors[0]).not.toMatch(/LowGraph<|Table<|ScalarType</);
  });
});
