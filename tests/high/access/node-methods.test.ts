import { createService, each, highGraph, ifSome, lowGraph, one, source, t } from 'bilevel';
import { expect, it } from 'vitest';

it('tests and replaces a node that its rule hides at the end of a required link', async () => {
  const list = () => [{ id: 1 }, { id: 2 }];
  const tables = { note: source('note', { id: t.int }, { key: 'id', list }) };
  const high = highGraph(
    lowGraph({ tables, links: { note: { same: one('note', { id: 'id' }) } } }),
  );
  const Note = high.node('Note', 'note');
  Note.rule((self) => self.id.eq(1));
  Note.fields((self) => ({ id: self.id }));
  high.query((root) => ({
    hidden: each(root.note, (row) => Note.from(row.same).isNull()),
    shown: each(root.note, (row) => ifSome(Note.from(row.same), () => 'yes', 'no')),
    replaced: each(root.note, (row) => Note.from(row.same).orElse(Note.from(root.note.find(1)))),
  }));
  const query = '{ hidden shown replaced { id } }';
  expect(await createService(high).execute({ query })).toEqual({
    data: { hidden: [false, true], shown: ['yes', 'no'], replaced: [{ id: 1 }, { id: 1 }] },
  });
});
