import { createService, each, field, ifSome, memoryStore } from 'bilevel';
import { autoGraph } from 'bilevel/auto';
import { beforeAll, expect, it } from 'vitest';
import { describeEachDatabase, describePostgres } from '../support/databases.ts';
import { routines } from './routines.ts';

const logger = { warn() {}, error() {} };

describeEachDatabase("the automatic graph's functions", routines, (db) => {
  let notices: readonly string[];
  let service: ReturnType<typeof createService>;
  beforeAll(async () => {
    const graph = await autoGraph(db.client, { functions: true, writable: true });
    ({ notices } = graph);
    graph.high.query((root) => ({
      cachedTitles: field({ cached: { ttl: 60 } }, root.long_titles().count()),
    }));
    graph.high.subscription((root) => ({ authors: graph.node('Author').from(root.author) }));
    service = createService(graph.high, {
      database: db.client,
      cache: { store: memoryStore() },
      logger,
      live: { pollMs: 3_600_000 },
    });
  });
  const run = async (query) => {
    const { data, errors } = await service.execute({ query });
    expect(errors).toBeUndefined();
    return data;
  };
  const signature = (type, name) => {
    const own = service.schema.getType(type).getFields()[name];
    return `(${own.args.map((arg) => `${arg.name}: ${arg.type}`).join(', ')}): ${own.type}`;
  };

  it('serves a function of a row as a field', async () => {
    expect(
      await run(`{
        authorConnection { nodes {
          greeting loud: greeting(word: "Hey", marks: 3) none: greeting(word: null)
          latest { title tag } others { totalCount nodes { name } } nameFunction } }
        shelfConnection { nodes { tag } } }`),
    ).toEqual({
      authorConnection: {
        nodes: [
          {
            ...{ greeting: 'Hi Ada!', loud: 'Hey Ada!!!', none: null, nameFunction: 3 },
            latest: { title: 'Engines', tag: 'ENGINES' },
            others: { totalCount: 1, nodes: [{ name: 'Bo' }] },
          },
          {
            ...{ greeting: 'Hi Bo!', loud: 'Hey Bo!!!', none: null, nameFunction: 2 },
            latest: { title: 'Sketch', tag: 'SKETCH' },
            others: { totalCount: 1, nodes: [{ name: 'Ada' }] },
          },
        ],
      },
      shelfConnection: { nodes: [{ tag: 'so so/1' }, { tag: 'glad/1' }] },
    });
    expect(service.schema.getType('Author').getFields().greeting.description).toBe(
      "It's */ polite.",
    );
  });

  it('tells overloads apart, and needs the arguments of a strict function', async () => {
    expect(signature('Query', 'add')).toBe('(arg1: Int!, arg2: Int!): Int');
    expect(signature('Query', 'areaByRadius')).toBe('(radius: Float): Float');
    expect(
      await run(`{ add(arg1: 2, arg2: 3) extraAdd(a: "x") areaByRadius(radius: 0.5)
        areaByWidthAndHeight(width: 2, height: 4) kindByInteger(x: 1) kindBySmallint authorFunction }`),
    ).toEqual({
      ...{ add: 5, extraAdd: 'x+', areaByRadius: 0.75, areaByWidthAndHeight: 8 },
      ...{ kindByInteger: 'int', kindBySmallint: 'smallint', authorFunction: 7 },
    });
  });

  it('gives each default as SQL would', async () => {
    const [plain] = await db.rows(`select since(), "it's ""odd"" */"() as odd, pad('a', 2) as pad`);
    expect(await run('{ since odd: itSOdd pad(a: "a") }')).toEqual(plain);
    expect(
      await run(`{ since(note: "n", cost: null) flip a: flip(m: glad, tones: [high])
        total(parts: ["0.1", "0.2"]) twice(n: 4) }`),
    ).toEqual({ since: '1/n', flip: ['SO_SO'], a: ['glad', 'glad'], total: '0.3', twice: 8 });
  });

  it('leaves any of its arguments out of a call, for each request apart', async () => {
    const query = 'query ($a: Int, $b: Int) { windowOf(pFrom: $a, pTo: $b) }';
    const results = [{}, { a: 7 }, { b: 8 }, { a: 7, b: 8 }, { a: null }].map(
      async (variables) => (await service.execute({ query, variables })).data.windowOf,
    );
    expect(await Promise.all(results)).toEqual(['1/2/3', '7/2/3', '1/8/3', '7/8/3', '1/2/3']);
  });

  it("leaves out an argument that is a row's null", async () => {
    const { high } = await autoGraph(db.client, { functions: true });
    high.query((root) => ({
      own: each(root.author, ({ whole }) =>
        each(
          root.window_of({ p_from: ifSome(whole, () => 5, null), p_step: 0 }),
          ({ value }) => value,
        ),
      ),
    }));
    expect(
      await createService(high, { database: db.client }).execute({ query: '{ own }' }),
    ).toEqual({
      data: { own: [['5/2/0'], ['1/2/0']] },
    });
  });

  it('needs an argument that SQL cannot leave out, or whose domain forbids null', async () => {
    expect(signature('Query', 'unnamed')).toBe('(arg1: Int!, arg2: Int): Int');
    expect(signature('Query', 'cut')).toBe('(a: String, b: Int!): String');
    expect(signature('Query', 'needs')).toBe('(w: String!, scale: Float): String');
    expect(await run('{ unnamed(arg1: 5) needs(w: "a") }')).toEqual({ unnamed: 7, needs: 'a' });
  });

  it('gives null for a null record', async () => {
    expect(await run('{ nothing { low } }')).toEqual({ nothing: null });
  });

  it('serves one whose name JavaScript calls', async () => {
    expect(Object.values(await run('{ a: then b: toString c: toJSON d: valueOf }'))).toEqual([
      1, 2, 3, 4,
    ]);
  });

  it("filters by a row's function", async () => {
    expect(
      await run(`{ authorConnection(where: { greeting: { eq: "Yo Bo!" }, greetingArgs: { word: "Yo" } }) {
        nodes { name } } }`),
    ).toEqual({ authorConnection: { nodes: [{ name: 'Bo' }] } });
  });

  it("keeps to a node's rule", async () => {
    const { high, node } = await autoGraph(db.client, { functions: true, writable: true });
    node('Author').rule((self) => self.books.every((book) => book.title.ne('Sketch')));
    node('Author').fields((self) => ({
      ownRisk: each(high.root.risk({ rowId: self.id }), (row) => row.value).first(),
    }));
    node('Author').filterable(['ownRisk']);
    node('Titles').rule((self) => self.letters.eq(5));
    const ruled = createService(high, { database: db.client, logger });
    for (const id of [2, 99]) {
      const query = `mutation { rename(rowId: ${id}, name: "Hidden") }`;
      expect(await ruled.execute({ query })).toMatchObject({
        data: { rename: null },
        errors: [{ extensions: { code: 'NOT_FOUND', fields: ['rowId'] } }],
      });
    }
    expect(await db.rows('select name from author where id = 2')).toEqual([{ name: 'Bo' }]);
    // The hidden author's risk is a division by zero.
    for (const name of ['risk', 'ownRisk']) {
      const query = `{ authorConnection(where: { ${name}: { eq: 1 } }) { totalCount } }`;
      expect(await ruled.execute({ query })).toEqual({
        data: { authorConnection: { totalCount: 1 } },
      });
    }
    const ofRecords = /longTitles|retitle|\btitles: \[/g;
    expect(service.sdl().match(ofRecords)).toHaveLength(3);
    expect(ruled.sdl()).not.toMatch(ofRecords);
  });

  it('does not call a function of a row that is not there', async () => {
    const { high } = await autoGraph(db.client, { functions: true });
    high.query((root) => ({ calls: root.book_count({ rowId: 99 }).count() }));
    expect(
      await createService(high, { database: db.client }).execute({ query: '{ calls }' }),
    ).toEqual({
      data: { calls: 0 },
    });
  });

  it("refuses a volatile function outside a mutation's read", async () => {
    const { high } = await autoGraph(db.client, { functions: true });
    high.query((root) => ({ oops: root.next_ticket().count() }));
    expect(() => createService(high, { database: db.client })).toThrow(
      /Query.oops: next_ticket is volatile/,
    );
  });

  it('refuses an argument that its SQL type does not allow', async () => {
    for (const query of [
      '{ twice(n: 0) }',
      '{ kindBySmallint(x: 40000) }',
      '{ needs(w: "a", scale: 1e300) }',
      '{ echo(net: "x") { net2 } }',
    ]) {
      const { errors } = await service.execute({ query });
      expect(errors?.[0].extensions.code, query).toBe('BAD_USER_INPUT');
    }
  });

  it('serves sets and records, in the order of the function', async () => {
    expect(
      await run(`{ countdown(n: 3) rangeOf(n: 2) { low high } tally { authorName books } longTitles { title letters }
        echo(doc: { a: [1] }, data: "AP8=", at: "2020-01-02T03:04:05.000006Z", net: "::1", big: "9007199254740993") {
          doc2 data2 at2 net2 column5 } }`),
    ).toEqual({
      countdown: [3, 2, 1],
      rangeOf: { low: -2, high: 2 },
      tally: [
        { authorName: 'Bo', books: '1' },
        { authorName: 'Ada', books: '2' },
      ],
      longTitles: [
        { title: 'Engines', letters: 7 },
        { title: 'Sketch', letters: 6 },
      ],
      echo: {
        ...{ doc2: { a: [1] }, data2: 'AP8=', at2: '2020-01-02T03:04:05.000006Z' },
        ...{ net2: '::1', column5: '9007199254740993' },
      },
    });
  });

  it("serves a table's rows as its nodes, to page, filter, sort and aggregate", async () => {
    const titles = [];
    for (let after = null, more = true; more; ) {
      const { search } =
        await run(`{ search(firstArg: "e", first: 2, after: ${JSON.stringify(after)}) {
        nodes { title } pageInfo { hasNextPage endCursor } } }`);
      titles.push(...search.nodes);
      ({ hasNextPage: more, endCursor: after } = search.pageInfo);
    }
    expect(titles).toEqual(await db.rows(`select title from search('e')`));
    expect(
      await run(`{ bookTitled(title: "Notes") { author { name } } none: bookTitled(title: "") { title }
        search(firstArg: "e", where: { author: { name: { eq: "Ada" } } }, orderBy: [{ field: TITLE, direction: DESC }]) {
          nodes { title } aggregate { sum { rowId } } } }`),
    ).toMatchObject({
      bookTitled: { author: { name: 'Ada' } },
      none: null,
      search: { nodes: [{ title: 'Notes' }, { title: 'Engines' }] },
    });
  });

  it('runs a volatile function once, as a mutation, and empties the cache of what it wrote', async () => {
    expect(await run('{ cachedTitles }')).toEqual({ cachedTitles: 2 });
    expect(
      await run(`mutation { publish(title: "It's more") { title author { name } }
        a: nextTicket b: nextTicket rename(rowId: 2, name: "Cy") shoutAll { name }
        stamp(doc: { tag: "x" }, at: "2020-01-02") { n tag day } createAuthorFunction }`),
    ).toEqual({
      publish: { title: "It's more", author: { name: 'Ada' } },
      ...{ a: '1', b: '2', rename: true, shoutAll: [{ name: 'CY' }], createAuthorFunction: true },
      stamp: { n: 4, tag: 'x', day: '2020-01-02' },
    });
    await run('mutation { publish(title: "Unread") { __typename } }');
    expect(await db.rows('select count(*)::int from books')).toEqual([{ count: 5 }]);
    expect(await run('{ cachedTitles }')).toEqual({ cachedTitles: 4 });
  });

  it('runs a live query again when a table that only its function reads is written', async () => {
    const results = service.subscribe({ query: 'subscription { authors { bookCount } }' });
    const count = async () => (await results.next()).value.data.authors[0].bookCount;
    expect(await count()).toBe('4');
    await run('mutation { publish(title: "Live") { id } }');
    expect(await count()).toBe('5');
    await results.return();
  });

  it('reports a constraint that a mutation breaks', async () => {
    const query = 'mutation { publish(title: "Notes") { title } nextTicket }';
    expect(await service.execute({ query })).toMatchObject({
      data: { publish: null, nextTicket: '3' },
      errors: [{ extensions: { code: 'UNIQUE_VIOLATION', fields: ['title'] } }],
    });
  });

  it("blames the argument that a mutation's parameter refuses", async () => {
    const { errors } = await service.execute({ query: 'mutation { ping(host: "x") }' });
    expect(errors?.[0].extensions).toEqual({ code: 'BAD_USER_INPUT', fields: ['host'] });
  });

  it('says why it leaves out each of the others', () => {
    const reasons = notices.flatMap((own) => {
      const [, name, reason] =
        /^The function public\.(\w+)\(.*\) is left out: (.*)\.$/.exec(own) ?? [];
      return name ? [[name, reason]] : [];
    });
    expect(Object.fromEntries(reasons)).toEqual({
      cut: 'SQL cannot tell a call of it from one of an overload with defaults',
      everyone: "it gives a table's row inside a value",
      idle: 'it neither writes nor gives anything',
      loose: 'it does not declare its columns',
      loud: 'it takes a row of titles, which has no key',
      pad: 'SQL cannot tell a call of it from one of an overload with defaults',
      same: "no GraphQL type stands for its parameter's type, anyelement",
      sum_of: 'it is an aggregate',
      tidy: 'it is a procedure',
      touch: 'it is a trigger function',
      wrote: "only its first parameter can be a table's row, and none can hold one",
    });
    expect(notices).toContain('The functions of citext are left out: they belong to an extension.');
  });

  it('counts them when they are not asked for, and writes only if that is', async () => {
    expect((await autoGraph(db.client)).notices).toContainEqual(
      expect.stringMatching(/^46 functions are left out\..*--functions/),
    );
    const omit = ['Mutation.rename'];
    const { high, notices } = await autoGraph(db.client, { functions: true, omit });
    expect(createService(high, { database: db.client }).schema.getMutationType()).toBeUndefined();
    expect(notices).toContainEqual(expect.stringMatching(/next_ticket\(\).*volatile.*--writable/));
  });

  it('leaves out those that could give away what is omitted', async () => {
    const omit = ['Author.aPIKey', 'Books', 'Titles.letters', 'Query.add'];
    const { high } = await autoGraph(db.client, { functions: true, writable: true, omit });
    const sdl = createService(high, { database: db.client }).sdl();
    expect(sdl).not.toMatch(/apiKey|greeting|others|rename|search|publish|letters|\badd\(/i);
    expect(sdl).toMatch(/longTitles.*shoutAll/s);
  });
});

describePostgres('functions, for a role that may not use them all', routines, (db) => {
  it('gets a default that names what it may not use', async () => {
    const role = `bilevel_defaults_${process.pid}`;
    await db.exec(`create function report(n text default extra.add('a')) returns text language sql stable as 'select n';
      create role ${role}; grant select on books to ${role}; set role ${role}`);
    try {
      const { high } = await autoGraph(db.client, { functions: true });
      const query = '{ report given: report(n: "b") }';
      expect(await createService(high, { database: db.client }).execute({ query })).toEqual({
        data: { report: 'a+', given: 'b' },
      });
    } finally {
      await db.exec(`reset role; drop owned by ${role}; drop role ${role}`);
    }
  });

  it('leaves out one that it may not run, or whose row it may not read', async () => {
    const role = `bilevel_functions_${process.pid}`;
    await db.exec(`create role ${role}; grant select (id, name) on author to ${role};
      grant select on books to ${role}; revoke execute on function add from public; set role ${role}`);
    try {
      const { high, notices } = await autoGraph(db.client, { functions: true });
      expect(notices).toEqual(
        expect.arrayContaining([
          'The function public.add(integer, integer) is left out: this role may not execute it.',
          expect.stringMatching(/latest\(author\).*may read only some columns/),
          expect.stringMatching(/tag\(shelf\).*not pulled/),
        ]),
      );
      const query = '{ books(rowId: 1) { tag } }';
      expect(await createService(high, { database: db.client }).execute({ query })).toEqual({
        data: { books: { tag: 'NOTES' } },
      });
    } finally {
      await db.exec(`reset role; drop owned by ${role}; drop role ${role}`);
    }
  });
});
