import { describe, expect, it } from 'vitest';
import { GraphError } from '../../src/typecheck/problem.ts';
import { t } from '../../src/types/t.ts';
import {
  args,
  context,
  each,
  from,
  if_,
  ifSome,
  problems,
  root,
  self,
  taking,
  told,
  type Untyped,
} from './fixture.ts';

const yes = self.id.gt(0);
const imageUrl = taking('imageUrl', t.record({ id: t.int, name: t.string }));

/** The expression has one problem, with this message and fix. */
function tells(name: string, build: () => unknown, ...lines: string[]): void {
  it(name, () => expect(told(build())).toEqual(lines));
}

describe('names', () => {
  tells(
    'an unknown column',
    () => self.nmae,
    'self is row of character, which has no column or link "nmae". Did you mean "name"?',
  );
  tells(
    'an inherited property',
    () => args.pair.constructor,
    'args.pair is { film: Int, actor: Int }, which has no field "constructor".',
    'It has film, actor.',
  );
  tells(
    'an unknown table',
    () => root.actors,
    'The low graph has no table or root value "actors". Did you mean "actor"?',
  );
  tells(
    'an unknown argument',
    () => args.limt,
    'The field has no argument "limt". Did you mean "limit"?',
  );
  tells(
    'an unknown context value',
    () => context.tenant,
    'The context has no value "tenant".',
    'Declare it: highGraph(low, { context: { tenant: … } })',
  );
  tells(
    'an unknown method',
    () => self.actors.fitler(),
    'self.actors has no method "fitler". Did you mean "filter"?',
  );
  tells(
    'map',
    () => self.actors.map(() => 1),
    'self.actors has no method "map".',
    'Use each(self.actors, (item) => …)',
  );
  tells(
    'toUpperCase',
    () => self.name.toUpperCase(),
    'self.name has no method "toUpperCase".',
    'Use self.name.upper()',
  );
  tells(
    'the length of a list',
    () => self.actors.length,
    'self.actors is [row of actor], which has no field "length".',
    'Use self.actors.count()',
  );
  tells(
    'a column of a list',
    () => self.actors.name,
    'self.actors is [row of actor], which has no field "name".',
    'Read it from each item: each(self.actors, (item) => item.name)',
  );
  tells(
    'a field of a node',
    () => from('Character', self).name,
    'Character.from(self) is Character, which has no field "name".',
    'The fields of a node are for clients. Read the row first, and apply from(…) last.',
  );

  it('a variable that escaped, even in a part that was fine inside', () => {
    let escaped: Untyped;
    const names = each(self.actors, (actor: Untyped) => {
      escaped = actor.name;
      return escaped;
    });
    expect(problems({ names, escaped })).toMatchObject([
      { message: 'actor is used outside the callback that it was given to.' },
    ]);
  });
});

describe('optionals', () => {
  tells(
    'a field of one',
    () => self.image.name,
    'self.image.name needs row of image, but self.image may be null.',
    'Unwrap it: ifSome(self.image, (image) => image.name, fallback)',
  );
  tells(
    'an operand',
    () => context.userId.plus(1),
    'context.userId.plus(1) needs Int, but context.userId may be null.',
    'Unwrap it: ifSome(context.userId, (userId) => userId.plus(1), fallback)',
  );
  tells(
    'a sum',
    () => root.character.sum((c: Untyped) => c.image_id),
    'root.character.sum((c) => c.image_id) needs Int, but c.image_id may be null.',
    'Give it a default: c.image_id.orElse(fallback)',
  );
  tells(
    'equality with null',
    () => self.image_id.eq(null),
    'self.image_id.eq(null) is always false, because null equals nothing.',
    'Write self.image_id.isNull()',
  );

  it('on both sides', () => {
    expect(told(self.image_id.eq(context.userId))).toEqual([
      'self.image_id.eq(context.userId) needs one side that is never null, but context.userId may be null.',
      expect.stringContaining('ifSome(a, (a) => a.eq(b), false)'),
    ]);
    expect(told(context.userId.in([1, null]))[0]).toContain('a value or items that cannot be null');
  });
});

describe('operators', () => {
  it('name the operand at fault', () => {
    expect(problems(self.fee.plus(self.height))).toMatchObject([
      { expression: 'self.height', expected: 'Decimal', found: 'Float' },
    ]);
    expect(told(self.id.plus())[0]).toContain('self.id.plus() lacks an argument');
    expect(told(self.born.part('yaer'))[0]).toContain(`but got 'yaer'. Did you mean "year"?`);
    expect(told(self.born.part(self.name))[0]).toContain('self.name is not a literal string');
    expect(told(self.born.lt('2020-13-01'))[0]).toContain("'2020-13-01' is not a valid Date.");
  });

  tells(
    'an unknown enum value',
    () => self.tier.eq('GOLF'),
    `self.tier.eq('GOLF') needs Tier, but 'GOLF' is not one of its values. Did you mean "GOLD"?`,
  );
  tells(
    'items of another type',
    () => self.id.in(['a']),
    "self.id.in(['a']) needs [Int], but ['a'] is [String].",
    'Convert it: self.id.toText()',
  );
});

describe('branches', () => {
  tells(
    'that disagree',
    () => if_(yes, self.name, self.id),
    'The branches of if_(self.id.gt(0), self.name, self.id) disagree: self.name is String, but self.id is Int.',
    'Convert it: self.id.toText()',
  );
  tells(
    'with other fields',
    () => [{ a: 1 }, { a: 1, b: 2 }],
    'The items of [{ a: 1 }, { a: 1, b: 2 }] disagree: { a: 1 } is { a: Int }, but { a: 1, b: 2 } is { a: Int, b: Int }.',
    'Give both the same fields: only one has b.',
  );
  tells(
    'a test that is no Boolean',
    () => if_(self.image, 1, 2),
    'if_(self.image, 1, 2) needs Boolean, but self.image is row of image?.',
    'To test for a value, write self.image.isNull().not()',
  );
});

describe('lists', () => {
  tells(
    'each over a non-list',
    () => each(self.image, (i: Untyped) => i.name),
    'each(self.image, (i) => i.name) needs a list, but self.image is row of image?.',
    'For a value that may be null, use ifSome(self.image, (value) => …)',
  );
  tells(
    'flatMap to a value',
    () => self.actors.flatMap((a: Untyped) => a.name),
    'self.actors.flatMap((a) => a.name) needs a list, but a.name is String.',
    'For one value per item, use each(…).',
  );
  tells(
    'a negative count',
    () => self.actors.take(-1),
    'self.actors.take(-1) needs a count of zero or more, but -1 is negative.',
    'To count from the end, use reverse() first.',
  );
  tells(
    'a row as a sort key',
    () => self.actors.orderBy((a: Untyped) => a.character),
    'self.actors.orderBy((a) => a.character) needs a value that has an order, but a.character is row of character.',
    'Sort by a number, a string, a date or an enum.',
  );
  tells(
    'a source with no list',
    () => root.rate.count(),
    'The source rate cannot list its rows.',
    'Look one up with root.rate.find(key), or give it a list function.',
  );
  tells(
    'find with no key',
    () => root.log.find(1),
    'root.log.find(1) needs rows with a key, but log has none.',
    'Use filter(…).first() instead.',
  );
  tells(
    'find by part of a key',
    () => root.credit.find({ film: 1 }),
    'root.credit.find({ film: 1 }) needs the key of credit, { film, actor }, but { film: 1 } lacks actor.',
  );
});

describe('calls', () => {
  tells(
    'too few arguments',
    () => imageUrl(),
    'imageUrl takes 1 argument, but imageUrl() gives it 0.',
    'Call it as imageUrl({ id: Int, name: String })',
  );
  tells(
    'a record short of a field',
    () => imageUrl({ id: 1, nmae: 'x' }),
    `imageUrl({ id: 1, nmae: 'x' }) needs { id: Int, name: String }, but { id: 1, nmae: 'x' } has no field "name". Did you mean "nmae"?`,
  );
  tells(
    'a column that may be null',
    () => taking('f', t.record({ image: t.optional(t.record({ alt: t.string })) }))(self),
    'f(self) needs { image: { alt: String }? }, but self.image.alt may be null.',
    'Declare it with t.optional(…), or give it a default with orElse(…).',
  );
  tells(
    'widening inside a row',
    () => taking('f', t.record({ id: t.float }))(self),
    'f(self) needs { id: Float }, but self.id is Int.',
    'Make it Float, or declare it as Int.',
  );
});

describe('nodes and casts', () => {
  tells(
    'the wrong table',
    () => from('Actor', self),
    'Actor.from(self) needs row of actor, but self is row of character.',
    'Follow a link to actor, or look the row up: root.actor.find(key)',
  );
  tells(
    'no member',
    () => from('Person', from('Image', self.image)),
    'Person.from(Image.from(self.image)) needs one of its members (Character, Actor), but Image.from(self.image) may be Image.',
    'Make Image part of Person.',
  );
  tells(
    'another base',
    () => self.id.as(t.float),
    'self.id.as(Float) needs Float, but self.id is Int.',
    'Convert it: self.id.toFloat()',
  );

  it('a declared type', () => {
    expect(told(self.image_id, t.int)).toEqual([
      'The declared type is Int, but self.image_id may be null.',
      'Give it a default: self.image_id.orElse(fallback)',
    ]);
  });
});

describe('the report', () => {
  it('has every problem, and none that follows from another', () => {
    const value = {
      a: each(self.actros, (a: Untyped) => a.name.plus(args.limt))
        .count()
        .gt(1),
      b: if_(
        self.name,
        ifSome(self.imag, (i: Untyped) => i.nope),
        undefined,
      ),
    };
    expect(problems(value).map(({ expression }) => expression)).toEqual([
      'self.actros',
      'args.limt',
      'self.name',
      'self.imag',
      'undefined',
    ]);
  });

  it('says where, what, and what to do', () => {
    const found = problems(imageUrl(self.image)).map((one) => ({
      where: 'Character.imageUrl',
      ...one,
    }));
    const first =
      'Character.imageUrl: imageUrl(image) needs { id: Int, name: String }, but self.image may be null.\n' +
      'Unwrap it: ifSome(self.image, (image) => imageUrl(image), fallback)';
    expect(new GraphError(found).message).toBe(first);
    expect(new GraphError([...found, { where: 'a.b', message: 'Wrong.' }]).message).toBe(
      `The graph has 2 problems.\n\n${first}\n\na.b: Wrong.`,
    );
  });
});
