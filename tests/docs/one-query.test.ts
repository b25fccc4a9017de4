import type { Explanation, Service } from 'bilevel';
import { parse, print } from 'graphql';
import { beforeAll, expect, it } from 'vitest';
import { describeEachDatabase } from '../support/databases.ts';
import { blocksIn, sectionOf } from './manual.ts';
import { runPage } from './run-page.ts';

const PAGE = 'docs/start/one-query.md';

/** The variables of the page's last block. */
interface Values {
  service: Service<object>;
  query: string;
  lowQuery: string;
  statements: readonly string[];
  steps: Explanation['process'];
  response: unknown;
}

function shown(heading: string, language: string): string {
  const block = blocksIn(sectionOf(PAGE, heading)).find((each) => each.language === language);
  if (!block) throw new Error(`"${heading}" has no ${language} block.`);
  return block.code;
}

/** Takes out the line breaks that the page adds, with their indentation. */
const onOneLine = (text: string) =>
  text.replace(/(?<=\()\n *|\n *(?=\))/g, '').replace(/\n */g, ' ');

describeEachDatabase(PAGE, shown('The database', 'sql'), (db) => {
  let page: Values;

  beforeAll(async () => {
    const names = ['service', 'query', 'lowQuery', 'statements', 'steps', 'response'] as const;
    page = await runPage<Values>(PAGE, db.client, names);
  });

  it('shows the type that is inferred', () => {
    expect(page.service.sdl()).toContain(shown('The expressions', 'graphql'));
  });

  it('shows the query that its code runs', () => {
    expect(shown('The query', 'graphql')).toBe(print(parse(page.query)));
  });

  it('shows the low query', () => {
    expect(onOneLine(shown('The low query', 'text'))).toBe(page.lowQuery);
  });

  it('shows the one statement that is explained, and that the database gets', async () => {
    const statements = [onOneLine(shown('The SQL', 'sql'))];
    expect(page.statements).toEqual(statements);
    db.statements.length = 0;
    await page.service.execute({ query: page.query });
    expect(db.statements).toEqual(statements);
  });

  it('shows the steps in the process', () => {
    const lines = page.steps.map(({ field, steps }) => `${field}: ${steps.join(', ')}`);
    expect(shown('The work left for JavaScript', 'text')).toBe(lines.join('\n'));
  });

  it('shows the response', () => {
    expect(shown('The response', 'json')).toBe(JSON.stringify(page.response, null, 2));
  });

  it('shows a twin at work in a filter', async () => {
    const query = shown('SQL twins', 'graphql');
    const { statements } = page.service.explain({ query });
    expect(statements).toEqual([onOneLine(shown('SQL twins', 'sql'))]);
    expect(await page.service.execute({ query })).toEqual({
      data: { byInitial: [{ name: 'Spock' }] },
    });
  });
});
