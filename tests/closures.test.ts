import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, it } from 'vitest';

/** The function literals that a function assigns to a property. */
function assignedIn(text: string): string[] {
  const found: string[] = [];
  const visit = (node: ts.Node): void => {
    if (
      ts.isBinaryExpression(node) &&
      node.operatorToken.getText().match(/^(\?\?|\|\||&&)?=$/) &&
      !ts.isIdentifier(node.left) &&
      ts.isFunctionLike(node.right) &&
      ts.findAncestor(node, ts.isFunctionLike)
    ) {
      found.push(node.left.getText());
    }
    node.forEachChild(visit);
  };
  visit(ts.createSourceFile('a.ts', text, ts.ScriptTarget.Latest, true));
  return found;
}

// V8 puts such a closure among the old objects. All that it can reach, such as a whole plan, then
// outlives every minor collection: one line of this kind took a fifth of the time of a new query.
it("assigns no function literal to a property on a request's path", () => {
  expect(assignedIn('a.b = () => 1; function f() { a.c = () => 2; a.d = f; }')).toEqual(['a.c']);
  const root = new URL('../src/', import.meta.url);
  const found = readdirSync(root, { recursive: true, encoding: 'utf8' })
    .filter((path) => /^(?!cli|testing).*\.ts$/.test(path))
    .flatMap((path) =>
      assignedIn(readFileSync(new URL(path, root), 'utf8')).map((name) => `${path}: ${name}`),
    );
  expect(found).toEqual([]);
});
