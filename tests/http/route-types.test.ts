import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { programOf } from '../support/typescript.ts';

const path = (name: string) => fileURLToPath(new URL(name, import.meta.url));

it('requires a context of the right type, and only where the graph does', () => {
  const program = programOf(new Map(), [path('./route-types.ts')]);
  const messages = ts
    .getPreEmitDiagnostics(program, program.getSourceFile(path('./route-types.ts')))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
  expect(messages).toEqual([]);
});
