import {
  createService,
  desc,
  each,
  field,
  highGraph,
  if_,
  ifSome,
  lowGraph,
  t,
  table,
} from 'bilevel';
import { beforeAll, describe, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { unused } from '../problems.ts';
import { notesGraph, schemaOf, setup, viewers } from './notes.ts';

function graph(schema?: string) {
  const { high, Named, Folder, Note, Tag } = notesGraph(schema);
  const { root } = high;
  const Item = high.union('Item', [Folder, Note]);
  const Notes = high.connection(Note);
  const Folders = high.connection(Folder);
  const Tags = high.connection(Tag);
  const Nameds = high.connection(Named);
  const Tagged = high.connection(Note, {
    name: 'Tagged',
    edge: { over: 'tagging', node: (row) => Note.from(row.note) },
  });
  Notes.fields((notes) => ({ stars: notes.sum((note) => note.stars) }));
  Tagged.edgeFields((row) => ({ weight: row.weight }));
  high.transform('upper', { type: t.string }, (value) => value.upper());
  const byStars = (notes) => notes.orderBy((note) => desc(note.stars));

  Named.fields(() => ({ name: field({ type: t.string }) }));
  Note.fields((self) => ({
    name: self.title,
    stars: self.stars,
    folder: Folder.from(self.folder),
    parent: Note.from(self.parent),
    parentOrSelf: Note.from(self.parent.orElse(self)),
    parentNodeOrSelf: Note.from(self.parent).orElse(Note.from(self)),
    isOrphan: Note.from(self.parent).isNull(),
    holder: Item.from(ifSome(Note.from(self.parent), (note) => note, Folder.from(self.folder))),
    around: { parent: Note.from(self.parent), folder: Folder.from(self.folder) },
  }));
  Folder.fields((self) => ({
    name: self.name,
    notes: Note.from(self.notes),
    noteCount: Note.from(self.notes).count(),
    best: Note.from(byStars(self.notes).first()),
    page: Notes.from(self.notes),
    items: Item.from(Note.from(self.notes).concat(Folder.from(root.folder))),
  }));
  Tag.fields((self) => ({
    name: self.name,
    notes: Note.from(self.notes),
    top: Note.from(byStars(self.notes).take(1)),
    tagged: Tagged.from(self.taggings),
    slots: each(self.taggings, (row) => Note.from(root.note.find(row.note_id))),
  }));
  Note.filterable(['id', 'name', 'folder', 'parent', 'isOrphan']);
  Folder.filterable(['name', 'notes', 'noteCount', 'page', 'best']);
  Folder.sortable(['noteCount']);
  Tag.filterable(['notes', 'tagged']);
  Named.filterable(['name']);
  Named.sortable(['name']);

  const ids = { args: { ids: t.list(t.int) } };
  const named = Named.from(
    Note.from(root.note).concat(Folder.from(root.folder)).concat(Tag.from(root.tag)),
  );
  const odd = root.note.filter((note) => note.id.in([1, 3, 5, 7]));
  high.query(() => ({
    notes: Note.from(root.note),
    folders: Folder.from(root.folder),
    tags: Tag.from(root.tag),
    found: field({ args: { id: t.int } }, ({ id }) => Note.from(root.note.find(id))),
    foundIn: field({ args: { id: t.int } }, ({ id }) => Note.from(odd.find(id))),
    foundOr: Note.from(root.note.find(1).orElse(root.note.find(2))),
    byId: field({ args: { id: Note.globalId } }, ({ id }) => Note.from(root.note.find(id))),
    first: Note.from(root.note.first()),
    firstNode: Note.from(root.note).first(),
    second: Note.from(root.note.skip(1).first()),
    firstOfTwo: Note.from(odd.concat(root.note).first()),
    cut: Note.from(byStars(root.note).skip(1).take(2)),
    cutNodes: Note.from(root.note).skip(1).take(2),
    cutEach: each(root.note.take(2), (note) => Note.from(note)),
    cutTwo: Note.from(odd.take(1).concat(root.note.take(2))),
    cutThenFiltered: Note.from(root.note.take(3).filter((note) => note.stars.gt(2))),
    cutPerTag: Note.from(root.tag.flatMap((tag) => tag.notes.take(1))),
    cutThenJoined: Note.from(root.note.take(2).flatMap((note) => each(root.tag, () => note))),
    cutPage: Notes.from(root.note.take(3)),
    either: field({ args: { all: t.boolean } }, ({ all }) =>
      Note.from(if_(all, root.note, odd).take(2)),
    ),
    slots: field(ids, ({ ids }) => Note.from(each(ids, (id) => root.note.find(id)))),
    slotCount: field(ids, ({ ids }) => each(ids, (id) => Note.from(root.note.find(id))).count()),
    written: [Note.from(root.note.find(1)), Note.from(root.note.find(2))],
    stated: field(
      { type: t.list(t.optional(Note.type)) },
      each(root.note, (n) => Note.from(n)),
    ),
    nested: Note.from(each(root.tag, (tag) => tag.notes)),
    named: named.take(6),
    notePage: Notes.from(byStars(root.note)),
    folderPage: Folders.from(root.folder),
    tagPage: Tags.from(root.tag),
    namedPage: Nameds.from(named),
  }));
  return high;
}

const id = (text: string) => JSON.stringify(btoa(text));
const info = 'totalCount pageInfo { hasNextPage hasPreviousPage startCursor endCursor }';
const name = '... on Named { name }';

const queries = {
  'a list': '{ notes { name } folders { name } }',
  'links to one': '{ notes { folder { name } parent { name parent { name } } isOrphan } }',
  'links to many': '{ folders { notes { name } noteCount } tags { notes { name } } }',
  find: '{ a: found(id: 1) { name } b: found(id: 2) { name } c: found(id: 99) { name } }',
  'find in a list': '{ a: foundIn(id: 1) { name } b: foundIn(id: 3) { name } }',
  first: '{ first { name } firstNode { name } second { name } folders { best { name } } }',
  'the first of two lists': '{ firstOfTwo { name } }',
  'orElse of rows': '{ foundOr { name } notes { parentOrSelf { name } } }',
  'orElse of nodes': '{ notes { parentNodeOrSelf { name } } }',
  'take and skip': '{ cut { name } cutNodes { name } cutEach { name } tags { top { name } } }',
  'take in each of two lists': '{ cutTwo { name } }',
  'take before a filter': '{ cutThenFiltered { name } }',
  'take inside flatMap': '{ cutPerTag { name } }',
  'take before flatMap': '{ cutThenJoined { name } }',
  'take before a page': `{ cutPage(first: 2) { nodes { name } ${info} } }`,
  'a choice of lists': '{ a: either(all: true) { name } b: either(all: false) { name } }',
  'lists that can hold null': `{
    slots(ids: [1, 2, 3, 99]) { name } slotCount(ids: [1, 2, 99]) written { name }
    tags { slots { name } } }`,
  'a list that is only stated to hold null': '{ stated { name } }',
  'a list of lists': '{ nested { name } }',
  'records that hold nodes': '{ notes { around { parent { name } folder { name } } } }',
  'interfaces and unions': `{ named { __typename name } notes { holder { ${name} } } }`,
  'abstract values inside others': `{ named { ... on Folder { items { ${name}
    ... on Note { holder { ${name} ... on Folder { items { ${name} } } } } } } } }`,
  pages: `{ a: notePage(first: 2) { edges { cursor node { name } } stars ${info} }
    b: notePage(last: 1) { nodes { name } ${info} } }`,
  'pages for each parent': `{ folders { page(first: 1) { nodes { name } stars ${info} } } }`,
  'edges of a join table': `{ tags { tagged(first: 1) { edges { weight node { name } } ${info} } } }`,
  'pages of an interface': `{ namedPage(first: 4, orderBy: { field: NAME }, where: { name: { ne: "a2" } })
    { nodes { name } ${info} } }`,
  'filters through a link to one': `{
    a: notePage(where: { folder: { name: { eq: "fb" } } }) { nodes { name } totalCount }
    b: notePage(where: { not: { parent: {} } }) { nodes { name } }
    c: notePage(where: { parent: { parent: { name: { startsWith: "b" } } } }) { nodes { name } }
    d: notePage(where: { isOrphan: { eq: true } }) { nodes { name } }
    e: notePage(where: { or: [{ id: { eq: ${id('Note:1')} } }, { name: { eq: "n3" } }] }) { totalCount }
    f: folderPage(where: { best: { name: { eq: "a6" } } }) { nodes { name } } }`,
  'filters through a list': `{
    a: tagPage(where: { notes: { some: { name: { eq: "b1" } } } }) { nodes { name } }
    b: tagPage(where: { notes: { none: {} } }) { nodes { name } }
    c: tagPage(where: { notes: { every: { name: { startsWith: "a" } } } }) { nodes { name } }
    d: tagPage(where: { tagged: { some: { name: { eq: "b7" } } } }) { nodes { name } }
    e: folderPage(where: { page: { none: {} } }) { nodes { name } } }`,
  'a filter and an order by a count': `{
    folderPage(where: { noteCount: { lt: 3 } }, orderBy: { field: NOTE_COUNT }) {
      edges { cursor node { name } } } }`,
  'global IDs': `{ a: node(id: ${id('Note:1')}) { id } b: byId(id: ${id('Note:2')}) { id }
    nodes(ids: [${['Note:1', 'Note:2', 'Note:99', 'Folder:3', 'Tag:1'].map(id)}]) { ${name} } }`,
  transforms: '{ notes { name @upper parent { name @upper } } }',
};

describeEachDatabase('a node with a rule', setup, (db) => {
  let ruled: ReturnType<typeof agreeing>;
  const deleted = new Map();
  beforeAll(() => {
    ruled = agreeing(graph(), { database: db.client });
    for (const viewer of viewers) {
      deleted.set(viewer, agreeing(graph(schemaOf(viewer)), { database: db.client }).service);
    }
  });
  const ask = (query: string, userId: number | null, variables?: Record<string, unknown>) =>
    ruled.execute({ query, variables, context: { userId } });

  it.each(Object.entries(queries))(
    'is as if its hidden rows were deleted: %s',
    async (_, query) => {
      const answers = new Set();
      for (const userId of viewers) {
        const expected = await deleted.get(userId).execute({ query });
        expect(expected.errors).toBeUndefined();
        expect(await ask(query, userId), `as ${userId}`).toEqual(expected);
        answers.add(JSON.stringify(expected));
      }
      expect(answers.size).toBeGreaterThan(1);
    },
  );

  it('gives the rows that plain SQL does, and no ownerless one to nobody', async () => {
    const notes = await db.rows('select title as name from note where owner_id = 1 order by id');
    expect(await ask('{ notes { name } }', 1)).toEqual({ data: { notes } });
    expect(await ask('{ notes { name } }', null)).toEqual({ data: { notes: [] } });
  });

  it("shows nothing more at another viewer's cursor", async () => {
    const theirs = await ask('{ notePage { edges { cursor } } }', 2);
    const query = `query ($at: String) {
      a: notePage(first: 1, after: $at) { nodes { name } ${info} }
      b: notePage(last: 1, before: $at) { nodes { name } ${info} } }`;
    expect(theirs.data.notePage.edges).toHaveLength(3);
    for (const { cursor: at } of theirs.data.notePage.edges) {
      for (const userId of [1, null]) {
        const expected = await deleted.get(userId).execute({ query, variables: { at } });
        expect(await ask(query, userId, { at })).toEqual(expected);
      }
    }
  });

  it('keeps apart the viewers of concurrent requests', async () => {
    const query = '{ found(id: 1) { name } }';
    const answers = await Promise.all(
      viewers.map((userId) => ruled.service.execute({ query, context: { userId } })),
    );
    expect(answers.map(({ data }) => data?.found)).toEqual([null, { name: 'b1' }, null, null]);
  });
});

describe('the plan for a node with a rule', () => {
  const service = createService(graph(), { database: unused });

  it.each(Object.entries(queries))('has the rule in SQL: %s', (_, query) => {
    const { lowQuery, statements } = service.explain({ query });
    expect(statements.join()).toContain('"owner_id" =');
    // Only `Note.from(self)`, whose row is loaded already, has the process read the owner.
    expect(/[{ ]owner_id[ }]/.test(lowQuery)).toBe(query.includes('OrSelf'));
  });

  it('makes a required link nullable, and leaves the items of a list required', () => {
    expect(service.sdl()).toContain('  folder: Folder\n');
    expect(service.sdl()).toContain('  notes: [Note!]!\n');
  });
});

it('refuses a second condition in one call of rule, which would be dropped', () => {
  const note = table('note', { id: t.int }, { key: 'id' });
  const Note = highGraph(lowGraph({ tables: { note } })).node('Note', 'note');
  const isPositive = (self) => self.id.gt(0);
  expect(() => Note.rule(isPositive, isPositive)).toThrow('Note.rule takes one function.');
});
