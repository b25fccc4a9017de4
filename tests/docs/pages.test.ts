import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import ts from 'typescript';
import { beforeAll, describe, expect, it } from 'vitest';
import { programOf } from '../support/typescript.ts';
import { modulesIn, pages, proseOf, root, textOf } from './manual.ts';

/** Its client needs the types that gql.tada generates, so the page's own test compiles that. */
const TYPED_CLIENT = 'docs/guide/typed-client.md';

/** A page's modules, by paths in a folder of their own beside it. */
function modulesOf(page: string, text = textOf(page)) {
  return [...modulesIn(text)]
    .filter(([name]) => page !== TYPED_CLIENT || !name.startsWith('client/'))
    .map(([name, code]) => [`${root}${page}.blocks/${name}`, code] as const);
}

describe('the TypeScript', () => {
  const faulty = modulesOf('faulty.md', "Prose.\n\n```ts\nconst n: number = 'one';\n```\n");
  let program: ts.Program;

  beforeAll(() => {
    program = programOf(new Map([...faulty, ...pages.flatMap((page) => modulesOf(page))]));
  });

  function errorsIn(modules: ReturnType<typeof modulesOf>) {
    return modules.flatMap(([path]) => {
      const file = program.getSourceFile(path) as ts.SourceFile;
      const found = [
        ...program.getSyntacticDiagnostics(file),
        ...program.getSemanticDiagnostics(file),
      ];
      return found.map(({ messageText, start = 0 }) => {
        const line = file.getLineAndCharacterOfPosition(start).line + 1;
        return `line ${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
      });
    });
  }

  it('of a faulty page is reported by its line', () => {
    expect(errorsIn(faulty)).toEqual(["line 4: Type 'string' is not assignable to type 'number'."]);
  });

  it.each(pages)('of %s compiles', (page) => {
    expect(errorsIn(modulesOf(page))).toEqual([]);
  });
});

describe('the links', () => {
  /** The anchors that GitHub makes of a page's headings. */
  const anchorsOf = (page: string) =>
    [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, heading = '']) =>
      heading
        .toLowerCase()
        .replace(/[^\p{L}\p{N} _-]/gu, '')
        .replaceAll(' ', '-'),
    );

  const linksOf = (page: string) =>
    [...proseOf(page).matchAll(/\]\((?![a-z]+:)([^)#\s]*)(?:#([^)\s]*))?\)/g)].map(
      ([, path, anchor]) => ({
        target: path ? posix.join(posix.dirname(page), path) : page,
        anchor,
      }),
    );

  it.each(pages)('of %s resolve', (page) => {
    const broken = linksOf(page).filter(
      ({ target, anchor }) =>
        !existsSync(root + target) ||
        (anchor && target.endsWith('.md') && !anchorsOf(target).includes(anchor)),
    );
    expect(broken).toEqual([]);
  });

  it('of the README reach every page', () => {
    const linked = linksOf('README.md').map(({ target }) => target);
    expect(pages.filter((page) => page !== 'README.md' && !linked.includes(page))).toEqual([]);
  });

  const definesTwin = 'docs/start/one-query.md';

  it.each(pages.filter((page) => page !== definesTwin))('of %s explain "twin"', (page) => {
    const first = /\btwins?\b(\]\([^)]*\))?/i.exec(proseOf(page));
    if (first) expect(first[0]).toContain('one-query.md#sql-twins');
  });
});
