import {
  arg,
  ClientError,
  createService,
  define,
  each,
  field,
  highGraph,
  if_,
  JsonNumber,
  lowGraph,
  source,
  t,
} from 'bilevel';

const Size = t.enum('Size', ['SMALL', 'EXTRA_LARGE']);
const Length = t.scalar({
  name: 'Length',
  column: t.string,
  parse: String,
  serialize: (text) => (text === 'pair' ? [1, 2] : text),
});

const types = {
  count: t.int,
  ratio: t.float,
  flag: t.boolean,
  label: t.string,
  big: t.bigInt,
  price: t.decimal,
  day: t.date,
  at: t.dateTime,
  local: t.localDateTime,
  uuid: t.uuid,
  blob: t.bytes,
  json: t.json,
  size: Size,
  custom: Length,
  ref: t.id(),
  tags: t.list(t.string),
  gaps: t.list(t.optional(t.int)),
};
const optional = Object.fromEntries(
  Object.entries(types).map(([name, type]) => [name, t.optional(type)]),
);
const nulls = Object.fromEntries(Object.keys(types).map((name) => [name, null]));

export const UUID = 'f81d4fae-7dec-11d0-a765-00a0c91e6bf6';

const rows = [
  { ...nulls, id: 1 },
  { ...nulls, id: 2, count: 0, ratio: 0, flag: false, label: '', tags: [], custom: 'pair' },
  {
    id: 3,
    count: -2147483648,
    ratio: 0.1,
    flag: true,
    label: 'é "😀"\n',
    big: 9223372036854775807n,
    price: '123456789012345678901234567890.10',
    day: '2021-01-31',
    at: '2021-01-31T14:30:00.000001Z',
    local: '2021-01-31T14:30:00',
    uuid: UUID,
    blob: new Uint8Array([0, 255]),
    json: { 'a-b': [new JsonNumber('9007199254740993'), null] },
    size: 'EXTRA_LARGE',
    custom: 'long',
    ref: 'r',
    tags: ['a', ''],
    gaps: [0, null, 2],
  },
];

const specimen = source(
  'specimen',
  { id: t.int, ...optional },
  {
    key: 'id',
    load: (ids) => rows.filter(({ id }) => ids.includes(id)),
    list: () => rows,
  },
);

const fussy = define({
  name: 'fussy',
  params: [t.int],
  returns: t.optional(t.int),
  run(id) {
    if (id === 2) throw new ClientError('Not two.', { code: 'TWO', extensions: { id } });
    return id;
  },
});
const grid = define({
  name: 'grid',
  params: [],
  returns: t.list(t.optional(t.list(t.optional(t.int)))),
  run: () => [[1, null], null, []],
});

/** A graph with every kind of result and argument, and no database. */
export function specimens(options = {}) {
  const high = highGraph(lowGraph({ tables: { specimen } }));
  const Specimen = high.node('Specimen', 'specimen');
  Specimen.fields((self) => ({
    ...Object.fromEntries(['id', ...Object.keys(types)].map((name) => [name, self[name]])),
    fussy: fussy(self.id),
    sameOne: Specimen.from(self),
  }));

  const Shy = high.node('Shy', 'specimen');
  Shy.fields((self) => ({ id: self.id }));
  Shy.rule((self) => self.id.eq(2));

  const Named = high.interface('Named', { over: 'specimen' });
  Named.fields((self) => ({ id: self.id }));
  const Odd = high.node('Odd', 'specimen', { implements: [Named] });
  const Even = high.node('Even', 'specimen', { implements: [Named] });
  Odd.fields((self) => ({ oddCount: self.count }));
  Even.fields((self) => ({ evenCount: self.count }));
  const Either = high.union('Either', [Odd, Even]);
  const sorted = (row) => if_(row.id.eq(2), Even.from(row), Odd.from(row));

  const Box = t.input('Box', { innerSize: Size, itemCount: t.optional(t.int) });
  const echoes = Object.entries(optional).map(([name, type]) => [
    name,
    field({ args: { value: type } }, ({ value }) => value),
  ]);
  high.query((root) => ({
    ...Object.fromEntries(echoes),
    specimens: Specimen.from(root.specimen),
    named: each(root.specimen, (row) => Named.from(sorted(row))),
    either: each(root.specimen, (row) => Either.from(sorted(row))),
    shy: Shy.from(root.specimen),
    grid: grid(),
    boxSize: field({ args: { theBox: Box } }, ({ theBox }) => theBox.innerSize),
    photo: field({ args: { size: arg(t.int, { default: 10 }) } }, ({ size }) => size),
  }));
  return createService(high, options);
}
