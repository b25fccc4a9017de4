import type { Routine, RoutineParameter, RoutineResult } from '../../database/catalogue.ts';
import { printNativeName } from '../../types/native.ts';
import { nativeNameOf, type RawType, type StoredTypes } from './stored-types.ts';

interface RawArgument {
  readonly name: string | null;
  /** In, out, both, variadic, or a column of `returns table`, by its first letter. */
  readonly mode: 'i' | 'o' | 'b' | 'v' | 't';
  readonly type: number;
  readonly typeName: string;
  readonly default: string | null;
}

export interface RawRoutine extends Omit<Routine, 'obstacle' | 'params' | 'result'> {
  /** A function, a procedure, an aggregate or a window function, by its first letter. */
  readonly kind: 'f' | 'p' | 'a' | 'w';
  readonly isExecutable: boolean;
  readonly returns: number;
  readonly args: readonly RawArgument[];
}

const OTHER_KINDS = { p: 'a procedure', a: 'an aggregate', w: 'a window function' };

/** The types that an argument has already, by the member of `t` that declares it. */
const IMPLIED = new Set(
  'bool int4 int8 float8 numeric text date time timestamptz timestamp interval uuid bytea jsonb'.split(
    ' ',
  ),
);

const inputsOf = ({ args }: RawRoutine): RawArgument[] =>
  args.filter(({ mode }) => 'ibv'.includes(mode));
const outputsOf = ({ args }: RawRoutine): RawArgument[] =>
  args.filter(({ mode }) => 'obt'.includes(mode));
const baseOf = (id: number, types: StoredTypes): RawType =>
  types.domainChainOf(id).at(-1) as RawType;

export function routinesOf(all: readonly RawRoutine[], types: StoredTypes): Routine[] {
  const overloads = new Map<string, RawRoutine[]>();
  const idOf = ({ schema, name }: RawRoutine): string => `${schema}\0${name}`;
  for (const raw of all) overloads.set(idOf(raw), [...(overloads.get(idOf(raw)) ?? []), raw]);
  return all.map((raw): Routine => {
    const { kind, isExecutable, returns, args, ...own } = raw;
    return {
      ...own,
      obstacle: obstacleTo(raw, overloads.get(idOf(raw)) as RawRoutine[], types),
      params: inputsOf(raw).map((arg) => parameterOf(arg, types)),
      result: resultOf(raw, types),
    };
  });
}

function obstacleTo(
  raw: RawRoutine,
  overloads: readonly RawRoutine[],
  types: StoredTypes,
): string | undefined {
  if (raw.kind !== 'f') return `it is ${OTHER_KINDS[raw.kind]}`;
  const returned = baseOf(raw.returns, types);
  const pseudo = returned.kind === 'p' ? returned.name : undefined;
  if (pseudo === 'trigger' || pseudo === 'event_trigger') return 'it is a trigger function';
  if (!raw.isExecutable) return 'this role may not execute it';
  const open = raw.args.find(({ type }) => baseOf(type, types).kind === 'p');
  if (open) return `no GraphQL type stands for its parameter's type, ${open.typeName}`;
  const [inputs, outputs] = [inputsOf(raw), outputsOf(raw)];
  if (pseudo === 'record' && outputs.length === 0) return 'it does not declare its columns';
  if (pseudo && pseudo !== 'record' && pseudo !== 'void') return `it returns ${pseudo}`;
  if (returned.kind === 'c' && returned.fields.length === 0) return 'its result has no columns';

  // As text, a row would show the columns that a graph leaves out.
  const holdsRow = (id: number): boolean => {
    const { relation, item, fields } = baseOf(id, types);
    return relation !== null || (item === null ? fields : [item]).some(holdsRow);
  };
  const isRow = (id: number): boolean => baseOf(id, types).relation !== null;
  if (inputs.some(({ type }, at) => holdsRow(type) && !(at === 0 && isRow(type)))) {
    return "only its first parameter can be a table's row, and none can hold one";
  }
  const parts = outputs.length > 1 ? outputs.map(({ type }) => type) : [raw.returns];
  if (parts.some(holdsRow) && !isRow(raw.returns)) return "it gives a table's row inside a value";
  const unusable = inputs.find(({ type }) => !castTo(type, types, false).isUsable);
  if (unusable) return `this role may not use the schema of the type ${unusable.typeName}`;

  const isAlike = (other: RawRoutine): boolean =>
    inputsOf(other).length > inputs.length &&
    inputsOf(other).every((own, at) =>
      at < inputs.length ? own.type === inputs[at]?.type : own.default !== null,
    );
  return overloads.some(isAlike)
    ? 'SQL cannot tell a call of it from one of an overload with defaults'
    : undefined;
}

/** What an argument, or each of its items, is cast to. The exact type picks the overload. */
function castTo(id: number, types: StoredTypes, takesNull: boolean): RawType {
  const base = baseOf(id, types);
  const isList = types.of(id, 0).kind === 'array';
  if (isList) return types.domainChainOf(base.item as number)[0] as RawType;
  return takesNull ? base : (types.domainChainOf(id)[0] as RawType);
}

function parameterOf(arg: RawArgument, types: StoredTypes): RoutineParameter {
  const type = types.of(arg.type, 0);
  const fallback = arg.default === null ? undefined : defaultOf(arg.default, type);
  // A domain may forbid the null that asks for the default.
  const own = castTo(arg.type, types, fallback !== undefined && 'sql' in fallback);
  const item = type.kind === 'array' ? type.of : type;
  const isImplied =
    item.kind === 'native'
      ? own.base === null
      : own.schema === 'pg_catalog' && IMPLIED.has(own.name);
  return {
    name: arg.name,
    type,
    typeName: arg.typeName,
    cast: isImplied ? undefined : printNativeName(nativeNameOf(own)),
    relation: baseOf(arg.type, types).relation,
    isVariadic: arg.mode === 'v',
    default: fallback,
  };
}

const CONSTANTS: Readonly<Record<string, RegExp>> = {
  boolean: /^(true|false)$/,
  int: /^-?\d{1,9}$/,
  bigInt: /^-?\d{1,18}$/,
  float: /^-?\d{1,9}(\.\d{1,6})?$/,
  decimal: /^-?\d+(\.\d+)?$/,
  // What a backslash means depends on a setting.
  string: /^[^\\]*$/,
};

/** A type's name at the end of a constant, with no length that could change the value. */
const CAST = String.raw`(?:::(?:"(?:[^"]|"")+"|[a-z_][\w$]*(?: varying| precision)?|\.)+(?:\[\])?)?`;
const NULL = new RegExp(`^NULL${CAST}$`);
const CONSTANT = new RegExp(`^(?:'((?:[^']|'')*)'|([\\d.]+|true|false))${CAST}$`);

function defaultOf(sql: string, type: RoutineParameter['type']): RoutineParameter['default'] {
  if (NULL.test(sql)) return { constant: null };
  const [, quoted, bare] = CONSTANT.exec(sql) ?? [];
  const constant = quoted?.replaceAll("''", "'") ?? bare;
  if (constant === undefined) return { sql };
  const fits =
    type.kind === 'enum'
      ? type.labels.includes(constant)
      : type.kind === 'scalar' && CONSTANTS[type.name]?.test(constant);
  return fits ? { constant } : { sql };
}

function resultOf(raw: RawRoutine, types: StoredTypes): RoutineResult {
  const { relation, kind, name, fields, fieldNames } = baseOf(raw.returns, types);
  if (relation !== null) return { kind: 'row', relation };
  const column = (own: string, id: number) => ({ name: own, type: types.of(id, 0) });
  if (kind === 'c') {
    return {
      kind: 'record',
      columns: fields.map((id, at) => column(fieldNames[at] as string, id)),
    };
  }
  const outputs = outputsOf(raw);
  if (outputs.length > 1) {
    const columns = outputs.map((own, at) => column(own.name ?? `column${at + 1}`, own.type));
    return { kind: 'record', columns };
  }
  const [only] = outputs;
  const columns = [column(only?.name ?? 'value', raw.returns)];
  if (kind === 'p' && name === 'void') return { kind: 'void', columns };
  return { kind: only?.mode === 't' ? 'record' : 'value', columns };
}
