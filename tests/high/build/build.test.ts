import {
  arg,
  createService,
  define,
  each,
  field,
  GraphError,
  highGraph,
  if_,
  lowGraph,
  many,
  one,
  t,
  table,
} from 'bilevel';
import { printSchema } from 'graphql';
import { describe, expect, it } from 'vitest';
import { unused as database, problemsOf } from '../problems.ts';

const tables = {
  image: table('image', { id: t.int, name: t.string }, { key: 'id' }),
  person: table(
    'person',
    { id: t.int, name: t.string, image_id: t.optional(t.int) },
    { key: 'id' },
  ),
};
const low = lowGraph({
  tables,
  links: {
    person: { image: one('image', { image_id: 'id' }) },
    image: { people: many('person', { id: 'image_id' }) },
  },
});
const slug = define({ name: 'slug', params: [t.string], returns: t.string, run: (name) => name });
const imageUrl = define({
  name: 'imageUrl',
  params: [t.record({ id: t.int, name: t.string })],
  returns: t.string,
  run: (image) => image.name,
});

/** A graph with a sound `Person`, and whatever `add` declares. */
function graphWith(add) {
  const high = highGraph(low);
  const Person = high.node('Person', 'person');
  Person.fields((self) => ({ name: self.name }));
  high.query((root) => ({ people: Person.from(root.person) }));
  add(high, Person);
  return high;
}
const inPerson = (fields) =>
  graphWith((high, Person) => Person.fields((self) => fields(self, high, Person)));

it('reports every mistake at once, each with its place, part, types and fix', () => {
  let escaped: unknown;
  const high = inPerson((self, high) => ({
    typo: self.nmae,
    url: imageUrl(self.image),
    letters: each(self.name, (letter) => letter),
    mixed: if_(true, self.name, self.id),
    short: imageUrl({ id: self.id }),
    fine: each(high.root.image, (image) => {
      escaped = image.name;
      return escaped;
    }),
    stray: escaped,
  }));
  let thrown: GraphError | undefined;
  try {
    createService(high, { database });
  } catch (error) {
    thrown = error;
  }
  expect(thrown).toBeInstanceOf(GraphError);
  const problems = thrown?.problems ?? [];
  expect(problems.map(({ where }) => where)).toEqual(
    ['typo', 'url', 'letters', 'mixed', 'short', 'stray'].map((name) => `Person.${name}`),
  );
  expect(problems[0]?.message).toContain('Did you mean "name"?');
  expect(problems[1]).toMatchObject({
    expression: expect.stringContaining('self.image'),
    expected: '{ id: Int, name: String }',
    found: expect.stringContaining('image'),
    fix: expect.stringContaining('ifSome'),
  });
  expect(thrown?.message).toMatch(/^The graph has 6 problems\./);
});

it('reports a link whose columns do not match', () => {
  const high = highGraph(
    lowGraph({ tables, links: { person: { image: one('image', { name: 'id' }) } } }),
  );
  expect(problemsOf(high)).toEqual([expect.stringMatching(/^person\.image: .*String.*Int/)]);
});

describe.each([
  [
    'a row as a result',
    inPerson((self) => ({ x: self.image })),
    'Person.x: The result holds a row of image',
  ],
  ['a result with no type', inPerson(() => ({ x: null })), 'Person.x: The result is always null'],
  ['an empty record', inPerson(() => ({ x: {} })), 'Person.x: The record is empty.'],
  [
    'a field declared twice',
    inPerson((self) => ({ name: self.name })),
    'Person.name: It is declared twice.',
  ],
  ['a bad field name', inPerson(() => ({ 'a-b': 1 })), '"a-b" cannot be a name in GraphQL.'],
  [
    'a bad name in a record',
    inPerson(() => ({ x: { __y: 1 } })),
    '"__y" cannot be a name in GraphQL.',
  ],
  [
    'no expression',
    inPerson(() => ({ x: field({ type: t.int }) })),
    'Person.x: It has no expression',
  ],
  [
    'a record as an argument',
    inPerson(() => ({ x: field({ args: { a: t.record({ b: t.int }) } }, 1) })),
    'Person.x(a:): { b: Int } cannot be the type of an argument.',
  ],
  [
    'an input object as a result',
    inPerson(() => ({ x: field({ args: { a: t.input('A', { b: t.int }) } }, ({ a }) => a) })),
    'only arguments can be',
  ],
  [
    'a default that SDL cannot hold',
    inPerson(() => ({ x: field({ args: { a: arg(t.json, { default: { b: 1 } }) } }, 1) })),
    'Person.x.a: GraphQL cannot write',
  ],
  [
    'an enum named as a node',
    inPerson(() => ({ x: field({ type: t.enum('Person', ['A']) }, 'A') })),
    'Two different types have the name Person.',
  ],
  [
    'two nodes of one name',
    graphWith((high) => high.node('Person', 'image')),
    'Two different types have the name Person.',
  ],
  [
    'a node with no fields',
    graphWith((high) => high.node('Image', 'image')),
    'Image: It has no fields.',
  ],
  ['an unknown table', graphWith((high) => high.node('Image', 'imag')), 'Did you mean "image"?'],
  ['a union of nothing', graphWith((high) => high.union('None', [])), 'None: It has no members.'],
  [
    'two nodes with no union',
    graphWith((high, Person) => {
      const Other = high.node('Other', 'person');
      Other.fields((self) => ({ x: if_(self.id.gt(1), Other.from(self), Person.from(self)) }));
    }),
    'Other.x: The result may be Other or Person',
  ],
  [
    'a filter that would read a whole table',
    inPerson((_, high, Person) => ({
      x: Person.from(high.root.person.filter((p) => slug(p.name).eq('a'))),
    })),
    'Person.x: It would load all of the table person to filter it, because slug has no sql twin.',
  ],
  [
    'a sort that would read a whole table',
    inPerson((_, high) => ({
      x: { names: each(high.root.image.orderBy((i) => slug(i.name)).take(1), (i) => i.name) },
    })),
    'to sort it, because slug has no sql twin.',
  ],
])('%s', (_, high, expected) => {
  it('is one problem', () => expect(problemsOf(high)).toEqual([expect.stringContaining(expected)]));
});

describe('an interface', () => {
  const implementing = (declare, own = (self) => ({ key: self.id })) =>
    graphWith((high) => high.node('Image', 'image', { implements: declare(high) }).fields(own));
  const named = (high, name, fields, options?) => {
    const type = high.interface(name, options);
    type.fields(fields);
    return type;
  };

  it.each([
    [
      (high) => [named(high, 'A', () => ({ x: field({ type: t.int }) }))],
      'Image.x: The interface A requires it.',
    ],
    [
      (high) => [named(high, 'A', () => ({ x: 1 })), named(high, 'B', () => ({ x: 2 }))],
      'Image.x: Both A and B give it an expression.',
    ],
    [
      (high) => [named(high, 'A', (self) => ({ x: self.id }), { over: 'person' })],
      'Image.x: A writes it over',
    ],
    [(high) => [named(high, 'A', (self) => ({ x: self.id }))], 'A.x: self is'],
    [(high) => [named(high, 'A', () => ({ key: field({ type: t.string }) }))], 'Image.key:'],
    [
      (high) => [named(high, 'A', () => ({ key: field({ type: t.int, args: { n: t.int } }) }))],
      'A.key(n:) expected',
    ],
  ])('holds its implementers to its fields (%#)', (declare, expected) => {
    expect(problemsOf(implementing(declare))).toEqual([expect.stringContaining(expected)]);
  });

  it('takes only its own nodes', () => {
    const high = graphWith((high, Person) => {
      const A = named(high, 'A', () => ({ x: 1 }));
      high.query((root) => ({ a: A.from(Person.from(root.person)) }));
    });
    expect(problemsOf(high)).toEqual([expect.stringMatching(/^Query\.a: .*may be Person/)]);
  });

  it('is implemented by naming what high.interface gave', () => {
    expect(() =>
      graphWith((high, Person) => high.node('B', 'image', { implements: [Person] })),
    ).toThrow('high.node(B): implements must be an array of what high.interface(…) gave');
  });
});

it('infers each type, and names a record after its field', () => {
  const high = inPerson((self) => ({
    card: field(
      { description: 'In short.' },
      { id: self.id, image: { id: self.image_id }, tags: ['a'] },
    ),
    kind: field({ type: t.enum('Kind', ['A', 'B']) }, if_(self.id.gt(1), 'A', 'B')),
  }));
  const sdl = printSchema(createService(high, { database }).schema);
  expect(sdl).toContain(
    'type Person {\n  name: String!\n\n  """In short."""\n  card: PersonCard!\n  kind: Kind!\n}',
  );
  expect(sdl).toContain(
    'type PersonCard {\n  id: Int!\n  image: PersonCardImage!\n  tags: [String!]!\n}',
  );
  expect(sdl).toContain('type PersonCardImage {\n  id: Int\n}');
});
