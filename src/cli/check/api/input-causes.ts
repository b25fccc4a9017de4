import type { Checked } from '../../../expr/expr.ts';
import type { HighModel } from '../../../high/model.ts';
import type { GeneratedWrite } from '../../../high/mutation/model.ts';
import { neededColumns } from '../../../high/mutation/written-columns.ts';
import type { LowModel, TableModel } from '../../../low/model.ts';
import { coreOf } from '../../../typecheck/unify.ts';
import type { Type } from '../../../types/type.ts';
import { objectsIn } from '../calls.ts';

/** The column that an input writes, or finds a row by. */
export interface InputColumn {
  readonly table: TableModel;
  readonly column: string;
  /** Whether the input is required only because a new row needs the column. */
  readonly isNeeded: boolean;
}

/** The columns behind the input fields of generated mutations, by coordinate. */
export function inputColumnsOf({ mutations }: HighModel): Map<string, InputColumn> {
  const columns = new Map<string, InputColumn>();

  function addWrite({ declaration, input, links, target: { table } }: GeneratedWrite): void {
    const inserts = declaration.kind === 'create' || declaration.kind === 'upsert';
    const needed = inserts ? neededColumns(table) : [];
    const addFields = (type: Type, names: ReadonlyMap<string, string>): void => {
      for (const [coordinate, field, own] of inputFieldsOf(type)) {
        const moved = links.find((link) => link.field === field)?.moved;
        const column = moved?.[0] ?? [...names].find(([, name]) => name === field)?.[0];
        if (column !== undefined) {
          const found = { table, column, isNeeded: needed.includes(column) };
          columns.set(coordinate, found);
          if (!moved) addDocument(own, { ...found, isNeeded: false });
        } else if (!Object.hasOwn(declaration.args, field) && !input.selectors.includes(field)) {
          addFields(own, field === 'expected' ? input.expectedFields : names);
        }
      }
    };
    addFields(input.type, input.columnFields);
    for (const { writes } of links) for (const nested of writes.values()) addWrite(nested);
  }

  function addDocument(type: Type, found: InputColumn): void {
    for (const [coordinate, , own] of inputFieldsOf(type)) {
      if (columns.has(coordinate)) continue;
      columns.set(coordinate, found);
      addDocument(own, found);
    }
  }

  for (const { write } of mutations.values()) if (write.kind === 'generated') addWrite(write);
  return columns;
}

function inputFieldsOf(type: Type): [coordinate: string, field: string, type: Type][] {
  const core = coreOf(type);
  if (core.kind !== 'record') return [];
  return Object.entries(core.fields).map(([field, own]) => [`${core.name}.${field}`, field, own]);
}

/** The column that an expression looks an argument up in, or compares it with. */
export function argumentColumnOf(
  low: LowModel,
  whole: Checked,
  argument: string,
): InputColumn | undefined {
  const isArgument = (expr: Checked): boolean => expr.kind === 'argument' && expr.name === argument;
  const columnOf = ({ type }: Checked, column: string): InputColumn | undefined => {
    const row = coreOf(type);
    const table = row.kind === 'row' ? low.tables.get(row.table) : undefined;
    return table?.columns.has(column) ? { table, column, isNeeded: false } : undefined;
  };
  for (const expr of objectsIn(whole) as Set<Checked>) {
    if (expr.kind === 'find' && expr.key.kind === 'record') {
      const [column] = Object.entries(expr.key.fields).find(([, own]) => isArgument(own)) ?? [];
      if (column !== undefined) return columnOf(expr.of, column);
    } else if (expr.kind === 'apply' && expr.operator === 'eq' && expr.operands.some(isArgument)) {
      const read = expr.operands.find((operand) => operand.kind === 'get');
      if (read) return columnOf(read.of, read.name);
    }
  }
  return undefined;
}
