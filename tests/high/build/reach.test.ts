import { createService, field, highGraph, lowGraph, one, t, table } from 'bilevel';
import { key, subgraph } from 'bilevel/federation';
import { describe, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { problemsOf, unused, warningsOf } from '../problems.ts';

const setup = `
  create table ticket (id int primary key, org int not null);
  insert into ticket values (1, 1), (2, 2);
  create table reply (id serial primary key, ticket_id int not null references ticket);`;

const logger = { error() {}, warn() {} };

/** `Ticket` has a rule. `Loose`, over the same table, has none, and nothing returns it yet. */
function helpdesk({ relay = false, returned = true, codec = undefined, loose = {} } = {}) {
  const tables = {
    ticket: table('ticket', { id: t.int, org: t.int }, { key: 'id' }),
    reply: table('reply', { id: t.int, ticket_id: t.int }, { key: 'id', defaults: ['id'] }),
  };
  const links = { reply: { ticket: one('ticket', { ticket_id: 'id' }) } };
  const high = highGraph(lowGraph({ tables, links }), { context: { org: t.int } });
  const Titled = high.interface('Titled');
  Titled.fields(() => ({ title: 'A ticket' }));
  const shared = relay ? [high.nodeInterface({ codec })] : [];
  const Loose = high.node('Loose', 'ticket', { implements: [...shared, Titled], ...loose });
  const Ticket = high.node('Ticket', 'ticket', { implements: shared });
  const Reply = high.node('Reply', 'reply');
  for (const node of [Loose, Ticket, Reply]) node.fields((self) => ({ n: self.id }));
  Ticket.rule((self) => self.org.eq(high.context.org));
  high.query((root) => (returned ? { tickets: Ticket.from(root.ticket) } : { one: 1 }));
  high.mutations({ reply: Reply.create({ columns: ['ticket_id'] }) });
  return { high, Ticket, Loose, Reply, Titled };
}

describeEachDatabase('a foreign key', setup, (db) => {
  async function codeOf(high, ticketId) {
    const service = createService(high, { database: db.client, logger });
    const query = `mutation { reply(input: { ticketId: ${JSON.stringify(ticketId)} }) { __typename } }`;
    return (await service.execute({ query, context: { org: 1 } })).errors?.[0].extensions.code;
  }

  it('cannot lead to a row that only an unreachable node shows', async () => {
    expect(await codeOf(helpdesk().high, 1)).toBeUndefined();
    expect(await codeOf(helpdesk().high, 2)).toBe('FOREIGN_KEY_VIOLATION');
  });

  it('keeps its global ID and its check beside a node that only node(id:) gives', async () => {
    const { high } = helpdesk({ relay: true });
    expect(await codeOf(high, btoa('Ticket:1'))).toBeUndefined();
    expect(await codeOf(high, btoa('Ticket:2'))).toBe('FOREIGN_KEY_VIOLATION');
  });

  it('stays under the rule of a node when no node over the table is reachable', async () => {
    expect(await codeOf(helpdesk({ returned: false }).high, 2)).toBe('FOREIGN_KEY_VIOLATION');
  });

  it('stays under the rule beside a member of an abstract type that nothing makes', async () => {
    const { high, Ticket, Loose } = helpdesk();
    const Found = high.union('Found', [Ticket, Loose]);
    high.query((root) => ({ found: Found.from(Ticket.from(root.ticket)) }));
    expect(await codeOf(high, 2)).toBe('FOREIGN_KEY_VIOLATION');
  });

  /** `Found` is returned, and has `Loose` as a member, beside `Note`, which is over a record. */
  function withUnion(declare) {
    const graph = helpdesk();
    const { high, Ticket, Loose } = graph;
    const Note = high.node('Note', t.record({ n: t.int }));
    Note.fields((self) => ({ n: self.n }));
    const Found = high.union('Found', [Ticket, Loose, Note]);
    high.query((root) => ({ found: Found.from(Ticket.from(root.ticket)) }));
    declare({ ...graph, Note, Found, all: high.root.ticket });
    return high;
  }

  it.each(
    Object.entries({
      itself: ({ Loose, all }) => Loose.fields(() => ({ all: Loose.from(all) })),
      'its own connection': ({ high, Loose, all }) => {
        const pages = high.connection(Loose);
        Loose.fields(() => ({ pages: pages.from(all) }));
      },
      'a member that only it makes': ({ Loose, Note, all }) => {
        Loose.fields((self) => ({ note: Note.from({ n: self.id }) }));
        Note.fields(() => ({ all: Loose.from(all) }));
      },
      'an interface that no reachable node has': ({ Loose, Titled, all }) =>
        Titled.fields(() => ({ all: Loose.from(all) })),
      'a count': ({ Ticket, Loose, all }) =>
        Ticket.fields(() => ({ total: Loose.from(all).count() })),
      'a rule': ({ Reply, Loose, all }) => Reply.rule(() => Loose.from(all).count().gt(0)),
    }),
  )('stays under the rule beside a member that is made only by %s', async (_, declare) => {
    const high = withUnion(declare);
    expect(await codeOf(high, 2)).toBe('FOREIGN_KEY_VIOLATION');
    expect(warningsOf(high)).toContainEqual(expect.stringContaining('Loose: No client can reach'));
  });

  it('may lead to a row of a member that a reachable member makes', async () => {
    const high = withUnion(({ Ticket, Loose, Note, Found, all }) => {
      Ticket.fields((self) => ({ note: Found.from(Note.from({ n: self.id })) }));
      Note.fields(() => ({ more: { all: Found.from(Loose.from(all)) } }));
    });
    expect(await codeOf(high, 2)).toBeUndefined();
    expect(warningsOf(high)).toEqual([]);
  });

  it('may lead to a row that a second, reachable node shows', async () => {
    const { high, Loose } = helpdesk();
    high.query((root) => ({ all: Loose.from(root.ticket) }));
    expect(await codeOf(high, 2)).toBeUndefined();
  });

  it('gives an ID that names no type to the node that fields return', async () => {
    const codec = { encode: (_, key) => key, decode: (id) => ({ key: id }) };
    const { high } = helpdesk({ relay: true, codec });
    const service = createService(high, { database: db.client, logger });
    const query = '{ node(id: "1") { __typename } }';
    expect(await service.execute({ query, context: { org: 1 } })).toEqual({
      data: { node: { __typename: 'Ticket' } },
    });
  });
});

describe('the warning', () => {
  it('names a node that no client can reach, and those that only it returns', () => {
    const { high, Loose } = helpdesk();
    const Detail = high.node('Detail', t.record({ n: t.int }));
    Detail.fields((self) => ({ n: self.n }));
    Loose.fields((self) => ({ detail: Detail.from({ n: self.id }) }));
    expect(warningsOf(high)).toEqual([
      'Warning: Loose: No client can reach it.\nReturn it from a field, as in Loose.from(…), or remove it.',
      expect.stringContaining('Detail: No client can reach it.'),
    ]);
  });

  it('says that node(id:) serves a second node, but not that it serves the only one', () => {
    expect(warningsOf(helpdesk({ relay: true }).high)).toEqual([
      expect.stringContaining('Loose: No query leads to it but by node(id:)'),
    ]);
    expect(warningsOf(helpdesk({ relay: true, returned: false }).high)).toEqual([]);
  });

  it('goes to error for a logger with no warn', () => {
    const logged = [];
    const logger = { error: (message) => logged.push(message) };
    createService(helpdesk().high, { database: unused, logger });
    expect(logged).toEqual([expect.stringContaining('Loose: No client can reach it.')]);
  });

  it.each(
    Object.entries({
      'a record in a payload': ({ high, Loose, Reply }) =>
        Reply.fields(() => ({ more: { all: Loose.from(high.root.ticket) } })),
      'an interface': ({ high, Loose, Titled }) =>
        high.query((root) => ({ titled: Titled.from(Loose.from(root.ticket)) })),
      'a union': ({ high, Loose }) => {
        const Found = high.union('Found', [Loose]);
        high.query((root) => ({ found: Found.from(Loose.from(root.ticket)) }));
      },
      "an edge's field": ({ high, Loose, Ticket }) => {
        const pages = high.connection(Ticket);
        pages.edgeFields((row) => ({ loose: Loose.from(row) }));
        high.query((root) => ({ pages: pages.from(root.ticket) }));
      },
      "a custom mutation's result": ({ high, Loose }) => {
        const result = (id) => Loose.from(high.root.ticket.find(id));
        high.mutations({ go: high.mutation({ returns: t.int, run: () => 1, result }) });
      },
      'a failure': ({ high, Loose, Reply }) => {
        const Clash = high.node('Clash', t.record({ id: t.int }));
        Clash.fields((self) => ({ with: Loose.from(high.root.ticket.find(self.id)) }));
        high.mutations({ drop: Reply.delete({ failures: [Clash] }) });
      },
      'a mutation that deletes it': ({ high, Loose }) => high.mutations({ drop: Loose.delete() }),
    }),
  )('spares a node that is reached through %s', (_, declare) => {
    const graph = helpdesk();
    declare(graph);
    expect(warningsOf(graph.high)).toEqual([]);
  });

  it('spares an entity', () => {
    const { high } = helpdesk({ loose: { directives: [key({ fields: 'n' })] } });
    subgraph(high);
    expect(warningsOf(high)).toEqual([]);
  });
});

it("holds a connection's order only to the field rules of reachable nodes", () => {
  const { high, Ticket, Loose } = helpdesk();
  Loose.fields((self) => ({ org: field({ rule: self.id.eq(1) }, self.org) }));
  const pages = high.connection(Ticket);
  high.query((root) => ({ pages: pages.from(root.ticket.orderBy((row) => row.org)) }));
  expect(warningsOf(high)).toEqual([expect.stringContaining('No client can reach it')]);
  high.query((root) => ({ all: Loose.from(root.ticket) }));
  expect(problemsOf(high)).toEqual([expect.stringContaining('what the rule of Loose.org hides')]);
});
