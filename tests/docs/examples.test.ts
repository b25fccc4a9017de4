import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { type AnyHighGraph, createService, type Service } from 'bilevel';
import { beforeAll, expect, it } from 'vitest';
import { describeEachDatabase } from '../support/databases.ts';
import { blocksIn, pages, root, textOf } from './manual.ts';
import { runPage } from './run-page.ts';

/** It has its rows on the page, and a test of its own. */
const WALKTHROUGH = 'docs/start/one-query.md';

function rowsOf(page: string): string {
  const path = `tests/docs/data/${posix.basename(page, '.md')}.sql`;
  return existsSync(root + path) ? textOf(path) : '';
}

for (const page of pages.filter((each) => each !== WALKTHROUGH)) {
  const blocks = blocksIn(textOf(page));
  const types = blocks.filter(
    ({ language, code }) => language === 'graphql' && /^type /.test(code),
  );
  const examples = blocks.flatMap(({ language, code, line }, at) => {
    const next = blocks[at + 1];
    return language === 'graphql' && next?.language === 'json'
      ? [{ line, query: code, response: next.code }]
      : [];
  });
  if (examples.length + types.length === 0) continue;

  describeEachDatabase(page, rowsOf(page), (db) => {
    let service: Service<object>;

    beforeAll(async () => {
      const { high } = await runPage<{ high: AnyHighGraph }>(page, db.client, ['high']);
      service = createService(high, { database: db.client });
    });

    // In the page's order, since a mutation may depend on the one before.
    it.each(examples)('shows the response to the query at line $line', async (example) => {
      const { query, response } = example;
      const context = JSON.parse(/^# context: (.*)/.exec(query)?.[1] ?? '{}');
      expect(await service.execute({ query, context })).toEqual(JSON.parse(response));
    });

    it.each(types)('shows the type at line $line as the schema has it', ({ code }) => {
      // Later blocks may add fields, which come before the closing brace.
      expect(service.sdl()).toContain(code.replace(/}$/, ''));
    });
  });
}
