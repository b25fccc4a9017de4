import type { Value } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import { and, FALSE, member, or, TRUE } from '../../expr/term/terms.ts';
import { ClientError } from '../../types/client-error.ts';
import { remembered } from '../../types/remembered.ts';
import { t } from '../../types/t.ts';
import {
  type Argument,
  globalIdOf,
  type RecordType,
  required,
  type Type,
} from '../../types/type.ts';
import { type Path, printPath } from '../../types/value-error.ts';
import type { CallSite, Derived } from '../build/call-site.ts';

/** The parts of a filter that a client gave, without their values: all that its SQL depends on. */
export type Skeleton = 0 | readonly Skeleton[] | { readonly [name: string]: Skeleton } | boolean;

/** A member of a filter's input object, with what reading it takes beyond its type. */
export interface FilterMember extends Argument {
  /** Set on one that is no condition, and changes what these members test: a path, or arguments. */
  readonly qualifies?: readonly string[];
  /** Whether those cannot do without it. */
  readonly isNeeded?: boolean;
  /** What the SQL depends on in its value, which is then not looked into. */
  skeletonOf?(given: unknown, refuse: (what: string) => never): Skeleton;
}

/** The member that qualifies a condition. */
export interface Qualifier {
  readonly skeleton: Skeleton;
  readonly operand: Derived;
}

/** An input object for conditions on values of one type. */
export interface Filter {
  readonly type: RecordType;
  /** The conditions that one of its fields sets, which must all hold. `operand` is that field. */
  conditions(
    name: string,
    value: Value,
    skeleton: Skeleton,
    operand: Derived,
    qualifier: Qualifier | undefined,
  ): Term[];
}

/** The conditions that all the given fields of a filter set. */
export function conditionsOf(
  filter: Filter,
  value: Value,
  skeleton: Skeleton,
  operand: Derived,
): Term[] {
  const given = Object.entries(skeleton).map(([name, own]: [string, Skeleton]) => {
    const field = member(operand, name) as Derived;
    const { qualifies } = memberOf(filter.type, name);
    return { name, qualifies, skeleton: own, operand: { ...field, type: required(field.type) } };
  });
  const qualifiers = given.filter(({ qualifies }) => qualifies);
  return given.flatMap((own) => {
    if (own.qualifies) return [];
    const qualifier = qualifiers.find(({ qualifies }) => qualifies?.includes(own.name));
    return filter.conditions(own.name, value, own.skeleton, own.operand, qualifier);
  });
}

function memberOf(type: RecordType, name: string): FilterMember {
  return type.input?.members[name] as FilterMember;
}

export function allOf(conditions: readonly Term[]): Term {
  return joined(conditions, and) ?? TRUE;
}

export function anyOf(conditions: readonly Term[]): Term {
  return joined(conditions, or) ?? FALSE;
}

/** Balanced, so that a long list does not make a deep term. */
function joined(terms: readonly Term[], by: (left: Term, right: Term) => Term): Term | undefined {
  if (terms.length < 2) return terms[0];
  const middle = terms.length >> 1;
  return by(joined(terms.slice(0, middle), by) as Term, joined(terms.slice(middle), by) as Term);
}

/** One item, of this type, of an array that is derived from the arguments. */
export function itemOf(list: Derived, at: number, type: Type): Derived {
  return {
    kind: 'request',
    name: `${list.name}[${at}]`,
    key: `${list.key}[${at}]`,
    type,
    read: (request) => (list.read(request) as unknown[])[at],
  };
}

export interface FilterUse {
  /** The argument, and the input fields under it, that lead to the filter. */
  readonly path: readonly [string, ...string[]];
  /** Refuses a filter, or any part of one, that is empty and so would match every row. */
  readonly forWrite?: boolean;
}

/**
 * Reads a client's filter, and gives its conditions for a value. Undefined if the filter is refused,
 * which fails the field.
 */
export function readFilter(
  filter: Filter,
  site: CallSite,
  { path, forWrite = false }: FilterUse,
): ((value: Value) => Term[]) | undefined {
  const [argument, ...steps] = path;
  const descend = (value: unknown): unknown =>
    steps.reduce((own, step) => (own as Record<string, unknown> | null)?.[step], value);
  const name = path.join('.');
  const shape = site.observe(
    site.derive(`${name} shape`, t.string, (args) => {
      const unset = args.unsetVariable(argument, steps);
      if (unset !== undefined) throw refusal([name], `uses $${unset}, which has no value`);
      return JSON.stringify(
        skeletonOf(descend(args.given(argument)) ?? {}, filter.type, [name], forWrite),
      );
    }),
  );
  if (shape === undefined) return undefined;
  const skeleton = JSON.parse(shape) as Skeleton;
  const operand = site.derive(name, filter.type, (args) => descend(args.value(argument)));
  return (value) => {
    const conditions = conditionsOf(filter, value, skeleton, operand);
    site.admit(name, conditions);
    return conditions;
  };
}

function refusal(path: Path, what: string): ClientError {
  return new ClientError(`The filter at ${printPath(path)} ${what}.`);
}

/** A condition that silently fell away would match more rows than the client meant. */
function skeletonOf(given: unknown, type: Type, path: Path, forWrite: boolean): Skeleton {
  if (given === null) throw refusal(path, 'is null. Leave it out or, to find nulls, use isNull');
  const shape = required(type);
  const item = shape.kind === 'list' ? shape.of : shape;
  if (item.kind !== 'record' || globalIdOf(item))
    return path.at(-1) === 'isNull' ? given === true : 0;
  const entries = Object.entries(given as object).filter(([, own]) => own !== undefined);
  const isQuantifier = path.at(-1) === 'some' || path.at(-1) === 'none';
  if (forWrite && entries.length === 0 && !isQuantifier)
    throw refusal(path, 'is empty, which a write refuses');
  if (shape.kind === 'list')
    return entries.map(([, own], at) => skeletonOf(own, item, [...path, at], forWrite));
  if (entries.length > 0) checkQualifiers(item, new Set(entries.map(([name]) => name)), path);
  return Object.fromEntries(
    entries.map(([name, own]) => {
      const field = memberOf(item, name);
      const refuse = (what: string): never => {
        throw refusal([...path, name], what);
      };
      return field.skeletonOf && own !== null
        ? [name, field.skeletonOf(own, refuse)]
        : [name, skeletonOf(own, field.type, [...path, name], forWrite)];
    }),
  );
}

/** They are sought once, since a filter in a variable is read for each request, and most have none. */
const qualifiersByType = new WeakMap<RecordType, readonly string[]>();

/** A qualifier with no condition would match every row. */
function checkQualifiers(type: RecordType, given: ReadonlySet<string>, path: Path): void {
  const names = remembered(qualifiersByType, type, () =>
    Object.keys(type.fields).filter((name) => memberOf(type, name).qualifies),
  );
  for (const name of names) {
    const { qualifies, isNeeded } = memberOf(type, name);
    const isUsed = qualifies?.some((own) => given.has(own));
    if (qualifies && given.has(name) && !isUsed) {
      const wanted = qualifies.length === 1 ? qualifies[0] : `a condition, such as ${qualifies[0]}`;
      throw refusal(path, `has ${name}, and so needs ${wanted}`);
    }
    if (isUsed && isNeeded && !given.has(name))
      throw refusal(path, `has ${qualifies?.[0]}, and so needs ${name}`);
  }
}
