import { highGraph, lowGraph, many, maybe, t, table } from 'bilevel';

/** A graph that builds with no warning. */
export function documents() {
  const columns = {
    id: t.int,
    org: t.int,
    is_public: t.boolean,
    parent_id: t.optional(t.int),
    edited: t.dateTime,
    flags: t.list(t.boolean),
  };
  const low = lowGraph({
    tables: { doc: table('doc', columns, { key: 'id' }) },
    links: {
      doc: {
        parent: maybe('doc', { parent_id: 'id' }),
        children: many('doc', { id: 'parent_id' }),
      },
    },
  });
  const high = highGraph(low, { context: { org: t.optional(t.int), isAdmin: t.boolean } });
  const Titled = high.interface('Titled', { over: 'doc' });
  Titled.fields(() => ({ title: 'A document' }));
  const Doc = high.node('Doc', 'doc', { implements: [Titled] });
  high.query((root) => ({ docs: Doc.from(root.doc) }));
  return { high, Doc, Titled };
}
