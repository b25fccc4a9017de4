// Prints how long it takes to declare and check a ring of tables, and to plan a first query.
// The names are computed, so TypeScript's inference has no part in this.
import {
  createService,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  one,
  t,
  table,
  text,
} from 'bilevel';
import pg from 'pg';

const size = Number(process.argv[2]);
const relay = process.argv[3] === 'relay';
const indexes = Array.from({ length: size }, (_, index) => index);
const around = (index: number): number => (index + size) % size;
const name = (index: number): string => `table${around(index)}`;
const each = <Value>(make: (index: number) => Value): Record<string, Value> =>
  Object.fromEntries(indexes.map((index) => [name(index), make(index)]));

const started = performance.now();

const low = lowGraph({
  tables: each((index) =>
    table(
      name(index),
      {
        key: t.int,
        parent_key: t.int,
        name: t.string,
        note: t.optional(t.string),
        quantity: t.int,
        price: t.decimal,
        active: t.boolean,
        created_at: t.dateTime,
      },
      { key: 'key' },
    ),
  ),
  links: each((index) => ({
    parent: one(name(index + 1), { parent_key: 'key' }),
    children: many(name(index - 1), { key: 'parent_key' }),
  })),
});

const high = highGraph(low);
const options = relay ? { implements: [high.nodeInterface()] } : {};
const nodes = indexes.map((index) => high.node(`Thing${index}`, name(index), options));

for (const [index, node] of nodes.entries()) {
  node.fields((self) => ({
    key: self.key,
    name: self.name,
    quantity: self.quantity,
    price: self.price,
    active: self.active,
    createdAt: self.created_at,
    label: ifSome(self.note, (note) => text`${self.name} (${note})`, self.name),
    total: self.children.sum((child) => child.price),
    parent: nodes[around(index + 1)].from(self.parent),
    children: nodes[around(index - 1)].from(self.children),
  }));
  high.query((root) => ({
    [`thing${index}`]: field({ args: { key: t.int } }, ({ key }) =>
      node.from(root[name(index)].find(key)),
    ),
  }));
  if (relay) {
    node.filterable(['name', 'price', 'label', 'total', 'parent', 'children']);
    node.sortable(['name', 'price', 'total']);
    const connection = high.connection(node);
    high.query((root) => ({ [`things${index}`]: connection.from(root[name(index)]) }));
  }
}

// A pool connects on its first statement, and `explain` runs none.
const service = createService(high, { database: new pg.Pool() });
service.explain({ query: '{ thing0(key: 1) { label total parent { name } } }' });

const ms = performance.now() - started;
console.log(JSON.stringify({ ms, types: Object.keys(service.schema.getTypeMap()).length }));
