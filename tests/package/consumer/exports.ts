// One of each thing that a module may export. A declaration file has to name the type of each, and
// can use only the names that the package's entry points give.
import {
  arg,
  asc,
  type createService,
  define,
  each,
  field,
  highGraph,
  if_,
  literal,
  lowGraph,
  many,
  now,
  one,
  type RequestHooks,
  range,
  t,
  table,
  tableFunction,
  walk,
} from 'bilevel';

export const Mood = t.enum('Mood', ['GLAD', 'SAD']);
export const Point = t.record({ x: t.float, tags: t.list(t.string) }, { name: 'Point' });
export const limit = arg(t.int, { default: 10 });
export const Search = t.input('Search', { limit, mood: t.optional(Mood) });
export const double = define({
  name: 'double',
  params: [t.int],
  returns: t.int,
  run: (n) => n * 2,
});

export const columns = {
  id: t.int,
  parent_id: t.int,
  mood: Mood,
  point: Point,
  big: t.bigInt,
  price: t.decimal,
  day: t.date,
  at: t.optional(t.dateTime),
  local: t.localDateTime,
  time: t.time,
  span: t.interval,
  uuid: t.uuid,
  bytes: t.bytes,
  json: t.json,
};
export const thing = table('thing', columns, { key: 'id' });
export const links = {
  thing: { parent: one('thing', { parent_id: 'id' }), parts: many('thing', { id: 'parent_id' }) },
};
export const high = highGraph(lowGraph({ tables: { thing }, links }), {
  context: { userId: t.optional(t.int) },
});
export const { root, context } = high;

export const Node = high.nodeInterface();
export const Thing = high.node('Thing', 'thing', { implements: [Node] });
export const Things = high.connection(Thing);
export const { globalId } = Thing;
export const create = Thing.create({ columns: ['mood'] });
export const update = Thing.update({
  columns: ['point', 'big', 'at', 'bytes', 'json'],
  args: { limit, search: Search },
  expect: ['price'],
  links: { parts: { create, connect: Thing }, parent: { delete: Thing.delete() } },
});
export const upsertMany = Thing.upsertMany({ columns: ['mood'] });
export const invariant = Thing.invariant({ message: 'Too small.' }, (self) => self.price.gt(0));

export const rows = root.thing;
export const found = rows.find(1);
export const nodes = Thing.from(rows);
export const page = Things.from(rows);
export const values = each(rows, (row) => ({
  mood: row.mood,
  point: row.point,
  big: row.big,
  price: row.price,
  day: row.day,
  at: row.at,
  local: row.local,
  time: row.time,
  span: row.span,
  uuid: row.uuid,
  bytes: row.bytes,
  json: row.json,
  parent: row.parent,
}));
export const days = each(rows, (row) => row.day).first();
export const count = if_(rows.count().gt(0), double(1), literal(0));
export const order = asc(count);
export const some = field({ args: { limit } }, (args) => Thing.from(rows.take(args.limit)));
export const { fields } = Thing;
export const references = Thing.fields((self) => ({
  price: self.price,
  summary: { mood: self.mood, days: [self.day] },
  top: field({ args: { limit, search: Search }, rule: self.id.gt(0) }, (args) =>
    Thing.from(self.parts.take(args.limit)),
  ),
}));
export const { price, summary, top } = references;
export const { things } = high.query(() => ({ things: nodes }));
export const visible = Thing.visible(rows);
export const described = arg(t.int, { description: 'With no default.' });
export const groups = rows.groupBy((row) => ({ mood: row.mood, day: row.day }));
export const places = rows.positions();
export const below = rows.flatMap((row) => walk(row, (own) => own.parts));
export const week = range('2025-01-01', '2025-01-07');
export const instant = now;
export const databaseOf = (options: Parameters<typeof createService>[1]) => options?.database;
export const loadOf = (hooks: RequestHooks) => hooks.load;
export const similar = tableFunction('similar', { to: t.int }, { id: t.int }, { key: 'id' });
export const called = highGraph(lowGraph({ tables: { similar } })).root;
