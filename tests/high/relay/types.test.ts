import { beforeAll, describe, expect, it } from 'vitest';
import { type Compilation, compile } from '../../typing/compile.ts';

const prelude = `
import { each, field, highGraph, lowGraph, many, one, t, table, type Int, type Text } from 'bilevel';
const high = highGraph(lowGraph({
  tables: {
    ship: table('ship', { n: t.int, name: t.string }, { key: 'n' }),
    stay: table('stay', { ship_n: t.int, port: t.string, days: t.int }, { key: ['ship_n', 'port'] }),
  },
  links: { ship: { stays: many('stay', { n: 'ship_n' }) }, stay: { ship: one('ship', { ship_n: 'n' }) } },
}));
const Node = high.nodeInterface();
const Ship = high.node('Ship', 'ship', { implements: [Node] });
const Stay = high.node('Stay', 'stay', { implements: [Node] });
const Ships = high.connection(Ship);
const Visits = high.connection(Ship, { name: 'Visit', edge: { over: 'stay', node: (stay) => Ship.from(stay.ship) } });
const Nodes = high.connection(Node);
const { root } = high;
`;

const right = `
Ships.fields((ships) => ({ total: ships.sum((ship) => ship.n) satisfies Int }));
Visits.edgeFields((stay) => ({ port: stay.port satisfies Text }));
Visits.fields((stays) => ({ days: stays.sum((stay) => stay.days) }));
high.query(() => ({
  rows: Ships.from(root.ship),
  wrapped: Ships.from(Ship.from(root.ship)),
  visits: Visits.from(root.stay),
  all: Nodes.from(Ship.from(root.ship).concat(Stay.from(root.stay))),
  key: field({ args: { id: Ship.globalId } }, ({ id }) => id satisfies Int),
  port: field({ args: { id: Stay.globalId } }, ({ id }) => id.port satisfies Text),
  stay: field({ args: { id: Stay.globalId } }, ({ id }) => Stay.from(root.stay.find(id))),
  keys: field({ args: { ids: t.list(Ship.globalId) } }, ({ ids }) => each(ids, (id) => id.plus(1))),
}));
`;

const mistakes: Record<string, [source: string, wording: string]> = {
  'rows of another table': ['Ships.from(root.stay);', 'is not assignable'],
  'other nodes': ['Ships.from(Stay.from(root.stay));', 'is not assignable'],
  'one row': ['Ships.from(root.ship.find(1));', 'is not assignable'],
  'the rows of nodes for those of edges': ['Visits.from(root.ship);', 'is not assignable'],
  'bare rows for an interface': ['Nodes.from(root.ship);', 'is not assignable'],
  'an unknown column of an edge': [
    'Visits.edgeFields((stay) => ({ x: stay.dayz }));',
    "'dayz' does not exist",
  ],
  'an unknown column of a key': [
    'field({ args: { id: Stay.globalId } }, ({ id }) => id.days);',
    "'days' does not exist",
  ],
  'an Int key as text': [
    'field({ args: { id: Ship.globalId } }, ({ id }) => id.upper());',
    "'upper' does not exist",
  ],
};

describe('the types of connections and global IDs', () => {
  let program: Compilation;
  beforeAll(() => {
    const wrong = Object.entries(mistakes).map(([name, [source]]) => [name, prelude + source]);
    program = compile({ ...Object.fromEntries(wrong), right: prelude + right });
  }, 120_000);

  it('infers items, edges and keys', { timeout: 120_000 }, () => {
    expect(program.errors('right')).toEqual([]);
  });

  it.each(Object.entries(mistakes))('refuses %s', (name, [, wording]) => {
    expect(program.errors(name)).toEqual([expect.stringContaining(wording)]);
  });
});
