// Data that is too large for a heap, and a graph over it. Sizes are for 512 MB, times `scale`.
import {
  ClientError,
  define,
  each,
  field,
  highGraph,
  lowGraph,
  many,
  one,
  source,
  t,
  table,
} from 'bilevel';
import { sql } from 'kysely';

export const sizesAt = (scale: number) => ({
  /** Of 1 MiB each. */
  docs: 600 * scale,
  ticks: 6_000_000 * scale,
  /** Of 200 kB each, which take twenty times that once parsed. */
  trees: 400 * scale,
  /** Bytes of one value. */
  blob: 600_000_000 * scale,
  points: 12_000 * Math.sqrt(scale),
});

/** Mostly views of compressed values, which take the server little room and no time to make. */
export function tablesAt(scale: number, ticks = sizesAt(scale).ticks): string {
  const { docs, trees, blob } = sizesAt(scale);
  return `
    create table project (id int primary key); insert into project values (1), (2);
    create table page (body text, wide text, tree json);
    insert into page values (repeat('x', 1048576), '€' || repeat('x', 1048573),
      ('[' || repeat('{},', 66000) || '{}]')::json);
    create view doc as select id, (id <= ${docs / 5})::int as project_id, body, wide
      from page, generate_series(1, ${docs}) id;
    create view tree as select id, tree from page, generate_series(1, ${trees}) id;
    create unlogged table tick as select id, (id <= ${ticks / 2})::int as project_id
      from generate_series(1, ${ticks}) id;
    alter table tick add primary key (id);
    create view blob as select 1 as id, repeat(repeat('x', 1000), ${blob / 1000}) as body;
    create table note (id serial primary key, project_id int not null);
    analyze`;
}

export function graphAt(scale: number) {
  const points = Array.from({ length: sizesAt(scale).points }, (_, id) => ({ id, shape: 1 }));
  const key = { key: 'id' } as const;
  const tables = {
    project: table('project', { id: t.int }, key),
    doc: table('doc', { id: t.int, project_id: t.int, body: t.string, wide: t.string }, key),
    tree: table('tree', { id: t.int, tree: t.json }, key),
    tick: table('tick', { id: t.int, project_id: t.int }, key),
    blob: table('blob', { id: t.int, body: t.string }, key),
    note: table('note', { id: t.int, project_id: t.int }, { ...key, defaults: ['id'] }),
    point: source('point', { id: t.int, shape: t.int }, { ...key, list: () => points }),
    echo: source(
      'echo',
      { id: t.int, point_id: t.int },
      { ...key, loadBy: { point_id: (ids) => ids.map(() => points) } },
    ),
  };
  const links = {
    project: { docs: many('doc', { id: 'project_id' }), ticks: many('tick', { id: 'project_id' }) },
    note: { project: one('project', { project_id: 'id' }) },
    point: { peers: many('point', { shape: 'shape' }), echoes: many('echo', { id: 'point_id' }) },
  };
  const high = highGraph(lowGraph({ tables, links }));
  const [Project, Doc, Tree, Tick, Blob, Note, Point] = [
    'Project',
    'Doc',
    'Tree',
    'Tick',
    'Blob',
    'Note',
    'Point',
  ].map((name) => high.node(name, name.toLowerCase()));
  const signature = { params: [t.int, t.int], returns: t.boolean };
  const isSame = define({ name: 'isSame', ...signature, run: (a, b) => a === b });
  const areSame = define({
    name: 'areSame',
    ...signature,
    batch: (all) => all.map(([a, b]) => a === b),
  });
  const sizeOf = define({
    name: 'sizeOf',
    params: [t.list(t.list(t.int))],
    returns: t.int,
    run: (all) => all.length,
  });
  const refuse = define({
    name: 'refuse',
    params: [t.int],
    returns: t.optional(t.int),
    run() {
      throw new ClientError('No.', { code: 'PARTLY_SERVED' });
    },
  });
  const first = (Node, rows) => field({ args: { n: t.int } }, ({ n }) => Node.from(rows.take(n)));
  const byId = (Node, rows) => field({ args: { id: t.int } }, ({ id }) => Node.from(rows.find(id)));
  Project.fields((self) => ({
    id: self.id,
    docs: Doc.from(self.docs),
    ticks: Tick.from(self.ticks),
  }));
  Doc.fields((self) => ({ id: self.id, body: self.body, wide: self.wide, fails: refuse(self.id) }));
  Tree.fields((self) => ({ tree: self.tree }));
  Tick.fields((self) => ({ id: self.id, isOne: areSame(self.id, 1) }));
  Blob.fields((self) => ({ body: self.body }));
  Note.fields((self) => ({ id: self.id, project: Project.from(self.project) }));
  Point.fields((self) => ({
    echoes: self.echoes.count(),
    asked: self.peers.filter((peer) => areSame(peer.id, self.id)).count(),
    remembered: self.peers.filter((peer) => isSame(peer.id, self.id)).count(),
  }));
  high.query((root) => ({
    project: byId(Project, root.project),
    doc: byId(Doc, root.doc),
    docs: first(Doc, root.doc),
    trees: first(Tree, root.tree),
    ticks: first(Tick, root.tick),
    blob: Blob.from(root.blob.find(1)),
    notes: root.note.count(),
    sifted: root.tick
      .filter((tick) => tick.id.gt(0))
      .filter((tick) => isSame(tick.id, 1))
      .count(),
    points: Point.from(root.point),
    pairs: root.point.flatMap((point) => point.peers).count(),
    grid: sizeOf(each(root.point, (point) => each(point.peers, (peer) => peer.id))),
  }));
  const read = (text) =>
    high.mutation({
      args: { n: t.int },
      returns: t.int,
      async run({ db, args }) {
        await db.insertInto('note').values({ project_id: 1 }).execute();
        return (await sql`${sql.raw(text)} limit ${args.n}`.execute(db)).rows.length;
      },
    });
  high.mutations({
    addNote: Note.create({ columns: [], set: { project_id: 1 } }),
    readDocs: read('select * from doc'),
    readTicks: read('select * from tick'),
    readTrees: read('select * from tree'),
  });
  return high;
}
