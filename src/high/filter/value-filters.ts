import { some } from '../../derive/normal/normalise.ts';
import { get } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { data, mapPresent, type Value } from '../../derive/normal/value.ts';
import type { OperatorName } from '../../expr/operators/index.ts';
import type { Term } from '../../expr/term/term.ts';
import { apply, equals, FALSE, isNull, not, TRUE } from '../../expr/term/terms.ts';
import { arg } from '../../types/argument.ts';
import { isId } from '../../types/scalars/id.ts';
import { t } from '../../types/t.ts';
import {
  type Argument,
  type EnumType,
  globalIdOf,
  optionalOf,
  type RecordType,
  type ScalarType,
  type Type,
} from '../../types/type.ts';
import { capitalised } from '../build/type-registry.ts';
import { allOf, conditionsOf, type Filter } from './where.ts';

const TEXT_TESTS = ['contains', 'startsWith', 'containsIgnoreCase', 'startsWithIgnoreCase'];
export const ORDER_TESTS: readonly string[] = ['lt', 'lte', 'gt', 'gte'];

export function optionalField(type: Type, description?: string): Argument {
  return arg(optionalOf(type), { description });
}

/** The start of the names of a leaf's filters. IDs share a GraphQL type, but not their keys' types. */
export function leafName(type: ScalarType | EnumType): string {
  const globalId = globalIdOf(type);
  if (globalId) return `${globalId.node}ID`;
  return type.kind === 'scalar' && isId(type) && type.base !== 'string'
    ? `${capitalised(type.base)}ID`
    : type.name;
}

function equalityMembers(type: Type): Record<string, Argument> {
  return {
    eq: optionalField(type),
    ne: optionalField(type, 'The opposite of eq, so it matches null too.'),
    in: optionalField(t.list(type)),
    isNull: optionalField(t.boolean),
  };
}

/** Conditions on a global ID whose key has several columns. */
export function compositeIdFilter(name: string, type: RecordType): Filter {
  const columns = Object.entries(type.fields);
  const isSame = (key: Value, other: Value): Term =>
    allOf(
      columns.map(([own, of]) => equals(toTerm(get(key, own), of), toTerm(get(other, own), of))),
    );
  return {
    type: t.input(name, equalityMembers(type), { description: 'Conditions that must all hold.' }),
    conditions(test, value, skeleton, operand) {
      const holds = whenPresent(value, (key) => {
        if (test === 'isNull') return TRUE;
        if (test === 'in') return some(data(operand), (other) => isSame(key, other));
        return isSame(key, data(operand));
      });
      return [test === 'ne' || skeleton === true ? not(holds) : holds];
    },
  };
}

/** An ID, global or not, can only be told from another. */
export function isAnyId(type: Type): boolean {
  return globalIdOf(type) !== undefined || (type.kind === 'scalar' && isId(type));
}

/** Conditions on a scalar or an enum. */
export function leafFilter(type: ScalarType | EnumType): Filter {
  const isOpaque = isAnyId(type) || (type.kind === 'scalar' && type.base === 'boolean');
  const tests = [
    ...(isOpaque ? [] : ORDER_TESTS),
    ...(type.name === 'String' && !isOpaque ? TEXT_TESTS : []),
  ];
  const members = {
    ...equalityMembers(type),
    ...Object.fromEntries(tests.map((name) => [name, optionalField(type)])),
  };
  return {
    type: t.input(`${leafName(type)}Filter`, members, {
      description: 'Conditions that must all hold.',
    }),
    conditions(name, value, skeleton, operand) {
      const term = toTerm(value, optionalOf(type));
      if (name === 'isNull') return [skeleton ? isNull(term) : not(isNull(term))];
      if (name === 'in') return [{ kind: 'in', of: term, list: operand, type: t.boolean }];
      if (name === 'eq') return [equals(term, operand)];
      if (name === 'ne') return [not(equals(term, operand))];
      if (ORDER_TESTS.includes(name)) {
        // As `orderBy` compares, so by the column's own type and collation, which its index has too.
        const operands = name.startsWith('lt') ? [term, operand] : [operand, term];
        return [{ kind: 'precedes', strict: !name.endsWith('e'), operands, type: t.boolean }];
      }
      return [
        whenPresent(value, (own) =>
          apply(name as OperatorName, [toTerm(own, type), operand], t.boolean),
        ),
      ];
    },
  };
}

/** Conditions on the items of a list. A null list has none. */
export function listFilter(name: string, item: Filter): Filter {
  const members = {
    some: optionalField(item.type, 'At least one item matches.'),
    none: optionalField(item.type, 'No item matches.'),
    every: optionalField(item.type, 'No item fails to match.'),
  };
  return {
    type: t.input(name, members),
    conditions(quantifier, list, skeleton, operand) {
      const matches = (own: Value): Term => allOf(conditionsOf(item, own, skeleton, operand));
      const found = whenPresent(list, (own) =>
        some(own, quantifier === 'every' ? (each) => not(matches(each)) : matches),
      );
      return [quantifier === 'some' ? found : not(found)];
    },
  };
}

/** The condition, which is false of a value that is null or hidden. */
export function whenPresent(value: Value, condition: (present: Value) => Term): Term {
  return toTerm(
    mapPresent(value, (present) => data(condition(present)), data(FALSE)),
    t.boolean,
  );
}

/** Whether a value is neither null nor hidden. */
export function isPresent(value: Value): Term {
  return whenPresent(value, () => TRUE);
}
