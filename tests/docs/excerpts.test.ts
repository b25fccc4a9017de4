import { expect, it } from 'vitest';
import { blocksIn, excerptOf, pages, textOf } from './manual.ts';

/** Whether a text has these whole lines, all indented alike. */
function hasLines(text: string, lines: string): boolean {
  return [...new Set(text.match(/^ */gm))].some((indent) =>
    `\n${text}`.includes(`\n${lines.replace(/^(?=.)/gm, indent)}\n`),
  );
}

const excerpts = pages.flatMap((page) =>
  blocksIn(textOf(page)).flatMap(({ code, line }) => {
    const excerpt = excerptOf(code);
    return excerpt ? [{ page, line, ...excerpt }] : [];
  }),
);

it('takes only whole lines, in their order, as an excerpt', () => {
  const text = 'f({\n  a: 1,\n\n  b: 2,\n});\n';
  expect(hasLines(text, 'a: 1,\n\nb: 2,')).toBe(true);
  expect(hasLines(text, 'a: 1')).toBe(false);
  expect(hasLines(text, 'b: 2,\na: 1,')).toBe(false);
});

it.each(excerpts)('$page quotes $path at line $line as it is', ({ path, quoted }) => {
  expect(hasLines(textOf(path), quoted), quoted).toBe(true);
});

it('has every block of the recipes from the tracker', () => {
  const blocks = blocksIn(textOf('docs/guide/recipes.md'));
  const others = blocks.filter(
    ({ code }) => !excerptOf(code)?.path.startsWith('examples/tracker/'),
  );
  expect(blocks).not.toEqual([]);
  expect(others).toEqual([]);
});
