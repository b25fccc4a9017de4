// Parcels in two depots of very different sizes, with no index but the keys.

import { highGraph, lowGraph, many, one, t, table } from 'bilevel';

/** Depot 1 has the first half of the parcels, and each other has ten. One in 500 is lost. */
export const depotTables = `
  create table depot (id int primary key, town text not null);
  insert into depot select g, 'town ' || g from generate_series(1, 201) g;
  create table parcel (
    id int primary key, depot_id int not null, carrier int not null, state text not null,
    "Weight ""g""" int not null, label varchar(20) not null, due int, is_insured boolean not null
  ) with (autovacuum_enabled = off);
  insert into parcel
  select g, case when g <= 2000 then 1 else 2 + (g - 2001) / 10 end,
    case when g % 4 = 0 then g % 400 else 1 end, case when g % 500 = 0 then 'lost' else 'sent' end,
    g * 7919 % 4001, md5(g::text)::varchar(12), nullif(g * 31 % 4003, 0), g % 2 = 0
  from generate_series(1, 4000) g;
  analyze depot, parcel;`;

export const WEIGHT = 'Weight "g"';

export const parcelColumns = {
  id: t.int,
  depot_id: t.int,
  carrier: t.int,
  state: t.string,
  [WEIGHT]: t.int,
  label: t.string,
  due: t.optional(t.int),
  is_insured: t.boolean,
};

/** `store` says where the parcels are. */
export function depotGraph(store = {}, context = {}) {
  const low = lowGraph({
    tables: {
      depot: table('depot', { id: t.int, town: t.string }, { key: 'id' }),
      parcel: table(store.name ?? 'parcel', parcelColumns, { key: 'id', database: store.database }),
    },
    links: {
      depot: { parcels: many('parcel', { id: 'depot_id' }) },
      parcel: { depot: one('depot', { depot_id: 'id' }) },
    },
  });
  const high = highGraph(low, { context: { carrier: t.optional(t.int), ...context } });
  const Depot = high.node('Depot', 'depot');
  const Parcel = high.node('Parcel', 'parcel');
  Depot.fields((self) => ({ town: self.town }));
  Parcel.fields((self) => ({
    id: self.id,
    state: self.state,
    weight: self[WEIGHT],
    label: self.label,
    due: self.due,
    isInsured: self.is_insured,
  }));
  high.query((root) => ({
    firstDepot: Depot.from(root.depot.find(1)),
    firstParcel: Parcel.from(root.parcel.find(1)),
  }));
  return { high, Depot, Parcel, Parcels: high.connection(Parcel) };
}

export const dropIndexes = `
  do $$ declare found text; begin
    for found in select indexrelid::regclass::text from pg_index join pg_class on oid = indexrelid
      where relnamespace = 'public'::regnamespace and not indisprimary and not relispartition
    loop execute 'drop index ' || found; end loop;
  end $$`;
