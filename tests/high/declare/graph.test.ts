import { describe, expect, it } from 'vitest';
import { field } from '../../../src/high/declare/field.ts';
import { declarationsOf, highGraph } from '../../../src/high/declare/graph.ts';
import { declarationOf } from '../../../src/high/declare/node.ts';
import { lowGraph } from '../../../src/low/graph.ts';
import { table } from '../../../src/low/table.ts';
import { arg } from '../../../src/types/argument.ts';
import { t } from '../../../src/types/t.ts';

const low = lowGraph({ tables: { note: table('note', { id: t.int }, { key: 'id' }) } });

describe('highGraph', () => {
  it('gathers the fields of a node in order, over one self', () => {
    const high = highGraph(low, { context: { userId: t.int } });
    const Note = high.node('Note', 'note', { description: 'A note.' });
    Note.fields((self) => ({ id: self.id }));
    Note.fields((self) => ({
      id: field({ deprecated: 'Twice.' }, self.id),
      viewer: high.context.userId,
    }));

    const { graph, node } = declarationOf(Note);
    const id = { kind: 'get', name: 'id', of: { variable: node.self } };
    expect(graph).toBe(declarationsOf(high));
    expect(graph.nodes).toMatchObject([
      { over: { kind: 'row', table: 'note' }, description: 'A note.' },
    ]);
    expect(node.fields).toMatchObject([
      { name: 'id', expr: id },
      { name: 'id', expr: id, deprecated: 'Twice.' },
      { name: 'viewer', expr: { kind: 'context', name: 'userId' } },
    ]);
  });

  it('records a root field with its arguments', () => {
    const high = highGraph(low);
    const Note = high.node('Note', 'note');
    high.query((root) => ({
      notes: field({ args: { skip: t.int, limit: arg(t.int, { default: 10 }) } }, ({ limit }) =>
        Note.from(root.note).take(limit),
      ),
    }));
    expect(declarationsOf(high).query).toMatchObject([
      {
        args: { skip: { kind: 'argument', type: t.int }, limit: { default: 10 } },
        expr: {
          kind: 'take',
          of: { kind: 'node', name: 'Note', of: { kind: 'root', name: 'note' } },
          count: { kind: 'argument', name: 'limit' },
        },
      },
    ]);
  });

  it('says so when a callback returns no fields', () => {
    const Note = highGraph(low).node('Note', 'note');
    expect(() => Note.fields((() => {}) as never)).toThrow(/^Note\.fields .* Mind the parentheses/);
  });

  it('refuses what is not a low graph', () => {
    expect(() => highGraph({} as never)).toThrow('Make one with lowGraph');
  });
});
