import { describe, expect, it } from 'vitest';
import { t } from '../../src/types/t.ts';
import {
  args,
  checked,
  context,
  desc,
  each,
  from,
  if_,
  ifSome,
  literal,
  Money,
  problems,
  root,
  self,
  spelt,
  Tier,
  taking,
  text,
  typeOf,
  type Untyped,
} from './fixture.ts';

const yes = self.id.gt(0);

describe('types', () => {
  it.each<[string, () => unknown]>([
    ['Int', () => 1],
    ['Float', () => 1.5],
    ['BigInt', () => 1n],
    ['DateTime', () => new Date(0)],
    ['null', () => null],
    ['Date', () => root.today],
    ['row of image?', () => self.image],
    ['[String]', () => each(self.actors, (a: Untyped) => text`${a.name} as ${self.name}`)],
    ['String?', () => ifSome(self.image, (image: Untyped) => image.name)],
    ['String', () => ifSome(self.name, (name: Untyped) => name, '')],
    ['Int', () => context.userId.orElse(0)],
    ['Tier?', () => if_(yes, if_(yes, 'GOLD', null), self.tier)],
    ['[Float?]', () => [1, null, 1.5]],
    ['[row of actor]', () => if_(yes, [], self.actors.concat(root.actor))],
    ['{ a: Tier, b: Decimal }', () => if_(yes, { a: 'GOLD', b: self.fee }, { a: self.tier, b: 1 })],
    [
      'row of actor?',
      () =>
        self.actors
          .orderBy((a: Untyped) => desc(a.name))
          .take(args.limit)
          .first(),
    ],
    ['[Int]', () => root.character.flatMap((c: Untyped) => c.scores)],
    ['Float?', () => self.scores.avg()],
    ['Boolean', () => context.userId.in(self.scores)],
    ['Int', () => self.born.part('year')],
    ['row of rate?', () => root.rate.find('EUR')],
  ])('infers %s (%#)', (type, build) => {
    expect(typeOf(build())).toBe(type);
  });

  it('gives the plain scalars themselves', () => {
    expect(checked(if_(yes, 1, 2)).type).toBe(t.int);
  });

  it('keeps a named scalar only where both sides have it', () => {
    const id = self.name.as(t.id());
    expect(typeOf(if_(yes, id, 'none'))).toBe('ID');
    expect(typeOf(if_(yes, id, self.name))).toBe('String');
  });

  it('keeps the name of a record beside an unnamed one', () => {
    expect(checked(if_(yes, literal({ amount: self.fee }).as(Money), { amount: 0 })).type).toBe(
      Money,
    );
  });
});

describe('literals', () => {
  it('take the type of their neighbour, with its canonical value', () => {
    expect(checked(self.fee.plus(45))).toMatchObject({
      operands: [{}, { value: '45', type: t.decimal }],
    });
    expect(checked(literal('2020-01-01').lt(self.born))).toMatchObject({
      operands: [{ type: t.date }, {}],
    });
    expect(checked(self.tier.in(['GOLD']))).toMatchObject({ list: { items: [{ type: Tier }] } });
    expect(checked(self.fee.in([]))).toMatchObject({ list: { type: t.list(t.decimal) } });
  });

  it('keep a declared type', () => {
    expect(spelt(self.fee.plus(literal(1, t.int)))).toBe('self.fee.plus(literal(1).toDecimal())');
  });

  it('take the expected type through branches, lists, records and each', () => {
    const value = each(self.scores, (n: Untyped) => ({ amount: if_(yes, 1.5, n) }));
    expect(checked(value, t.list(Money))).toMatchObject({
      kind: 'as',
      of: {
        lambda: {
          body: { fields: { amount: { yes: { value: '1.5' }, no: { operator: 'toDecimal' } } } },
        },
      },
    });
  });

  it('agree under an expected type where they would not alone', () => {
    expect(spelt(if_(yes, '1.50', 0), t.decimal)).toBe("if_(self.id.gt(0), '1.50', '0')");
  });

  it('make one document where JSON is expected', () => {
    const value = { a: [1, 'x'], b: null };
    expect(checked(value, t.json)).toEqual({ kind: 'literal', value, type: t.json });
  });
});

describe('widening', () => {
  it('is spelt out as a conversion', () => {
    expect(spelt(self.id.times(1.5))).toBe('self.id.toFloat().times(1.5)');
    expect(spelt(self.fee.times(1.5))).toBe("self.fee.times('1.5')");
    expect(spelt(self.fee.times(self.id))).toBe('self.fee.times(self.id.toDecimal())');
  });

  it('reaches into optionals, lists and records', () => {
    expect(spelt(self.image_id.eq(self.fee))).toBe(
      'ifSome(self.image_id, (value) => value.toDecimal()).eq(self.fee)',
    );
    expect(spelt(self.scores, t.list(t.float))).toBe(
      'each(self.scores, (value) => value.toFloat())',
    );
    expect(spelt(taking('f', t.record({ film: t.float }))(args.pair))).toBe(
      'f({ film: args.pair.film.toFloat(), actor: args.pair.actor })',
    );
  });
});

describe('find', () => {
  it('has a record for its key, in the order of the key', () => {
    expect(spelt(root.actor.find(7))).toBe('root.actor.find({ id: 7n })');
    expect(spelt(root.image.find(context.userId))).toBe('root.image.find({ id: context.userId })');
    expect(spelt(root.credit.find({ actor: 2, film: 1 }))).toBe(
      'root.credit.find({ film: 1, actor: 2 })',
    );
    expect(spelt(root.credit.find(args.pair))).toBe(
      'root.credit.find({ film: args.pair.film, actor: args.pair.actor })',
    );
  });
});

describe('rows as records', () => {
  const Named = t.record({ name: t.string });

  it('fit through links, optionals and lists', () => {
    const param = t.record({
      image: t.optional(Named),
      actors: t.list(t.record({ character: Named })),
    });
    expect(spelt(taking('f', param)(self))).toBe('f(self)');
  });

  it('may come from two tables where a record is expected', () => {
    expect(checked(self.image.orElse(self), Named)).toMatchObject({
      type: Named,
      of: { kind: 'as', type: t.optional(Named) },
      fallback: { kind: 'as', type: Named },
    });
  });

  it('keep their wrapping under as', () => {
    expect(checked(self.actors.as(Named)).type).toEqual(t.list(Named));
    expect(checked(self.image.as(Named)).type).toEqual(t.optional(Named));
  });
});

describe('nodes', () => {
  const node = (guarded: boolean, ...names: string[]) => ({ kind: 'node', names, guarded });
  const actor = from('Actor', root.actor.find(1));
  const character = from('Character', self);

  it('keep the wrapping of their rows, and are not guarded in a list', () => {
    expect(checked(actor).type).toEqual({ kind: 'optional', of: node(true, 'Actor') });
    const list = from('Actor', self.actors);
    const plain = { kind: 'list', of: node(false, 'Actor') };
    expect(checked(list).type).toEqual(plain);
    expect(checked(each(self.actors, (a: Untyped) => from('Actor', a))).type).toEqual(plain);
    expect(checked(list.first()).type).toEqual({ kind: 'optional', of: node(false, 'Actor') });
  });

  it('unify to the union of their names', () => {
    const either = if_(yes, actor, character);
    expect(checked(either).type).toEqual({
      kind: 'optional',
      of: node(true, 'Actor', 'Character'),
    });
    expect(checked(from('Person', either)).type).toEqual({
      kind: 'optional',
      of: node(true, 'Person'),
    });
    expect(checked(actor.orElse(character)).type).toEqual(node(false, 'Actor', 'Character'));
    const mixed = each(self.actors, (a: Untyped) => [from('Actor', a), character]);
    expect(checked(mixed).type).toMatchObject({ of: { of: node(false, 'Actor', 'Character') } });
  });

  it('read the literals of a record', () => {
    expect(spelt(from('Price', [{ amount: 1 }]))).toBe("Price.from([{ amount: '1' }])");
  });
});

describe('an expected type', () => {
  it('is exactly the type of the result', () => {
    const type = t.optional(t.id(t.int));
    expect(checked(self.id, type).type).toBe(type);
    expect(checked(null, type).type).toBe(type);
  });
});

describe('shared parts', () => {
  /** Unfolded, the result has 2^60 parts. */
  const doubled = (start: unknown, double: (value: Untyped) => unknown): unknown =>
    Array.from({ length: 60 }).reduce(double, start);

  it('are checked once', () => {
    expect(typeOf(doubled(self.id, (n) => n.plus(n)))).toBe('Int');
    const inCallbacks = doubled(self.id, (n) =>
      self.scores.sum(() => n).plus(self.actors.sum(() => n)),
    );
    expect(typeOf(inCallbacks)).toBe('Int');
    const branches = doubled(1, (n) => if_(yes, n, if_(yes, n, null)));
    expect(checked(branches, t.optional(t.decimal)).type).toEqual(t.optional(t.decimal));
  });

  it('have their problems told once', () => {
    expect(problems(doubled(self.nmae, (n) => n.plus(n)))).toHaveLength(1);
    expect(
      problems(
        doubled(1.5, (n) => if_(yes, n, n)),
        t.int,
      ),
    ).toHaveLength(1);
  });

  it('take another type in each place', () => {
    const one = literal(1);
    expect(spelt([self.fee.gt(one), self.id.gt(one)])).toBe("[self.fee.gt('1'), self.id.gt(1)]");
  });
});
