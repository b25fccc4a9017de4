// Which of a mutation's input fields a failed write is to be laid to.

import type { ColumnInput } from '../../database/refusal.ts';
import type { ConstraintViolation, ViolationCode } from '../../database/violation.ts';
import type { Cells } from '../../database/writer.ts';
import { computedIn } from '../../high/mutation/declarations.ts';
import { camelCase } from '../../high/mutation/input-names.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import type { Argument } from '../../types/type.ts';
import { type Path, printPath } from '../../types/value-error.ts';
import { type Given, type InputField, inputFields, writtenIn } from './input-values.ts';
import { isEntry, type Place, pathsFor } from './place.ts';
import type { Blame } from './write.ts';

/** A delete writes no value, so any other violation is of a row that a trigger or a foreign key wrote. */
const OF_DELETED_ROW: readonly ViolationCode[] = ['FOREIGN_KEY_VIOLATION', 'FORBIDDEN', 'CONFLICT'];

export function namesOf(fields: readonly InputField[]): string[] {
  return [...new Set(fields.map(({ path }) => printPath(path)))];
}

/** Where a value is too long, only those that are longer than its column allows. */
function suspectsOf({ length }: ConstraintViolation, given: readonly InputField[]): InputField[] {
  return given.filter(
    ({ value }) => length === undefined || (typeof value === 'string' && value.length > length),
  );
}

/** `under` is the path of its `input`, which for a nested mutation is that of one row. */
export function blameOf(model: GeneratedWrite, under: Path = ['input']): Blame {
  const { declaration, input } = model;
  const { table } = model.target;
  const { kind, isBulk, columns } = declaration;
  const hasItems = isBulk && !input.filter;
  const start = hasItems ? ['input', 'items'] : ['input'];
  /** The fields at these paths of a row's input. None is within a document or a link. */
  const fieldsAt = (paths: readonly Path[], args: Given): InputField[] => {
    const sought = new Set(paths.map((path) => printPath([...start, ...path])));
    return [...inputFields({ input: { kind: 'argument', type: input.type } }, args)]
      .filter(({ path }) => sought.has(printPath(path)))
      .map((own) => ({ ...own, path: [...under, ...own.path.slice(1)] }));
  };
  const writing = (names: readonly string[], args: Given): InputField[] =>
    fieldsAt(pathsFor(model, names, args.input as Given), args);
  return {
    table,
    fieldsAtFault(violation, args) {
      if (kind === 'delete' && !declaration.isSoft) {
        const isOfTarget = OF_DELETED_ROW.includes(violation.code);
        return isOfTarget ? input.selectors.map((field) => printPath([...under, field])) : [];
      }
      if (violation.isOfRow)
        return namesOf(writing(columns, args).filter(({ value }) => value !== undefined));
      // The database names no column for a sum that overflows.
      const isOverflow = violation.code === 'VALUE_OUT_OF_RANGE' && violation.columns.length === 0;
      const own = isOverflow ? computedIn(declaration) : violation.columns;
      return namesOf(suspectsOf(violation, writing(own, args)));
    },
    inputsOf(args) {
      const given = args.input as Given;
      const items = hasItems ? (given.items as Given[]) : [given];
      const keys = input.filter ? [] : items.map(input.keyOf).filter((key) => key !== undefined);
      const rows = items.map((item) => input.cellsOf(writtenIn(item, declaration)));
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
      if (!isSought) return columns.includes(column) ? writing([column], args) : [];
      const named = input.selectors.filter(
        (field) => input.selectors.length === 1 || field === input.columnFields.get(column),
      );
      return fieldsAt(
        named.map((field) => [field]),
        args,
      );
    },
    // What `after` gives to `write` is not the client's.
    fieldsLike: () => [],
  };
}

/** For a nested row. Where none of its fields is at fault, the row itself is. */
export function nestedBlame(place: Place): Blame {
  const whole = [printPath(place.path)];
  if (!isEntry(place))
    return {
      fieldsAtFault: () => whole,
      inputsOf: () => [],
      sourcesOf: () => [],
      fieldsLike: () => [],
    };
  const own = blameOf(place.model, place.path);
  const args = { input: place.given };
  return {
    ...own,
    fieldsAtFault(violation) {
      const fields = own.fieldsAtFault(violation, args);
      return fields.length > 0 || violation.code === 'NOT_NULL_VIOLATION' ? fields : whole;
    },
    inputsOf: () => own.inputsOf(args),
    sourcesOf: (input) => own.sourcesOf(input, args),
  };
}

/** Only the author knows where a value came from, so it is known by itself, or else by its name. */
export function customBlame(declared: Readonly<Record<string, Argument>>): Blame {
  const named = (fields: readonly InputField[], columns: readonly string[]): InputField[] => {
    const names = columns.flatMap((column) => [column, camelCase(column)]);
    return fields.filter(({ path }) => names.includes(path.at(-1) as string));
  };
  return {
    fieldsAtFault: (violation, args) =>
      namesOf(named(suspectsOf(violation, [...inputFields(declared, args)]), violation.columns)),
    fieldsLike(fields, args) {
      const given = [...inputFields(declared, args)];
      const known = new Set(namesOf(given));
      const like = fields.flatMap((field) => {
        const plain = (own: string): string => own.replace(/\[\d+\]/g, '');
        const same = [field, field.slice('input.'.length)].find((own) => known.has(plain(own)));
        return same ?? namesOf(named(given, plain(field).split('.').slice(-1)));
      });
      return [...new Set(like)];
    },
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
