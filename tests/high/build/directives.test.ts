import {
  arg,
  createService,
  define,
  directive,
  field,
  highGraph,
  literal,
  lowGraph,
  t,
  text,
} from 'bilevel';
import { buildSchema, graphql, validateSchema } from 'graphql';
import { describe, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { problemsOf } from '../problems.ts';

const graph = () => highGraph(lowGraph({ tables: {} }));

describe('schema directives', () => {
  const Level = t.enum('Level', ['LOW', 'HIGH']);
  const tag = directive('tag', {
    description: 'A label.',
    repeatable: true,
    args: { name: t.string, level: arg(Level, { default: 'LOW' }), price: t.optional(t.decimal) },
    locations: [
      'OBJECT',
      'FIELD_DEFINITION',
      'ARGUMENT_DEFINITION',
      'INTERFACE',
      'UNION',
      'ENUM',
      'ENUM_VALUE',
      'INPUT_OBJECT',
      'INPUT_FIELD_DEFINITION',
    ],
  });
  const tagged = (name: string) => ({ directives: [tag({ name })] });

  const high = graph();
  const Size = t.enum(
    'Size',
    { S: tagged('value'), M: { deprecated: 'Too big.' } },
    tagged('enum'),
  );
  const Box = t.input(
    'Box',
    { size: arg(Size, tagged('member')), old: arg(t.optional(t.int), { deprecated: 'Unused.' }) },
    tagged('input'),
  );
  const Thing = high.interface('Thing', tagged('interface'));
  const Item = high.node('Item', t.record({ id: t.int }), {
    ...tagged('object'),
    implements: [Thing],
  });
  high.union('Any', [Item], tagged('union'));
  Thing.fields(() => ({ one: 1 }));
  high.query(() => ({
    item: field(
      {
        deprecated: 'Gone "soon".',
        directives: [tag({ name: 'a "b"\n', level: 'HIGH' }), tag({ name: 'c', price: 1.5 })],
        args: {
          box: arg(Box, tagged('argument')),
          n: arg(t.int, { default: 1, deprecated: 'No.' }),
        },
      },
      Item.from({ id: 1 }),
    ),
  }));
  const service = createService(high);

  it.each([
    'type Item implements Thing @tag(name: "object")',
    'interface Thing @tag(name: "interface")',
    'union Any @tag(name: "union") = Item',
    'enum Size @tag(name: "enum")',
    'S @tag(name: "value")',
    'M @deprecated(reason: "Too big.")',
    'input Box @tag(name: "input")',
    'size: Size! @tag(name: "member")',
    'old: Int @deprecated(reason: "Unused.")',
    'box: Box! @tag(name: "argument")',
    'n: Int! = 1 @deprecated(reason: "No.")',
    String.raw`@deprecated(reason: "Gone \"soon\".") @tag(name: "a \"b\"\n", level: HIGH) @tag(name: "c", price: "1.5")`,
    'directive @tag(name: String!, level: Level! = LOW, price: Decimal) repeatable on OBJECT',
  ])('print %s', (line) => {
    expect(service.sdl()).toContain(line);
  });

  it('give SDL that reads back as a valid schema', () => {
    expect(validateSchema(buildSchema(service.sdl()))).toEqual([]);
  });

  it('refuse wrong arguments where they are used', () => {
    expect(() => tag({ nam: 'x' })).toThrow('@tag has no argument "nam". Did you mean "name"?');
    expect(() => tag({ name: 1 })).toThrow('@tag(name:) does not fit');
    expect(() => tag()).toThrow('@tag(name:) does not fit');
    expect(() => directive('x', { locations: ['FIELD'] })).toThrow('locations must list some of');
  });

  it('are checked by the build', () => {
    const once = directive('once', { locations: ['OBJECT'] });
    const wrong = graph();
    wrong.query(() => ({
      a: field({ directives: [once(), once()] }, 1),
      b: field({ directives: [once] }, 1),
      c: field({ directives: [directive('skip', { locations: ['FIELD_DEFINITION'] })()] }, 1),
    }));
    expect(new Set(problemsOf(wrong))).toEqual(
      new Set([
        'Query.a: @once is for OBJECT, but this is FIELD_DEFINITION.',
        'Query.a: @once is not repeatable, but is used twice.',
        'Query.b: Its directives must be an array of uses. Call each directive: [owner({ … })].',
        'Query.c: Two different directives have the name @skip.',
      ]),
    );
  });
});

describe('transforms', () => {
  const reversed = define({
    name: 'reversed',
    params: [t.string],
    returns: t.string,
    run: (value) => [...value].reverse().join(''),
  });
  const high = graph();
  high.transform('upper', { type: t.string }, (value) => value.upper());
  high.transform('reverse', { type: t.string }, reversed);
  high.transform(
    'suffix',
    { type: t.string, args: { with: arg(t.string, { default: 'x' }) } },
    (value, args) => text`${value}${args.with}`,
  );
  high.query(() => ({
    name: 'ab',
    none: literal(null, t.optional(t.string)),
    names: [['a', null], []],
    count: 1,
    record: { name: 'cd' },
  }));
  const { execute, service } = agreeing(high);

  it('change a value, through lists and nulls, under each alias alone', async () => {
    const result = await execute(
      '{ name up: name @upper none @upper names @upper record { name @reverse } }',
    );
    expect(result).toEqual({
      data: { name: 'ab', up: 'AB', none: null, names: [['A', null], []], record: { name: 'dc' } },
    });
  });

  it('apply in the order written, with their arguments', async () => {
    const query = 'query ($s: String!) { a: name @upper @suffix b: name @suffix(with: $s) @upper }';
    expect(await execute({ query, variables: { s: 'y' } })).toEqual({
      data: { a: 'ABx', b: 'ABY' },
    });
    expect(await execute({ query, variables: { s: 'z' } })).toEqual({
      data: { a: 'ABx', b: 'ABZ' },
    });
  });

  it('are refused on a field of another type, by any server', async () => {
    const message = 'Directive "@upper" is for fields of type "String", but this is of type "Int".';
    const query = '{ count @upper }';
    expect(await service.execute({ query })).toEqual({
      errors: [expect.objectContaining({ message })],
    });
    expect(await graphql({ schema: service.schema, source: query })).toHaveProperty(
      'errors.0.message',
      message,
    );
    expect(await service.execute({ query: '{ __typename @upper }' })).toHaveProperty(
      'errors.0.message',
      'Directive "@upper" cannot be used in introspection.',
    );
  });

  it('must give the type that they get', () => {
    const wrong = graph();
    wrong.query(() => ({ a: 1 }));
    wrong.transform('size', { type: t.string }, (value) => value.length());
    expect(problemsOf(wrong)).toEqual([expect.stringMatching(/^@size: .*String.*Int/)]);
  });
});
