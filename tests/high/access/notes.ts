import { highGraph, ifSome, lowGraph, many, maybe, one, t, table } from 'bilevel';

/** The viewers: two owners, one who owns nothing, and nobody. */
export const viewers = [1, 2, 9, null];

export const schemaOf = (viewer: number | null) => `seen_by_${viewer ?? 'nobody'}`;

/** Beside all the rows, a schema for each viewer from which the rows hidden from them are deleted. */
export const setup = `
  create table folder (id int primary key, owner_id int, name text not null);
  create table note (
    id int primary key, owner_id int, folder_id int not null, parent_id int,
    title text not null, stars int not null
  );
  create table tag (id int primary key, name text not null);
  create table tagging (tag_id int, note_id int, weight int not null, primary key (tag_id, note_id));
  insert into folder values (1, 2, 'fb'), (2, 1, 'fa'), (3, null, 'fn'), (4, 1, 'fc');
  insert into note values
    (1, 2, 2, null, 'b1', 9), (2, 1, 2, 1, 'a2', 3), (3, null, 2, 2, 'n3', 8), (4, 1, 1, 2, 'a4', 5),
    (5, 2, 1, 4, 'b5', 1), (6, 1, 2, 99, 'a6', 5), (7, 2, 4, 5, 'b7', 7), (8, 1, 3, 3, 'a8', 2);
  insert into tag values (1, 'red'), (2, 'green'), (3, 'blue');
  insert into tagging values (1, 1, 10), (1, 2, 20), (1, 4, 30), (1, 5, 40), (2, 3, 50), (2, 7, 60);
  ${viewers
    .map(
      (viewer) => `
        create schema ${schemaOf(viewer)};
        create table ${schemaOf(viewer)}.folder as select * from folder where owner_id = ${viewer};
        create table ${schemaOf(viewer)}.note as select * from note where owner_id = ${viewer};`,
    )
    .join('')}`;

/** With a schema, it has that schema's notes and folders, and no rules. */
export function notesGraph(schema?: string) {
  const owned = { id: t.int, owner_id: t.optional(t.int) };
  const low = lowGraph({
    tables: {
      folder: table('folder', { ...owned, name: t.string }, { key: 'id', schema }),
      note: table(
        'note',
        { ...owned, folder_id: t.int, parent_id: t.optional(t.int), title: t.string, stars: t.int },
        { key: 'id', schema },
      ),
      tag: table('tag', { id: t.int, name: t.string }, { key: 'id' }),
      tagging: table(
        'tagging',
        { tag_id: t.int, note_id: t.int, weight: t.int },
        { key: ['tag_id', 'note_id'] },
      ),
    },
    links: {
      folder: { notes: many('note', { id: 'folder_id' }) },
      note: {
        folder: (schema ? maybe : one)('folder', { folder_id: 'id' }),
        parent: one('note', { parent_id: 'id' }),
      },
      tag: {
        notes: many('note', { id: 'tag_id' }, { through: 'tagging', on: { note_id: 'id' } }),
        taggings: many('tagging', { id: 'tag_id' }),
      },
      tagging: { note: (schema ? maybe : one)('note', { note_id: 'id' }) },
    },
  });
  const high = highGraph(low, { context: { userId: t.optional(t.int) } });
  const Node = high.nodeInterface();
  const Named = high.interface('Named', { implements: [Node] });
  const Folder = high.node('Folder', 'folder', { implements: [Named] });
  const Note = high.node('Note', 'note', { implements: [Named] });
  const Tag = high.node('Tag', 'tag', { implements: [Named] });
  if (!schema) {
    for (const node of [Folder, Note]) {
      node.rule((self) => ifSome(high.context.userId, (id) => self.owner_id.eq(id), false));
    }
  }
  return { high, Named, Folder, Note, Tag };
}
