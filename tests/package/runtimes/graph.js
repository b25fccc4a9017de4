import { field, highGraph, lowGraph, t, table } from 'bilevel';

export function graphWith(context) {
  const note = table('note', { id: t.int, text: t.string }, { key: 'id', generated: ['id'] });
  const slow = table('slow', { id: t.int }, { key: 'id' });
  const high = highGraph(lowGraph({ tables: { note, slow } }), { context });
  const Note = high.node('Note', 'note');
  Note.fields((self) => ({ text: self.text }));
  high.query((root) => ({
    note: field({ args: { id: t.int } }, ({ id }) => Note.from(root.note.find(id))),
    noteCount: root.note.count(),
    slow: root.slow.count(),
    long: field({ args: { text: t.string } }, ({ text }) => text),
  }));
  high.mutations({
    createNote: Note.create({ columns: ['text'] }),
    addFile: high.mutation({
      args: { file: t.upload },
      async run({ db, args: { file } }) {
        await db
          .insertInto('note')
          .values({ text: await file.text() })
          .execute();
      },
    }),
  });
  return high;
}

export const high = graphWith({});
