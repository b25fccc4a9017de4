import { expect, it } from 'vitest';
import { describeEachDatabase } from '../support/databases.ts';
import { allParts, post } from '../support/parts.ts';
import { blocksIn, textOf } from './manual.ts';
import { runPage } from './run-page.ts';

const PAGE = 'docs/guide/defer.md';

describeEachDatabase(PAGE, textOf('tests/docs/data/defer.sql'), (db) => {
  it('shows the parts that its route sends', async () => {
    const blocks = blocksIn(textOf(PAGE));
    const codeOf = (name) => blocks.find(({ language }) => language === name).code.trim();
    const { route } = await runPage(PAGE, db.client, ['route']);
    const parts = await allParts(route.request('/', post(codeOf('graphql'), 'multipart/mixed')));
    expect(parts.map((part) => JSON.stringify(part)).join('\n')).toBe(codeOf('jsonl'));
  });
});
