import type { Routine, RoutineParameter, RoutineResult } from '../../database/catalogue.ts';
import { printNativeName } from '../../types/native.ts';
import { remembered } from '../../types/remembered.ts';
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
  const byName = new Map<string, RawRoutine[]>();
  for (const raw of all) remembered(byName, raw.name, () => []).push(raw);
  return all.map((raw): Routine => {
    const { kind, isExecutable, returns, args, ...own } = raw;
    const rivals = (byName.get(raw.name) as RawRoutine[]).filter(
      (other) =>
        other !== raw && (other.schema === raw.schema || (other.isVisible && raw.isVisible)),
    );
    const overloads = rivals.filter(({ schema }) => schema === raw.schema);
    return {
      ...own,
      obstacle: obstacleTo(raw, overloads, types),
      params: inputsOf(raw).map((arg, at) =>
        parameterOf(arg, () => mayLeaveOut(raw, at, rivals), types),
      ),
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
  const unusable = inputs.find(({ type }) => !castTo(type, types).isUsable);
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
function castTo(id: number, types: StoredTypes): RawType {
  const isList = types.of(id, 0).kind === 'array';
  return types.domainChainOf(isList ? (baseOf(id, types).item as number) : id)[0] as RawType;
}

/** Whether a call can do without one argument, and give any of those after it by name. */
function mayLeaveOut(raw: RawRoutine, at: number, rivals: readonly RawRoutine[]): boolean {
  const inputs = inputsOf(raw);
  const later = inputs.slice(at + 1);
  // An object of parameters would put a name that is a number first.
  if (later.some(({ name, mode }) => name === null || /^\d+$/.test(name) || mode === 'v'))
    return false;
  const couldAnswer = (rival: RawRoutine): boolean => {
    const others = inputsOf(rival);
    const needed = others.filter((other) => other.default === null);
    return (
      needed.length < inputs.length &&
      inputs.every((own, place) => own.default !== null || own.type === others[place]?.type) &&
      needed.every(
        ({ name, type }, place) =>
          type === inputs[place]?.type ||
          later.some((own) => own.name === name && own.type === type),
      )
    );
  };
  return !rivals.some(couldAnswer);
}

function parameterOf(
  arg: RawArgument,
  canLeaveOut: () => boolean,
  types: StoredTypes,
): RoutineParameter {
  const type = types.of(arg.type, 0);
  const fallback = arg.default === null ? undefined : defaultOf(arg.default, type);
  const isNotNull = types.domainChainOf(arg.type).some((each) => each.isNotNull);
  const own = castTo(arg.type, types);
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
    isRequired: fallback === 'computed' ? !canLeaveOut() : isNotNull,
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
  // A cast from `bpchar` drops its trailing spaces.
  if (constant === undefined || sql.endsWith('::bpchar')) return 'computed';
  const fits =
    type.kind === 'enum'
      ? type.labels.includes(constant)
      : type.kind === 'scalar' && CONSTANTS[type.name]?.test(constant);
  return fits ? { constant } : 'computed';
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
