import { expect, it } from 'vitest';
import * as forms from '../../src/expr/forms.ts';
import { exprOf, handleOf, scopeOf } from '../../src/expr/handle.ts';
import { printBriefly, printExpr } from '../../src/expr/print.ts';

const scope = {
  ...forms,
  self: handleOf({ kind: 'variable', variable: { name: 'self' } }),
  root: scopeOf('root', []),
  args: scopeOf('argument', []),
  context: scopeOf('context', []),
};

const written = (source: string) =>
  exprOf(new Function(...Object.keys(scope), `return (${source});`)(...Object.values(scope)));

it.each([
  "[1, -1.5, 2n, true, null, 'it\\'s\\n\\\\\"', new Date('2020-01-01T00:00:00.000Z')]",
  "{ a: self['unit price'], 'b c': {} }",
  'literal(1).plus(args.n).eq(context.userId).not()',
  "if_(self.a.isNull(), 'x', self.b.orElse('y'))",
  'ifSome(self.image, (image) => image.name)',
  'ifSome(self.image, (image) => ({ id: image.id }), self.other)',
  // biome-ignore lint/suspicious/noTemplateCurlyInString: this is the source of a template
  'each(self.actors, (a) => text`${a.name} as \\`${self.name}\\` \\${x}`)',
  'root.track.filter((x) => x.id.in([1, 2])).skip(1).take(2).first()',
  "root.track.orderBy((x) => [x.a, desc(x.b), asc(x.c, { nulls: 'first' })])",
  'root.track.orderBy((x) => desc(x.a)).find({ a: 1, b: 2 })',
  'self.a.concat(self.b).flatMap((x) => x.c).sum()',
  'self.a.max((x) => x.b).gt(self.a.count())',
])('prints %s as it was written', (source) => {
  expect(printExpr(written(source))).toBe(source);
});

it('cuts short an expression whose shared parts would unfold without end', () => {
  const expr = written('Array.from({ length: 60 }).reduce((n) => n.plus(n), self.id)');
  expect(printExpr(expr)).toMatch(/^self\.id\.plus\(self\.id\).*…/);
  expect(printBriefly(expr).length).toBeLessThan(130);
});
