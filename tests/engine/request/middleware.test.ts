import { setTimeout } from 'node:timers/promises';
import { createService, field, highGraph, t } from 'bilevel';
import { graphql } from 'graphql';
import { createYoga } from 'graphql-yoga';
import { describe, expect, it } from 'vitest';
import { lowOf, schemaSql } from '../../properties/expression-world.ts';
import { asSent } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { wrapResolvers } from './middleware.ts';

const high = highGraph(lowOf(), { context: { viewer: t.int, groups: t.list(t.int) } });
const Author = high.node('Author', 'author');
Author.fields((self) => ({ name: self.a_name, books: self.books.count() }));
high.query((root) => ({
  author: field({ args: { id: t.int } }, ({ id }) => Author.from(root.author.find(id))),
  me: Author.from(root.author.find(high.context.viewer)),
}));
let written = 0;
high.mutations({ note: high.mutation({ returns: t.int, run: () => ++written }) });

const contextOf = (viewer = 4) => ({ viewer, groups: [1] });

const servers = {
  'graphql-js': async (schema, source) =>
    asSent(await graphql({ schema, source, contextValue: contextOf() })),
  async Yoga(schema, query) {
    const yoga = createYoga({ schema, context: () => contextOf(), logging: false });
    const headers = { 'content-type': 'application/json' };
    const request = { method: 'POST', headers, body: JSON.stringify({ query }) };
    return (await yoga.fetch('http://localhost/graphql', request)).json();
  },
};

const middleware = {
  'passes the call on': (next, ...call) => next(...call),
  waits: async (next, ...call) => setTimeout(1).then(() => next(...call)),
  'copies the context and the info': (next, source, args, context, info) =>
    next(source, args, { ...context, groups: [...context.groups] }, { ...info }),
};

describeEachDatabase('service.schema under middleware', schemaSql, (db) => {
  function schemaWith(wrap, options = {}) {
    db.statements.length = 0;
    return wrapResolvers(createService(high, { database: db.client, ...options }).schema, wrap);
  }

  describe.each(Object.entries(servers))('in %s', (_, send) => {
    describe.each(Object.entries(middleware))('that %s', (_, wrap) => {
      it('loads each execution of a query once', async () => {
        const schema = schemaWith(wrap);
        const query = '{ a: author(id: 1) { name books } b: author(id: 2) { books } me { name } }';
        const data = { a: { name: 'bb', books: 3 }, b: { books: 1 }, me: { name: 'a' } };
        for (const statements of [3, 6]) {
          expect(await send(schema, query)).toEqual({ data });
          expect(db.statements).toHaveLength(statements);
        }
      });

      it.each([false, true])('runs each mutation once, atomic: %s', async (atomicRequests) => {
        written = 0;
        const schema = schemaWith(wrap, { atomicRequests });
        expect(await send(schema, 'mutation { a: note b: note }')).toEqual({
          data: { a: 1, b: 2 },
        });
      });
    });

    it('gives each field the context as middleware left it', async () => {
      const signIn = (next, source, args, context, info) => {
        if (!info.path.prev) context.viewer = info.path.key === 'b' ? 1 : 4;
        return next(source, args, context, info);
      };
      const schema = schemaWith(signIn, { shareLookups: false });
      expect(await send(schema, '{ a: me { name } b: me { name } c: me { name } }')).toEqual({
        data: { a: { name: 'a' }, b: { name: 'bb' }, c: { name: 'a' } },
      });
      expect(db.statements).toHaveLength(2);
    });

    it('loads again for a field that middleware tries again', async () => {
      const schema = schemaWith(async (next, ...call) => {
        if (call[3].path.prev) return next(...call);
        await next(...call);
        return next(...call);
      });
      expect(await send(schema, '{ me { name } }')).toEqual({ data: { me: { name: 'a' } } });
      expect(db.statements).toHaveLength(2);
    });
  });
});
