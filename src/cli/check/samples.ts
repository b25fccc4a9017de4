import { type Base, nativeOf, type Type } from '../../types/type.ts';

const SAMPLES: Readonly<Record<Base, unknown>> = {
  boolean: false,
  int: 1,
  float: 1,
  // It passes for a time zone too.
  string: 'UTC',
  bigInt: 1n,
  decimal: '1',
  date: '2001-01-01',
  time: '01:00:00',
  dateTime: '2001-01-01T00:00:00Z',
  localDateTime: '2001-01-01T00:00:00',
  interval: 'P1D',
  uuid: '00000000-0000-0000-0000-000000000001',
  bytes: Uint8Array.of(1),
  json: {},
  upload: null,
};

/** Most other types of the database's take `1`. */
const NATIVE_SAMPLES: Readonly<Record<string, string>> = {
  inet: '192.0.2.1',
  cidr: '192.0.2.0/24',
  macaddr: '00:00:00:00:00:01',
  macaddr8: '00:00:00:00:00:00:00:01',
  timetz: '01:00:00+00',
  hstore: 'a=>1',
};

/** Some value of a type, for the database to plan with. It is null only where a type holds itself. */
export function sampleOf(type: Type, within: readonly Type[] = []): unknown {
  switch (type.kind) {
    case 'scalar': {
      const native = nativeOf(type)?.name;
      if (native === undefined) return SAMPLES[type.base];
      return NATIVE_SAMPLES[native] ?? (native.endsWith('range') ? 'empty' : '1');
    }
    case 'enum':
      return type.values.at(-1)?.name;
    case 'optional':
      return sampleOf(type.of, within);
    case 'list':
      return within.includes(type.of) ? [] : [sampleOf(type.of, within)];
    case 'record': {
      if (within.includes(type)) return null;
      const fields = Object.entries(type.fields);
      return Object.fromEntries(
        fields.map(([name, own]) => [name, sampleOf(own, [...within, type])]),
      );
    }
    case 'row':
    case 'node':
    case 'never':
      return null;
  }
}
