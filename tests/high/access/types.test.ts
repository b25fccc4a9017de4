import { expect, it } from 'vitest';
import { compile } from '../../typing/compile.ts';

const program = `
  import { createService, highGraph, ifSome, lowGraph, one, t, table } from 'bilevel';
  const low = lowGraph({
    tables: {
      open: table('open', { id: t.int }, { key: 'id' }),
      closed: table('closed', { id: t.int }, { key: 'id', rowSecurity: true }),
    },
    links: {
      open: { closed: one('closed', { id: 'id' }) },
      closed: { open: one('open', { id: 'id' }) },
    },
  });
  const high = highGraph(low, { context: { userId: t.int } });
  high.node('Closed', 'closed').fields((self) => ({ id: self.open.id }));
  high.node('Open', 'open').fields((self) => ({
    unwrapped: ifSome(self.closed, (row) => row.id, null),
    // @ts-expect-error The row may be hidden.
    direct: self.closed.id,
  }));

  createService(high, { session: ({ userId }) => ({ settings: { 'app.id': userId.toFixed() } }) });
  // @ts-expect-error The context has no such value.
  createService(high, { session: ({ tenant }) => ({ role: tenant }) });
  // @ts-expect-error A session is not awaited.
  createService(high, { session: async () => ({ role: 'member' }) });
`;

it('types a link to a table with rowSecurity as optional, and a session by the context', () => {
  expect(compile({ program }).errors('program')).toEqual([]);
});
