import type { GraphQLSchema } from 'graphql';
import { each } from '../../derive/normal/lists.ts';
import { newRow } from '../../derive/normal/tables.ts';
import { mapPresent, NOTHING, type Value } from '../../derive/normal/value.ts';
import type { Reading } from '../../high/build/model.ts';
import type { Declarations } from '../../high/declare/declarations.ts';
import type { HighModel } from '../../high/model.ts';
import { columnsIn } from '../../high/mutation/declarations.ts';
import { joinColumnsOf } from '../../high/mutation/links.ts';
import type { CustomWrite, GeneratedWrite } from '../../high/mutation/model.ts';
import type { LowModel } from '../../low/model.ts';
import { coreOf } from '../../typecheck/unify.ts';
import { listOf, optionalOf, type Type } from '../../types/type.ts';
import { GENERATED } from './field-sources.ts';
import { reportGraph } from './graph.ts';
import { merged, readsOf, standIn } from './reads.ts';
import type { ConsoleField, ConsoleGraph, FieldSource, TableRead } from './reports.ts';

/** Both graphs, with what a field's own expression does not show: a connection's rows, and writes. */
export function consoleGraph(
  graph: Declarations,
  model: HighModel,
  schema: GraphQLSchema,
  sources: ReadonlyMap<string, FieldSource>,
): ConsoleGraph {
  const { types, tables } = reportGraph(graph, model, schema);
  const inner = innerReads(model, sources);
  return {
    tables,
    types: types.map((type) => ({
      ...type,
      fields: type.fields.map((field): ConsoleField => {
        const coordinate = `${type.name}.${field.name}`;
        const write = type.name === 'Mutation' ? model.mutations.get(field.name)?.write : undefined;
        return {
          ...field,
          ...(sources.get(coordinate) ?? GENERATED),
          reads: merged([...field.reads, ...(write ? readsOfWrite(model.low, write) : [])]),
          writes: write?.kind === 'generated' ? merged(writesOf(write)) : [],
          under: null,
          ...(field.reads.length === 0 && inner.get(coordinate)),
        };
      }),
    })),
  };
}

type InnerRead = Pick<ConsoleField, 'reads' | 'under'>;

/**
 * A field of a record, such as a connection's `totalCount`, reads whatever the field that gives the
 * record has put there. Several may give it, and this takes the first, from `Query` if it can.
 */
function innerReads(
  { low, query, objects }: HighModel,
  sources: ReadonlyMap<string, FieldSource>,
): Map<string, InnerRead> {
  const found = new Map<string, InnerRead>();
  const entered = new Set<string | undefined>();
  const enter = (outer: Reading, self: Value, under: string, above?: TableRead[]): void => {
    const shape = coreOf(outer.type);
    const object = shape.kind === 'record' && shape.name && objects.get(shape.name);
    if (!object || entered.has(object.name)) return;
    entered.add(object.name);
    for (const field of object.fields.values()) {
      const coordinate = `${object.name}.${field.name}`;
      if (sources.has(coordinate)) continue;
      const reading = selected(outer, field);
      const own = readsOf(low, self, reading);
      // One that only holds further fields, as `aggregate` does, stands for the rows above it.
      const isHolder = own.length === 0 && coreOf(field.type).kind === 'record';
      const reads = isHolder ? (above ?? readsOf(low, self, outer)) : own;
      if (reads.length > 0) found.set(coordinate, { reads, under });
      enter(reading, self, under, isHolder ? reads : undefined);
    }
  };
  const nodes = [...objects.values()].filter(({ over }) => over?.kind === 'row');
  for (const { name, over, fields } of [query, ...nodes]) {
    for (const field of fields.values()) {
      enter(field, standIn(low, 'self', over), `${name}.${field.name}`);
    }
  }
  return found;
}

/** `inner` of each object that `outer` gives. */
function selected(outer: Reading, inner: Reading): Reading {
  const typeIn = (type: Type): Type => {
    if (type.kind === 'optional') return optionalOf(typeIn(type.of));
    return type.kind === 'list' ? listOf(typeIn(type.of)) : inner.type;
  };
  return {
    args: { ...outer.args, ...inner.args },
    type: typeIn(outer.type),
    value(self, site) {
      const within = (value: Value, type: Type): Value => {
        if (type.kind === 'optional') return within(value, type.of);
        return mapPresent(value, (own) =>
          type.kind === 'list'
            ? each(own, (item) => within(item, type.of))
            : inner.value(own, site),
        );
      };
      return within(outer.value(self, site), outer.type);
    },
  };
}

/** What its rules read, and for a generated one the key by which it finds its rows. */
function readsOfWrite(low: LowModel, write: CustomWrite | GeneratedWrite): TableRead[] {
  const ofRule = write.rule ? readsOf(low, NOTHING, write.rule) : [];
  if (write.kind === 'custom') return ofRule;
  const { table, node, invariants, asNode } = write.target;
  const type = optionalOf({ kind: 'node', names: [node.name], guarded: false });
  const visible: Reading = { args: {}, type, value: (row) => asNode(node.name, row) };
  const checks = [visible, ...invariants.map(({ condition }) => condition)];
  return [
    { table: table.name, columns: [...table.key, ...write.declaration.expect] },
    ...checks.flatMap((own) => readsOf(low, newRow(low, table.name), own)),
    ...ofRule,
  ];
}

function writesOf({ declaration, target, links }: GeneratedWrite): TableRead[] {
  const table = target.table.name;
  return [
    { table, columns: columnsIn(declaration) },
    ...links.flatMap(({ link, holder, columns, join, writes }) => [
      join
        ? { table: join.table.name, columns: joinColumnsOf(link) }
        : { table: holder === 'parent' ? table : link.target, columns },
      ...[...writes.values()].flatMap(writesOf),
    ]),
  ];
}
