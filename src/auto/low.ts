import type { Column, StoredType } from '../database/catalogue.ts';
import { type LowGraph, lowGraph, many, maybe, one, t, table, tableFunction } from '../index.ts';
import { printNativeName } from '../types/native.ts';
import { remembered } from '../types/remembered.ts';
import type { Type } from '../types/type.ts';
import {
  linkOf as functionLink,
  functionOptionsOf,
  isOptional,
} from './mapping/function-tables.ts';
import type { MappedFunction, MappedLink, Mapping } from './mapping/mapping-types.ts';
import { storedAs } from './mapping/print.ts';

export type TypeOf = (stored: StoredType) => Type;

/** Gives the type of each stored one. An enum is one object wherever it is used. */
export function storedTypes(mapping: Mapping): TypeOf {
  const enums = new Map(
    mapping.enums.map((own) => {
      const values = own.values.map(([name, stored]) => {
        const description = name === stored ? undefined : storedAs(stored);
        return [name, { stored, description }] as const;
      });
      const description = own.comment ?? undefined;
      return [own, t.enum(own.name, Object.fromEntries(values), { description })];
    }),
  );
  const natives = new Map<string, Type>();
  const typeOf = (type: StoredType): Type => {
    if (type.kind === 'scalar') return t[type.name];
    if (type.kind === 'native') {
      const { operators, ordered } = type.native;
      const name = printNativeName(type.native);
      return remembered(natives, name, () => t.native(name, { operators, ordered }));
    }
    if (type.kind === 'enum') return enums.get(mapping.enumOf(type)) as Type;
    const { of, dimensions } = type;
    return t.list(
      dimensions > 1 ? typeOf({ ...type, dimensions: dimensions - 1 }) : t.optional(typeOf(of)),
    );
  };
  return typeOf;
}

function byName<Item extends { name: string }, Value>(
  items: readonly Item[],
  make: (item: Item) => Value,
): Record<string, Value> {
  return Object.fromEntries(items.map((item) => [item.name, make(item)]));
}

/** The low graph of a mapping, as `pull` would write it. */
export function lowGraphOf({ tables, functions }: Mapping, typeOf: TypeOf): LowGraph {
  const columnType = ({ type, isNullable }: Column): Type => {
    const own = typeOf(type);
    // `not null` does not keep JSON's own null out.
    return isNullable || own === t.json ? t.optional(own) : own;
  };
  const functionOf = (own: MappedFunction) =>
    tableFunction(
      own.routine.name,
      Object.fromEntries(
        own.params.map((param) => [
          param.lowName,
          isOptional(param, own) ? t.optional(typeOf(param.type)) : typeOf(param.type),
        ]),
      ),
      byName(own.columns, ({ type }) => t.optional(typeOf(type))),
      functionOptionsOf(own),
    );
  return lowGraph({
    tables: {
      ...byName(tables, ({ relation, options }) =>
        table(relation.name, byName(relation.columns, columnType), options),
      ),
      ...byName(functions, functionOf),
    },
    links: {
      ...byName(tables, ({ links }) => byName(links, linkOf)),
      ...byName(functions, (own) => byName([functionLink(own) ?? []].flat(), linkOf)),
    } as never,
  });
}

function linkOf({ cardinality, target, on, through }: MappedLink): unknown {
  const pairs = Object.fromEntries(on);
  if (cardinality === 'one') return one(target.name, pairs);
  if (cardinality === 'maybe') return maybe(target.name, pairs);
  if (!through) return many(target.name, pairs);
  return many(target.name, pairs, { through: through.table, on: Object.fromEntries(through.on) });
}
