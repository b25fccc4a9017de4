import fc from 'fast-check';
import type { OperatorName } from '../../../src/expr/operators/index.ts';
import { intervalOf } from '../../../src/types/scalars/interval.ts';
import { t } from '../../../src/types/t.ts';
import type { Base, EnumType, Type } from '../../../src/types/type.ts';

/** What an operator needs besides the samples of its operands' types, to be compared with its SQL. */
export interface OperatorSamples {
  /** The values of an operand, by position, where most values of its type would not do. */
  readonly values?: Readonly<Record<number, (type: Type) => fc.Arbitrary<unknown>>>;
  /** The types of its calls with more than two values. A string stands for a keyword. */
  readonly longCalls?: readonly (readonly (Type | string)[])[];
  /** Whether the process and SQL are known to differ for these operands. */
  differs?(operands: readonly unknown[], database: string): boolean;
  /** Whether two results agree, where they need not be identical. */
  agree?(inProcess: unknown, inSql: unknown): boolean;
}

export type Sampling = Partial<Record<OperatorName, OperatorSamples>>;

/** Its names, its stored values and its listed order all sort differently. */
export const size: EnumType = {
  kind: 'enum',
  name: 'Size',
  values: [
    { name: 'SMALL', stored: "it's \\ small" },
    { name: 'LARGE', stored: 3 },
    { name: 'MEDIUM', stored: '' },
  ],
};

const digits = (maxLength: number) =>
  fc.string({ unit: fc.constantFrom(...'00123455599'), maxLength });

const decimal = fc.oneof(
  { weight: 1, arbitrary: fc.constantFrom('NaN', 'Infinity', '-Infinity') },
  {
    weight: 4,
    arbitrary: fc.constantFrom('0', '0.00', '1', '1.0', '1.00', '-0.5', '2.5', '-0.04'),
  },
  {
    weight: 15,
    arbitrary: fc
      .tuple(fc.boolean(), fc.oneof(digits(1), digits(30)), fc.oneof(digits(3), digits(25)))
      .map(([negative, whole, fraction]) => {
        const text = `${BigInt(whole)}${fraction && `.${fraction}`}`;
        return negative && /[1-9]/.test(text) ? `-${text}` : text;
      }),
  },
);

const pad = (value: number, width = 2) => String(value).padStart(width, '0');

const date = fc
  .tuple(
    fc.oneof(
      fc.constantFrom(-1, 0, 1, 1900, 2000, 2020, 2021),
      fc.integer({ min: -4000, max: 12_000 }),
    ),
    fc.oneof(fc.constantFrom(1, 2, 3, 12), fc.integer({ min: 1, max: 12 })),
    fc.oneof(fc.constantFrom(1, 2, 31), fc.integer({ min: 1, max: 31 })),
  )
  .map(([year, month, day]) => {
    const last = new Date(Date.UTC(2000 + (year % 400), month, 0)).getUTCDate();
    const signed = `${year < 0 ? '-' : '+'}${pad(Math.abs(year), 6)}`;
    return `${year < 0 || year > 9999 ? signed : pad(year, 4)}-${pad(month)}-${pad(Math.min(day, last))}`;
  });

const time = fc
  .tuple(fc.nat(23), fc.nat(59), fc.nat(59), fc.constantFrom('', '.5', '.000001', '.999999'))
  .map(([hour, minute, second, rest]) => `${pad(hour)}:${pad(minute)}:${pad(second)}${rest}`);

const orInfinite = (finite: fc.Arbitrary<string>) =>
  fc.oneof({ weight: 12, arbitrary: finite }, fc.constantFrom('infinity', '-infinity'));

const timestamp = (suffix: string) =>
  orInfinite(fc.tuple(date, time).map(([day, clock]) => `${day}T${clock}${suffix}`));

const upTo = (most: bigint) => fc.oneof(fc.constant(0n), fc.bigInt(-most, most));

const interval = fc.oneof(
  fc.constantFrom('P1M', 'P30D', 'P1D', 'PT24H', 'PT0S', 'P1Y', 'P360D', 'PT0.5S'),
  fc.record({ months: upTo(40n), days: upTo(400n), micros: upTo(10n ** 12n) }).map(intervalOf),
);

const letters = [..."aAb%_\\!' \t\n\u00a0\ufeff\u0085\u200béÉßİıΣςǅᾀᾈᾳﬁ\uffee😀𐐨"];

const byBase: Record<Base, fc.Arbitrary<unknown>> = {
  boolean: fc.boolean(),
  int: fc.oneof(
    fc.integer({ min: -4, max: 4 }),
    fc.integer({ min: -400, max: 400 }),
    fc.integer(),
    fc.maxSafeInteger(),
  ),
  float: fc.oneof(
    fc.double(),
    fc.integer({ min: -20, max: 20 }).map((n) => n / 4),
    fc.integer().map((n) => n / 1000),
    fc.double({ min: 1e15, max: 1e24, noNaN: true }),
    fc.constantFrom(0, -0, 1.005, 1e23, Number.NaN, Infinity, -Infinity),
  ),
  string: fc.oneof(
    fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 }),
    fc.string({ unit: fc.constantFrom(...'aA%_\\!'), maxLength: 3 }),
    fc.string({ unit: fc.constantFrom(...letters), maxLength: 1 }),
  ),
  bigInt: fc.oneof(fc.bigInt(-20n, 20n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
  decimal,
  date: orInfinite(date),
  time: fc.oneof({ weight: 12, arbitrary: time }, fc.constantFrom('00:00:00', '24:00:00')),
  dateTime: timestamp('Z'),
  localDateTime: timestamp(''),
  interval,
  uuid: fc.uuid(),
  bytes: fc.uint8Array({ maxLength: 3 }),
  json: fc.constantFrom(1, 'a', [], {}),
};

/** One type for each base, and an enum. */
export const leafTypes: readonly Type[] = [
  ...(Object.keys(byBase) as Base[]).map((base) => t[base]),
  size,
];

/** Canonical values of a type, rich in edge cases. */
export function valuesOf(type: Type): fc.Arbitrary<unknown> {
  if (type.kind === 'optional') return fc.option(valuesOf(type.of), { freq: 3 });
  if (type.kind === 'enum') return fc.constantFrom(...type.values.map(({ name }) => name));
  if (type.kind === 'scalar') return byBase[type.base];
  throw new Error(`There are no samples of a ${type.kind}.`);
}
