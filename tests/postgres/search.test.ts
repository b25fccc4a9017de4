import {
  createService,
  desc,
  each,
  field,
  highGraph,
  ifSome,
  literal,
  lowGraph,
  source,
  t,
  table,
} from 'bilevel';
import { evaluate } from 'bilevel/testing';
import { beforeAll, expect, it } from 'vitest';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';

const setup = `
  create table post (
    id int primary key, body varchar not null, language regconfig not null default 'english',
    words tsvector not null generated always as (to_tsvector('english', body)) stored, tags tsvector);
  insert into post (id, body, tags)
    select n, repeat('Running cats. ', n % 5) || repeat('A dog sleeps. ', n % 3) || 'End',
      case when n % 2 = 0 then to_tsvector('english', repeat('pets ', n % 8)) end
    from generate_series(1, 20) n;
  create index by_words on post using gin (words);
  create index by_tags on post using gin (tags);
  create index by_body on post using gin (to_tsvector('english', body));`;

const Vector = t.native('tsvector');
const post = table(
  'post',
  {
    id: t.int,
    body: t.string,
    language: t.native('regconfig'),
    words: Vector,
    tags: t.optional(Vector),
  },
  { key: 'id' },
);
const memo = source(
  'memo',
  { text: t.string },
  { list: () => ['A cat ran', 'Dogs', 'cats and cats'].map((text) => ({ text })) },
);
const high = highGraph(lowGraph({ tables: { post, memo } }), {
  context: { topic: t.optional(t.string) },
});
const Post = high.node('Post', 'post');
const asking = (expression) => field({ args: { q: t.string } }, ({ q }) => expression(q));
Post.rule((self) =>
  ifSome(high.context.topic, (topic) => self.words.search(topic, 'english'), true),
);
Post.fields((self) => ({
  id: self.id,
  rank: asking((q) => self.words.searchRank(q, 'english')),
  tagRank: asking((q) => ifSome(self.tags, (tags) => tags.searchRank(q, 'english'), null)),
}));
const matching = (test) =>
  asking((q) =>
    each(
      high.root.post.filter((row) => test(row, q)),
      (row) => row.id,
    ),
  );
const Posts = high.connection(Post);
high.query((root) => ({
  byWords: matching((row, q) => row.words.search(q, 'english')),
  byBody: matching((row, q) => row.body.search(q, 'english')),
  byTags: matching((row, q) => ifSome(row.tags, (tags) => tags.search(q, 'english'), false)),
  byTagsOrNone: matching((row, q) => row.tags.orElse('').search(q, 'english')),
  byLanguage: matching((row, q) => row.body.search(q, row.language)),
  byDefault: matching((row, q) => row.body.search(q)),
  sorted: each(
    root.post.orderBy((row) => row.words),
    (row) => row.words,
  ),
  posts: Post.from(root.post),
  ranked: asking((q) =>
    Posts.from(root.post.orderBy((row) => desc(row.words.searchRank(q, 'english')))),
  ),
  memos: asking((q) =>
    each(
      root.memo
        .filter((row) => row.text.search(q, 'english'))
        .orderBy((row) => desc(row.text.searchRank(q, 'english'))),
      (row) => row.text,
    ),
  ),
  excerpt: field({ args: { text: t.string, q: t.string } }, ({ text, q }) =>
    text.searchExcerpt(q, 'english'),
  ),
  short: field({ args: { q: t.string, words: t.int } }, ({ q, words }) =>
    each(root.post.take(4).skip(3), (row) => row.body.searchExcerpt(q, 'english', words)),
  ),
}));

describeEachDatabase('full-text search', setup, (db) => {
  let served: ReturnType<typeof agreeing>;
  beforeAll(() => {
    served = agreeing(high, { database: db.client });
  });
  const ask = (name, q, selection = '') =>
    served.execute({
      query: `query ($q: String!) { found: ${name}(q: $q) ${selection} }`,
      variables: { q },
    });
  const plain = async (query, ...values) =>
    (await db.rows(query, values)).map((row) => Object.values(row)[0]);
  const english = `websearch_to_tsquery('english', $1)`;

  it.each([
    ['byWords', `words @@ ${english}`],
    ['byBody', `to_tsvector('english', body) @@ ${english}`],
    ['byTags', `tags @@ ${english}`],
    ['byTagsOrNone', `coalesce(tags, '') @@ ${english}`],
    ['byLanguage', 'to_tsvector(language, body) @@ websearch_to_tsquery(language, $1)'],
    ['byDefault', 'to_tsvector(body) @@ websearch_to_tsquery($1)'],
  ])('matches as plain SQL does: %s', async (name, condition) => {
    for (const q of ['run', 'cat -dogs', '"dog sleeps" or pet', '-pet', '1', "'); & ! \\", '']) {
      const found = await plain(`select id from post where ${condition} order by id`, q);
      expect(await ask(name, q), q).toEqual({ data: { found } });
    }
  });

  it.each([
    ['byWords', 'by_words'],
    ['byBody', 'by_body'],
    ['byTags', 'by_tags'],
  ])('is served by the index, even in a generic plan: %s', async (name, index) => {
    const [sql] = served.service.explain({ query: `{ ${name}(q: "cat") }` }).statements;
    await db.exec(
      `set enable_seqscan = off; set enable_indexscan = off; set plan_cache_mode = force_generic_plan; prepare found as ${sql}`,
    );
    const plan = await plain(`explain execute found('cat')`);
    await db.exec('deallocate found; reset all');
    expect(plan.join('\n')).toMatch(
      new RegExp(`Bitmap Index Scan on ${index}.*\\n *Index Cond: .*@@`),
    );
  });

  it("reads a tsvector as its text, and sorts it in the type's own order", async () => {
    const sorted = await plain('select words::text as shown from post order by words, id');
    expect(await served.execute('{ sorted }')).toEqual({ data: { sorted } });
  });

  it('gives the rank that psql shows, under a rule that searches', async () => {
    const request = {
      query: '{ posts { id rank(q: "cat") tagRank(q: "pet") } }',
      context: { topic: 'dog' },
    };
    const posts =
      await db.rows(`select id, ts_rank(words, 'cat') as rank, ts_rank(tags, 'pet') as "tagRank"
      from post where words @@ 'dog' order by id`);
    expect(await served.execute(request)).toEqual({ data: { posts } });
    expect(served.service.explain(request).statements).toHaveLength(1);
  });

  it.each([
    ['first', 'after', 'endCursor', 'hasNextPage'],
    ['last', 'before', 'startCursor', 'hasPreviousPage'],
  ])('pages by rank, through ties, with %s', async (size, from, cursor, more) => {
    const query = `query ($at: String) { ranked(q: "cat or dog", ${size}: 3, ${from}: $at) {
      nodes { id } pageInfo { at: ${cursor} more: ${more} } } }`;
    const pages = [];
    for (let info = { more: true }; info.more && pages.length < 20; ) {
      const { data } = await served.execute({ query, variables: { at: info.at } });
      pages.push(data.ranked.nodes.map(({ id }) => id));
      info = data.ranked.pageInfo;
    }
    expect((size === 'last' ? pages.reverse() : pages).flat()).toEqual(
      await plain(`select id from post order by ts_rank(words, ${english}) desc, id`, 'cat or dog'),
    );
  });

  it("searches a source's rows in one statement for each use", async () => {
    expect(await ask('memos', 'cat')).toEqual({ data: { found: ['cats and cats', 'A cat ran'] } });
    expect(served.service.explain({ query: '{ memos(q: "") }' }).statements).toHaveLength(2);
  });

  it('takes whatever a person may paste, up to a limit', async () => {
    const { data } = await ask('byWords', 'cat');
    for (const q of [`cat ${'-'.repeat(80)} cat`, `${'- ('.repeat(40)} cat`, 'cat '.repeat(250)]) {
      expect(await ask('byWords', q)).toEqual({ data });
    }
    expect((await ask('byWords', 'c '.repeat(500))).errors).toBeUndefined();
    expect((await ask('byWords', 'c'.repeat(1001))).errors).toMatchObject([
      { message: 'A search may have at most 1000 characters.' },
    ]);
  });

  it('gives an excerpt in parts, in which no text can pass for a mark', async () => {
    const excerpt = async (text) => {
      const query = 'query ($text: String!) { excerpt(text: $text, q: "cat") { text isMatch } }';
      const { data } = await served.execute({ query, variables: { text } });
      return data.excerpt.map(({ text, isMatch }) => (isMatch ? [text] : text));
    };
    expect(await excerpt('Cats like <b>Vec<T></b> & \u0001fish\u0002 cat')).toEqual([
      ['Cats'],
      ' like <b>Vec<T></b> &  fish  ',
      ['cat'],
    ]);
    expect(await excerpt('No match')).toEqual(['No match']);
    expect(await excerpt('')).toEqual([]);
  });

  it('cuts an excerpt to a number of words', async () => {
    const { data } = await served.execute('{ short(q: "dog", words: 5) { text } }');
    expect(data.short.map((parts) => parts.map(({ text }) => text).join(''))).toEqual(
      await plain(
        `select ts_headline('english', body, 'dog', 'MaxWords=5, MinWords=2, StartSel="", StopSel=""') from post where id = 4`,
      ),
    );
    const { errors } = await served.execute('{ short(q: "dog", words: 1) { text } }');
    expect(errors[0].message).toContain('at least 2 words');
  });
});

it.each([
  [(row) => row.words.searchExcerpt('cat'), 'Use the column that it was made from'],
  [(row) => row.tags.search('cat'), 'ifSome'],
  [(row) => row.id.search('cat'), "a String or a t.native('tsvector')"],
  [(row) => row.body.search(), 'lacks an argument: a String to search for'],
  [(row) => row.body.search('cat', { config: 'english' }), "such as 'english'"],
])('refuses %s', (expression, message) => {
  const own = highGraph(lowGraph({ tables: { post } }));
  own.query((root) => ({ wrong: each(root.post, expression) }));
  expect(() => createService(own)).toThrow(message);
});

it('says how to test a search', () => {
  expect(() => evaluate(literal('cats').search('cat'))).toThrow('testService');
});
