import {
  arg,
  define,
  desc,
  each,
  field,
  highGraph,
  if_,
  lowGraph,
  many,
  t,
  table,
  text,
} from 'bilevel';
import { describe, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

// What TypeScript emits for `enum Size { SMALL, LARGE }`.
const NumericSize = { SMALL: 0, LARGE: 1, 0: 'SMALL', 1: 'LARGE' };

const origins = [
  {
    origin: 'a list',
    values: ['SMALL', 'LARGE'] as const,
    column: 'text',
    stored: ['SMALL', 'LARGE', 'HUGE'],
  },
  { origin: 'a TypeScript enum', values: NumericSize, column: 'int', stored: ['0', '1', '77'] },
  {
    origin: 'a PostgreSQL enum',
    values: { SMALL: 'small', LARGE: 'large' },
    column: 'size',
    stored: ['small', 'large', 'huge'],
  },
  {
    origin: 'a map',
    values: { SMALL: 'S', LARGE: { stored: 'L' } },
    column: 'char(3)',
    stored: ['S', 'L', 'XXL'],
  },
];

const setup = `
  create type size as enum ('huge', 'large', 'small');
  ${origins
    .map(
      ({ origin, column, stored: [small, large, other] }) => `
        create table "${origin}" (id int primary key, size ${column}, sizes ${column}[]);
        insert into "${origin}" values
          (1, '${large}', '{${small},${large}}'), (2, '${small}', '{}'), (3, '${other}', '{${small},${other}}');`,
    )
    .join('')}`;

function graphOf({ origin, values }: (typeof origins)[number]) {
  const Size = t.enum<'SMALL' | 'LARGE'>('Size', values);
  const columns = { id: t.int, size: Size, sizes: t.list(Size) };
  const high = highGraph(
    lowGraph({
      tables: { shirt: table(origin, columns, { key: 'id' }) },
      links: { shirt: { alike: many('shirt', { size: 'size' }) } },
    }),
  );
  const initial = define({
    name: 'initial',
    params: [Size],
    returns: t.string,
    run: (size) => size.charAt(0),
  });
  const Shirt = high.node('Shirt', 'shirt');
  Shirt.fields((self) => ({
    id: self.id,
    size: field({ type: t.optional(Size) }, self.size),
    sizes: field({ type: t.optional(t.list(Size)) }, self.sizes),
    label: text`${self.size} (${initial(self.size)})`,
    other: field({ type: Size }, if_(self.size.eq('SMALL'), 'LARGE', 'SMALL')),
    alike: Shirt.from(self.alike),
  }));
  high.query((root) => {
    const sound = root.shirt.filter(({ id }) => id.lt(3));
    const size = { args: { size: arg(Size, { default: 'SMALL' }) } };
    return {
      all: Shirt.from(root.shirt),
      sound: Shirt.from(sound),
      sized: field(size, ({ size }) =>
        each(
          root.shirt.filter((shirt) => shirt.size.eq(size)),
          ({ id }) => id,
        ),
      ),
      offering: field(size, ({ size }) =>
        each(
          sound.filter((shirt) => size.in(shirt.sizes)),
          ({ id }) => id,
        ),
      ),
      up: each(
        sound.orderBy((shirt) => shirt.size),
        (shirt) => shirt.size,
      ),
      down: each(
        sound.orderBy((shirt) => desc(shirt.size)),
        (shirt) => shirt.size,
      ),
      largest: sound.max((shirt) => shirt.size),
      named: sound.filter((shirt) => shirt.size.toText().eq('LARGE')).count(),
    };
  });
  return high;
}

describeEachDatabase('an enum', setup, (db) => {
  describe.each(origins)('from $origin', (origin) => {
    const serve = () => agreeing(graphOf(origin), { database: db.client });

    it('is its name in results and expressions', async () => {
      const sound = [
        {
          size: 'LARGE',
          sizes: ['SMALL', 'LARGE'],
          label: 'LARGE (L)',
          other: 'SMALL',
          alike: [{ size: 'LARGE' }],
        },
        {
          size: 'SMALL',
          sizes: [],
          label: 'SMALL (S)',
          other: 'LARGE',
          alike: [{ size: 'SMALL' }],
        },
      ];
      expect(
        await serve().execute('{ sound { size sizes label other alike { size } } named }'),
      ).toEqual({ data: { sound, named: 1 } });
    });

    it('filters as a literal, a variable and a default', async () => {
      const { execute, service } = serve();
      const query =
        'query ($v: Size!) { usual: sized written: sized(size: LARGE) given: sized(size: $v) offering }';
      expect(await execute({ query, variables: { v: 'LARGE' } })).toEqual({
        data: { usual: [2], written: [1], given: [1], offering: [1] },
      });
      expect(service.sdl()).toContain('sized(size: Size! = SMALL)');
      expect(service.sdl()).toContain('enum Size {\n  SMALL\n  LARGE\n}');
    });

    it('sorts as it is listed', async () => {
      expect(await serve().execute('{ up down largest }')).toEqual({
        data: { up: ['SMALL', 'LARGE'], down: ['LARGE', 'SMALL'], largest: 'LARGE' },
      });
    });

    it('fails only the field whose stored value is outside it', async () => {
      const { data, errors } = await serve().execute('{ all { id size sizes } }');
      expect(data).toHaveProperty('all.1', { id: 2, size: 'SMALL', sizes: [] });
      expect(data).toHaveProperty('all.2', { id: 3, size: null, sizes: null });
      expect(errors?.map(({ path }) => path?.slice(0, 3))).toEqual([
        ['all', 2, 'size'],
        ['all', 2, 'sizes'],
      ]);
      for (const { message } of errors ?? []) {
        expect(message).toContain('the enum Size');
        expect(message).not.toContain(origin.stored[2]);
      }
    });
  });
});
