import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { operators } from '../../src/expr/operators/index.ts';
import { builtInScalars } from '../../src/types/scalars/built-in.ts';
import { t } from '../../src/types/t.ts';
import { compile } from './compile.ts';

const inSource = (file: string) => `../../src/${file}`;

// CONTRIBUTING.md lists the same files for each change. A file stands once for each switch in it.
const additions = [
  {
    what: 'operator',
    file: 'expr/operators/logic',
    before: '  not: method(',
    added: '  novel: method([boolean], t.boolean, [], () => () => true),\n',
    passes: ['postgres/lower/operators'],
  },
  {
    what: 'kind of expression',
    file: 'expr/expr',
    before: "    | { readonly kind: 'concat';",
    added: "    | { readonly kind: 'novel'; readonly of: Expr<Note> }\n",
    passes: [
      'expr/print',
      'typecheck/check',
      'derive/normal/normalise',
      'derive/normal/sharing',
      'high/build/made-nodes',
    ],
  },
  {
    what: 'kind of term',
    file: 'expr/term/term',
    before: "  | { readonly kind: 'isNull';",
    added: "  | { readonly kind: 'novel'; readonly of: Term }\n",
    passes: [
      'expr/term/traverse',
      'expr/term/key',
      'expr/term/print',
      'expr/evaluate/compile',
      'derive/close',
      'postgres/lower/term',
      'expr/term/raises',
      'engine/cache/reads',
    ],
  },
  {
    what: 'kind of rows',
    file: 'expr/term/term',
    before: "  | { readonly kind: 'filter';",
    added: "  | { readonly kind: 'novel'; readonly rows: Rows }\n",
    passes: [
      'expr/term/traverse',
      'expr/term/traverse',
      'expr/term/traverse',
      'expr/term/key',
      'expr/term/print',
      'expr/term/rows',
      'expr/term/rows',
      'expr/term/rows',
      'expr/evaluate/rows',
      'derive/close',
      'derive/process-rows',
      'derive/query-block',
      'postgres/lower/rows',
      'expr/term/raises',
      'engine/cache/reads',
      'high/relay/keyset',
    ],
  },
];

it.each(additions)('does not compile a new $what until each pass handles it', (addition) => {
  const { file, before, added, passes } = addition;
  const text = readFileSync(new URL(`${inSource(file)}.ts`, import.meta.url), 'utf8');
  expect(text).toContain(before);
  const changed = { [inSource(file)]: text.replace(before, added + before) };
  const program = compile(changed, passes.map(inSource));
  expect(program.errors(inSource(file))).toEqual([]);
  const refusing = [...new Set(passes)].flatMap((pass) =>
    program.errors(inSource(pass)).map(() => pass),
  );
  expect(refusing).toEqual(passes);
});

it("gives each scalar's handle a method for just those operators that take it", () => {
  const receivers = [
    ...Object.entries(builtInScalars).map(([base, type]) => [`Scalar<'${base}'>`, type]),
    ["Enum<'A'>", t.enum('Letter', ['A'])],
  ];
  const checks = receivers.map(([handle, type], at) => {
    const taken = Object.entries(operators).filter(([, operator]) => {
      const result = operator.type([type], []);
      return operator.form === 'method' && (result.kind !== 'mismatch' || result.position > 0);
    });
    const methods = taken.map(([name]) => `${name}: true`).join(', ');
    return `export const methods${at}: Methods<${handle}> = { ${methods} };`;
  });
  const methods = `
    import type { Scalar } from '${inSource('expr/handle-types.ts')}';
    import type { Enum } from '${inSource('expr/handles/scalar-types.ts')}';
    type Names<Handle> = Exclude<keyof Handle, symbol | 'as' | 'in' | 'between'>;
    type Methods<Handle> = [Names<Handle>] extends [never]
      ? Record<string, never>
      : Record<Names<Handle>, true>;
    ${checks.join('\n')}`;
  expect(compile({ methods }).errors('methods')).toEqual([]);
});
