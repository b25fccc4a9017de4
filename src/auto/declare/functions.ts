import { arg, ClientError, each, field, ifSome, literal, or, t } from '../../index.ts';
import type { Type } from '../../types/type.ts';
import { defaultOf, descriptionOf, notFoundOf } from '../function-arguments.ts';
import { isOptional } from '../mapping/function-tables.ts';
import type { MappedFunction, MappedParameter, MappedTable } from '../mapping/mapping-types.ts';
import type { FunctionField } from '../outline-types.ts';
import type { Untyped } from '../types.ts';
import type { Parts } from './parts.ts';

function typeOfParameter(param: MappedParameter, of: MappedFunction, { typeOf }: Parts): Type {
  return isOptional(param, of) ? t.optional(typeOf(param.type)) : typeOf(param.type);
}

function argumentsOf(
  params: readonly MappedParameter[],
  of: MappedFunction,
  parts: Parts,
): Untyped {
  return Object.fromEntries(
    params.map((param) => {
      const options = {
        default: defaultOf(param, parts.mapping),
        description: descriptionOf(param),
      };
      return [param.name, arg(typeOfParameter(param, of, parts), options as Untyped)];
    }),
  );
}

function callOf(
  of: MappedFunction,
  root: Untyped,
  value: (param: MappedParameter) => unknown,
): Untyped {
  return root[of.name](Object.fromEntries(of.params.map((param) => [param.lowName, value(param)])));
}

/** The table whose rows a function gives as records. They are no nodes, so no rule would hide them. */
export function recordsOf({ of, record }: FunctionField): MappedTable | undefined {
  return record && of.target;
}

export function passesByRule(declared: FunctionField, { ruled }: Parts): boolean {
  const table = recordsOf(declared);
  return table !== undefined && ruled.has(table);
}

/** The values or records in a function's rows, and the type of one. */
function itemsOf({ of, record }: FunctionField, { typeOf }: Parts) {
  // Among rows, SQL gives a null record as one whose fields are all null.
  const isThere = (row: Untyped): unknown =>
    (or as Untyped)(...(record ?? []).map(({ column }) => row[column.name].isNull().not()));
  const typeIn = ({ type }: MappedFunction['columns'][number]): Type => t.optional(typeOf(type));
  const [only] = of.columns as [MappedFunction['columns'][number]];
  const fields = record?.map(({ name, column }) => [name, typeIn(column)] as const);
  return {
    type: fields ? t.record(Object.fromEntries(fields), { name: of.typeName }) : typeIn(only),
    from: (rows: Untyped): Untyped =>
      each(record && !of.routine.isSet ? rows.filter(isThere) : rows, (row: Untyped) =>
        record
          ? Object.fromEntries(record.map(({ name, column }) => [name, row[column.name]]))
          : row[only.name],
      ),
  };
}

/** A function as a field of `Query` or, given `self`, of its row's node. */
export function functionField(declared: FunctionField, parts: Parts, self?: Untyped): unknown {
  const { of } = declared;
  const { routine, params, target, link } = of;
  const args = argumentsOf(
    params.filter(({ column }) => column === undefined),
    of,
    parts,
  );
  const options = { args, description: routine.comment ?? undefined };
  const rowsOf = (given: Untyped): Untyped =>
    callOf(of, parts.high.root, ({ name, column }) =>
      column === undefined ? given[name] : self[column],
    );
  if (target && link !== undefined) {
    return field(options, (given) => {
      const rows = rowsOf(given).flatMap((row: Untyped) => row[link]);
      return routine.isSet
        ? parts.connection(target).from(rows)
        : parts.node(target).from(rows.first());
    });
  }
  const { type, from } = itemsOf(declared, parts);
  const stated: Untyped = routine.isSet ? t.list(type) : t.optional(type);
  return field({ ...options, type: stated }, (given) => {
    const value = (): Untyped =>
      routine.isSet ? from(rowsOf(given)) : from(rowsOf(given)).first();
    if (!declared.isFilterable) return value();
    // A filter may be tested ahead of the rule, and an error would then tell of a hidden row.
    const node: Untyped = parts.node(of.rowOf as MappedTable);
    return (ifSome as Untyped)(node.visible(self), value, null);
  });
}

/** A volatile function. It runs once, in `run`, whatever the client selects of its result. */
export function functionMutation(declared: FunctionField, parts: Parts): unknown {
  const { of } = declared;
  const { routine, rowOf, params, columns, target, link } = of;
  const { high, typeOf } = parts;
  const common = {
    args: argumentsOf(params, of, parts),
    description: routine.comment ?? undefined,
    async run({ args, read }: Untyped): Promise<unknown> {
      const given = (param: MappedParameter): unknown =>
        (literal as Untyped)(args[param.name] ?? null, typeOfParameter(param, of, parts));
      if (rowOf) {
        const node: Untyped = parts.node(rowOf);
        const key = params.flatMap((own) =>
          own.column === undefined ? [] : [[own.column, own] as const],
        );
        const isAbsent = await read((root: Untyped) => {
          const sought = Object.fromEntries(key.map(([column, own]) => [column, given(own)]));
          return node.visible(root[rowOf.name].find(sought)).isNull();
        });
        if (isAbsent) throw new ClientError(...notFoundOf(of));
      }
      return read((root: Untyped) => callOf(of, root, given));
    },
  };
  // Like a generated mutation it is nullable, so that its failure leaves the others' results.
  if (routine.result.kind === 'void')
    return high.mutation({ ...common, type: t.optional(t.boolean) });
  const row = Object.fromEntries(columns.map(({ name, type }) => [name, t.optional(typeOf(type))]));
  const { type, from } =
    target && link !== undefined
      ? {
          type: t.optional(parts.node(target).type as Untyped),
          from: (rows: Untyped): Untyped =>
            each(rows, (key: Untyped) => {
              const sought = Object.fromEntries(columns.map(({ name }) => [name, key[name]]));
              return parts.node(target).from(high.root[target.name].find(sought));
            }),
        }
      : itemsOf(declared, parts);
  return high.mutation({
    ...common,
    returns: t.list(t.record(row)),
    type: t.optional(routine.isSet ? t.list(type) : type),
    result: (rows: Untyped) => (routine.isSet ? from(rows) : from(rows).first()),
  });
}
