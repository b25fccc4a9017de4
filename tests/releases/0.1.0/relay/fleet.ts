// A connection for each way of making a cursor.
import { asc, desc, highGraph, ifSome, lowGraph, many, one, source, t, table, text } from 'bilevel';

const ship = table(
  'ship',
  {
    id: t.int,
    name: t.string,
    port_id: t.optional(t.int),
    tons: t.optional(t.int),
    serial: t.bigInt,
    price: t.optional(t.decimal),
    speed: t.float,
    afloat: t.boolean,
    rig: t.enum('Rig', { SLOOP: 'sloop', KETCH: 'ketch', BRIG: 'brig' }),
    built: t.optional(t.date),
    seen: t.dateTime,
    due: t.localDateTime,
    watch: t.time,
    voyage: t.interval,
    uuid: t.uuid,
    flag: t.bytes,
  },
  { key: 'id' },
);
const winds = [{ name: 'north' }, { name: 'east' }, { name: 'south' }];

export const fleet = highGraph(
  lowGraph({
    tables: {
      ship,
      port: table('port', { id: t.int, name: t.string }, { key: 'id' }),
      visit: table(
        'visit',
        { port_id: t.int, ship_id: t.int, day: t.date },
        { key: ['ship_id', 'port_id'] },
      ),
      ship_name: table('ship_name', { name: t.string }),
      wind: source('wind', { name: t.string }, { key: 'name', list: () => winds }),
    },
    links: {
      port: { ships: many('ship', { id: 'port_id' }), visits: many('visit', { id: 'port_id' }) },
      ship: { port: one('port', { port_id: 'id' }), visits: many('visit', { id: 'ship_id' }) },
      visit: { ship: one('ship', { ship_id: 'id' }) },
    },
  }),
);

const Named = fleet.interface('Named', { over: t.record({ name: t.string }) });
const Ship = fleet.node('Ship', 'ship', { implements: [Named] });
const Port = fleet.node('Port', 'port', { implements: [Named] });
const ShipName = fleet.node('ShipName', 'ship_name', { implements: [Named] });
const Wind = fleet.node('Wind', 'wind', { implements: [Named] });
const Visit = fleet.node('Visit', 'visit');

const Ships = fleet.connection(Ship);
const Everything = fleet.connection(Named);
const Visitors = fleet.connection(Ship, {
  name: 'Visitor',
  edge: { over: 'visit', node: (visit) => Ship.from(visit.ship) },
});

Named.fields((self) => ({ name: self.name }));
Named.sortable(['name']);
Wind.sortable(['name']);
Visit.fields((self) => ({ name: text`${self.ship_id} at ${self.port_id}` }));
Port.fields((self) => ({
  ships: Ships.from(self.ships.orderBy((ship) => ship.name)),
  visitors: Visitors.from(self.visits.orderBy((visit) => desc(visit.day))),
}));
Ship.fields((self) => ({
  number: self.id,
  tons: self.tons,
  serial: self.serial,
  price: self.price,
  speed: self.speed,
  afloat: self.afloat,
  rig: self.rig,
  built: self.built,
  seen: self.seen,
  due: self.due,
  watch: self.watch,
  voyage: self.voyage,
  uuid: self.uuid,
  flag: self.flag,
  visitCount: self.visits.count(),
  portName: ifSome(self.port, (port) => port.name),
}));
Ship.filterable(['afloat']);
Ship.sortable(['number', 'name', 'tons', 'serial', 'price', 'speed', 'afloat', 'rig', 'built']);
Ship.sortable(['seen', 'due', 'watch', 'voyage', 'uuid', 'flag', 'visitCount', 'portName']);

fleet.query((root) => ({
  port: Port.from(root.port.find(1)),
  ships: Ships.from(root.ship),
  heaviest: Ships.from(root.ship.orderBy((x) => [desc(x.tons, { nulls: 'last' }), asc(x.name)])),
  visits: fleet.connection(Visit).from(root.visit),
  berthed: Ships.from(root.port.flatMap((port) => port.ships)),
  everything: Everything.from(Ship.from(root.ship).concat(Port.from(root.port))),
  names: fleet.connection(ShipName).from(root.ship_name.orderBy((row) => row.name)),
  winds: fleet.connection(Wind).from(root.wind),
}));
