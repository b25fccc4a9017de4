// Which of a mutation's input fields a failed write is to be laid to.

import type { ColumnInput } from '../../database/refusal.ts';
import type { ConstraintViolation, ViolationCode } from '../../database/violation.ts';
import type { Cells } from '../../database/writer.ts';
import { camelCase } from '../../high/mutation/input-names.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import type { Argument } from '../../types/type.ts';
import { printPath } from '../../types/value-error.ts';
import { type Given, type InputField, inputFields } from './input-values.ts';
import type { PlannedWrite } from './write.ts';

type Blame = Omit<PlannedWrite, 'run'>;

/** A delete writes no value, so any other violation is of a row that a trigger or a foreign key wrote. */
const OF_DELETED_ROW: readonly ViolationCode[] = ['FOREIGN_KEY_VIOLATION', 'FORBIDDEN', 'CONFLICT'];

export function namesOf(fields: readonly InputField[]): string[] {
  return [...new Set(fields.map(({ path }) => printPath(path)))];
}

/** Picks the input fields that are for these columns. */
type Picker = (fields: readonly InputField[], columns: readonly string[]) => InputField[];

function pickerBy(namesFor: (column: string) => string | string[]): Picker {
  return (fields, columns) => {
    const names = columns.flatMap(namesFor);
    return fields.filter(({ path }) => names.includes(path.at(-1) as string));
  };
}

function atFault(
  { columns, length }: ConstraintViolation,
  given: readonly InputField[],
  named: Picker,
): string[] {
  const suspects = given.filter(
    ({ value }) => length === undefined || (typeof value === 'string' && value.length > length),
  );
  return namesOf(named(suspects, columns));
}

export function blameOf({ declaration, target: { table }, input }: GeneratedWrite): Blame {
  const { kind, isBulk, columns } = declaration;
  const named = pickerBy((column) => input.columnFields.get(column) ?? []);
  const hasItems = isBulk && !input.filter;
  const fieldsOf = (args: Given): InputField[] => [
    ...inputFields({ input: { kind: 'argument', type: input.type } }, args),
  ];
  /** The fields for the row's columns or for its key, and none within a document. */
  const ofRow = (args: Given, isKey: boolean): InputField[] => {
    const depth = hasItems ? 2 : 1;
    return fieldsOf(args).filter(({ path }) =>
      input.selectors.includes(path[depth] as string)
        ? isKey && path.length === depth + 1
        : !isKey && path.length === (kind === 'update' ? 3 : depth + 1),
    );
  };
  return {
    table,
    fieldsAtFault(violation, args) {
      if (kind === 'delete') {
        const isOfTarget = OF_DELETED_ROW.includes(violation.code);
        return isOfTarget ? input.selectors.map((field) => `input.${field}`) : [];
      }
      const written = ofRow(args, false);
      if (!violation.isOfRow) return atFault(violation, written, named);
      return namesOf(named(written, columns).filter(({ value }) => value !== undefined));
    },
    inputsOf(args) {
      const given = args.input as Given;
      const items = hasItems ? (given.items as Given[]) : [given];
      const keys = input.filter ? [] : items.map(input.keyOf).filter((key) => key !== undefined);
      const rows = items.map((item) =>
        input.cellsOf(kind === 'update' ? ((item.patch ?? {}) as Given) : item),
      );
      const inputOf = (column: string, all: readonly Cells[], isSought: boolean): ColumnInput => {
        const mayBeNull = !isSought && kind !== 'update' && !table.defaults?.includes(column);
        const values = all.flatMap((row) =>
          Object.hasOwn(row, column) ? [row[column]] : mayBeNull ? [null] : [],
        );
        return { table, column, values, isSought };
      };
      return [
        ...table.key.map((column) => inputOf(column, keys, true)),
        ...columns.map((column) => inputOf(column, rows, false)),
      ].filter(({ values }) => values.length > 0);
    },
    sourcesOf({ table: own, column, isSought }, args) {
      // A function in `set` may have run a statement of its own.
      if (own !== table || column === undefined) return [];
      const fields = ofRow(args, isSought);
      if (isSought && input.selectors.length === 1) return fields;
      return isSought || columns.includes(column) ? named(fields, [column]) : [];
    },
  };
}

/** Only the author knows where a value came from, so it is known by itself, or else by its name. */
export function customBlame(declared: Readonly<Record<string, Argument>>): Blame {
  const named = pickerBy((column) => [column, camelCase(column)]);
  return {
    fieldsAtFault: (violation, args) => atFault(violation, [...inputFields(declared, args)], named),
    inputsOf: () => [],
    sourcesOf({ column, values }, args) {
      const given = [...inputFields(declared, args)].filter(({ value }) => value !== undefined);
      const sent = new Set(values.filter((value) => value !== null).map(textOf));
      const same = given.filter(({ value }) =>
        [value, ...(Array.isArray(value) ? value : [])].some((own) => sent.has(textOf(own))),
      );
      const names = column === undefined ? [] : [column];
      const both = named(same, names);
      return both.length > 0 ? both : same.length > 0 ? same : named(given, names);
    },
  };
}

function textOf(value: unknown): string {
  if (typeof value !== 'object') return String(value);
  return JSON.stringify(value, (_, own) => (typeof own === 'bigint' ? String(own) : own));
}
