import { readFileSync } from 'node:fs';
import { createService, type Service } from 'bilevel';
import { beforeAll, expect, it } from 'vitest';
import { describeEachDatabase } from '../../../tests/support/databases.ts';
import { high } from '../graph.ts';

const read = (name: string) => readFileSync(new URL(`../${name}`, import.meta.url), 'utf8');
const files = ['schema.sql', 'rows.sql', 'queries.graphql', 'mutations.graphql'];
const [schema, rows, queries, mutations] = files.map(read);
const [ADA, CLEO, EMI] = [1, 3, 5];

describeEachDatabase('the tracker', schema + rows, (db) => {
  let service: Service<object>;

  beforeAll(() => {
    service = createService(high, { database: db.client });
  });

  async function ask(memberId: number, request: object) {
    const { data, errors } = await service.execute({
      ...request,
      context: { memberId, zone: 'Asia/Tokyo' },
    });
    expect(errors).toBeUndefined();
    return data;
  }

  async function search(memberId: number, words: string) {
    const query = `query ($words: String!, $after: String) {
      search(query: $words, first: 25, after: $after) {
        totalCount
        pageInfo { after: endCursor more: hasNextPage }
        nodes { rank issue { id } excerpt { text isMatch } }
      }
    }`;
    const hits = [];
    for (let after = null; ; ) {
      const page = (await ask(memberId, { query, variables: { words, after } })).search;
      hits.push(...page.nodes);
      after = page.pageInfo.after;
      if (page.pageInfo.more) continue;
      expect(page.totalCount).toBe(hits.length);
      return hits;
    }
  }

  it.each([
    ['an admin', ADA, [1, 2, 3]],
    ['a member of two teams', CLEO, [2, 3]],
    ['the other organisation', EMI, [4]],
  ])('searches the live issues of %s, best first', async (_, memberId, projects) => {
    const matches = await db.rows(
      `with recursive live as (
         select * from issue where parent_id is null and deleted_at is null
         union all
         select issue.* from issue join live on live.id = issue.parent_id where issue.deleted_at is null
       )
       select issue.id, ts_rank(issue.words, query) as rank, live.id is not null as is_live
       from issue left join live using (id), websearch_to_tsquery('english', 'exports or crash') query
       where issue.words @@ query and issue.project_id = any($1) order by rank desc, id`,
      [projects],
    );
    const live = matches.filter((row) => row.is_live);
    expect(live.length).toBeGreaterThan(25);
    expect(live.length).toBeLessThan(matches.length);

    const hits = await search(memberId, 'exports or crash');
    expect(hits.map(({ issue, rank }) => [atob(issue.id), rank])).toEqual(
      live.map(({ id, rank }) => [`Issue:${id}`, rank]),
    );
  });

  it('marks the matches in an excerpt', async () => {
    const [{ excerpt }] = await search(ADA, 'backups crashing');
    const marked = excerpt.map(({ text, isMatch }) => (isMatch ? `[${text}]` : text)).join('');
    expect(marked).toContain('[backup] [crashes] at midnight');
    expect(marked.split(' ').length).toBeLessThanOrEqual(12);
  });

  it('looks an issue up by the index on its key', async () => {
    const query = '{ issue(key: "ENG-123") { title } }';
    const [statement] = service.explain({ query, context: { zone: 'UTC' } }).statements;
    const nulls = [...new Set(statement.match(/\$\d+/g))].map(() => 'null');
    await db.exec(`set plan_cache_mode = force_generic_plan; prepare by_key as ${statement}`);
    const plan = await db.rows(`explain execute by_key(${nulls})`);
    await db.exec('reset plan_cache_mode; deallocate by_key');
    expect(JSON.stringify(plan)).toMatch(/Index Cond:[^"]*\(number\)::text =/);
  });

  it('runs each mutation of mutations.graphql', async () => {
    const found = [...mutations.matchAll(/^mutation (\w+)/gm)];
    expect(found).toHaveLength(5);
    for (const [, operationName] of found) await ask(ADA, { query: mutations, operationName });
  });

  it('lets only one of two opposite moves at once succeed', async () => {
    const query = `mutation ($id: ID!, $parentId: ID) {
      moveIssue(input: { id: $id, patch: { parentId: $parentId } }) { issue { id } } }`;
    const context = { memberId: ADA, zone: 'UTC' };
    const move = (...ids: number[]) => {
      const [id, parentId] = ids.map((key) => btoa(`Issue:${key}`));
      return service.execute({ query, variables: { id, parentId }, context });
    };
    for (const top of [41, 61, 81]) {
      const answers = await Promise.all([move(top, top + 11), move(top + 10, top + 1)]);
      const errors = answers.flatMap((answer) => answer.errors ?? []);
      expect(errors).toMatchObject([{ message: 'An issue cannot be under itself.' }]);
    }
  });

  it('answers each query of queries.graphql in statements that do not grow with the rows', async () => {
    const day = (ago: number) => new Date(Date.now() - ago * 86_400_000).toISOString().slice(0, 10);
    async function statementsOfEach() {
      const counts = {};
      for (const [, operationName] of queries.matchAll(/^query (\w+)/gm)) {
        db.statements.length = 0;
        await ask(ADA, { query: queries, operationName, variables: { from: day(14), to: day(0) } });
        counts[operationName] = db.statements.filter((text) => !text.includes('pg_class')).length;
      }
      return counts;
    }
    const counts = await statementsOfEach();
    expect(Object.keys(counts)).toHaveLength(7);
    for (const count of Object.values(counts)) expect(count).toSatisfy((n) => n >= 1 && n <= 11);

    await db.exec(`truncate organisation restart identity cascade;
      begin; set local tracker.scale = 3; ${rows} commit`);
    expect(await db.rows('select count(*)::int from issue')).toEqual([{ count: 3 * 520 }]);
    expect(await statementsOfEach()).toEqual(counts);
  });
});
