import { tablesOf } from '../../derive/query-block.ts';
import { type Definitions, defineKeys } from '../../derive/stored/sample.ts';
import type { Rows } from '../../expr/term/term.ts';
import { eachPiece } from '../../expr/term/traverse.ts';
import { allDeclaredFields } from '../build/inheritance.ts';
import type { Declarations, FieldDeclaration } from '../declare/declarations.ts';
import type { PageKey } from './keyset.ts';

/** The column that a field shows as it is, if it does. */
export function columnShownBy({ expr }: FieldDeclaration): string | undefined {
  return expr?.kind === 'get' && expr.of.kind === 'variable' ? expr.name : undefined;
}

/** The fields whose rules hide a column that these keys would put in cursors. */
export function hiddenIn(
  keys: readonly PageKey[],
  rows: Rows,
  { low, nodes }: Declarations,
): string[] {
  const tables = tablesOf(rows, low);
  const hidden = new Set<string>();
  const definitions: Definitions = new Map();
  defineKeys(rows, definitions);
  const shown = new Set(keys.map(({ key }) => key));
  for (const key of shown) {
    eachPiece(key, (piece) => {
      // A group's key shows what it was made of.
      const made = piece.kind === 'variable' && definitions.get(piece.variable);
      if (made) shown.add(made.term);
      const table = piece.kind === 'column' ? tables.get(piece.variable) : undefined;
      // A key has to be in the cursor, whatever the order.
      if (!table || piece.kind !== 'column' || table.key.includes(piece.name)) return;
      for (const node of nodes) {
        if (node.over.kind !== 'row' || node.over.table !== table.name) continue;
        const showing = allDeclaredFields(node).filter(
          (field) => columnShownBy(field) === piece.name,
        );
        if (showing[0] && showing.every(({ rule }) => rule))
          hidden.add(`${node.name}.${showing[0].name}`);
      }
    });
  }
  return [...hidden];
}
