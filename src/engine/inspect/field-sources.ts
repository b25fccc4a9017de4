import { printExpr } from '../../expr/print.ts';
import type { Declarations } from '../../high/declare/declarations.ts';
import type { HighModel } from '../../high/model.ts';
import { methodOf } from '../../high/mutation/declare-generated.ts';
import { expressionsOf } from './graph.ts';
import type { FieldSource } from './reports.ts';

/** A field that the library writes, such as a connection's `edges`. */
export const GENERATED: FieldSource = { expression: null, code: [] };

/** What the author wrote for each field, by coordinate. */
export function sourcesOf(graph: Declarations, { mutations }: HighModel): Map<string, FieldSource> {
  const sources = new Map<string, FieldSource>();
  for (const [field, expression] of expressionsOf(graph)) {
    sources.set(field, { expression, code: [] });
  }
  for (const [name, { write }] of mutations) {
    if (write.kind === 'custom') {
      const expression = printExpr(write.declaration.result);
      sources.set(`Mutation.${name}`, { expression, code: ['run'] });
    } else {
      const { declaration, set } = write;
      const setters = set.flatMap((own) => (own.kind === 'function' ? `set.${own.column}` : []));
      sources.set(`Mutation.${name}`, {
        expression: `${methodOf(declaration)}(…)`,
        code: declaration.after ? [...setters, 'after'] : setters,
      });
    }
  }
  return sources;
}
