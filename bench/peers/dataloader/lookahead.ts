// Selects only the columns that a query's fields need.
import { type FieldNode, type GraphQLResolveInfo, Kind, type SelectionNode } from 'graphql';
import { type AliasedRawBuilder, sql } from 'kysely';
import { db } from './database.ts';

export interface Table {
  readonly name: string;
  /** SQL for each property of a row. The table is `t`, and its aggregates are `s`. */
  readonly columns: Readonly<Record<string, string>>;
  /** The property that a field reads, where that is not the one of its own name. */
  readonly reads: Readonly<Record<string, string>>;
  /** Aggregates and the table they are over, joined only when one of them is needed. */
  readonly aggregates?: string;
}

export type Query = ReturnType<typeof build>;

export interface Selection {
  /** Equal for equal columns, so that their loads share a batch. */
  readonly id: string;
  /** For a few rows. It aggregates for each. */
  readonly query: Query;
  /** For many rows from the start of the table, where aggregating in one pass is cheaper. */
  readonly scan: Query;
}

const selections = new Map<string, Selection>();

function build(table: Table, properties: readonly string[], inOnePass: boolean) {
  const texts = properties.map((property) => table.columns[property] as string);
  const columns: AliasedRawBuilder<unknown, string>[] = texts.map((text, at) =>
    sql.raw(text).as(properties[at] as string),
  );
  const key = `${table.name}_id`;
  const grouped = sql.raw(`(select ${key}, ${table.aggregates} group by 1)`).as('s');
  const lateral = sql.raw(`(select ${table.aggregates} where ${key} = t.${key})`).as('s');
  const aggregated = texts.some((text) => /\bs\./.test(text));
  return db
    .selectFrom(`${table.name} as t`)
    .select(columns)
    .$if(aggregated && inOnePass, (query) => query.leftJoin(grouped, `s.${key}`, `t.${key}`))
    .$if(aggregated && !inOnePass, (query) => query.crossJoinLateral(lateral));
}

export function select(table: Table, fields: readonly string[]): Selection {
  const properties = [...new Set(fields.map((field) => table.reads[field] ?? field))]
    .filter((property) => property in table.columns)
    .sort();
  const id = `${table.name} ${properties}`;
  let selection = selections.get(id);
  if (!selection) {
    selection = {
      id,
      query: build(table, properties, false),
      scan: build(table, properties, true),
    };
    selections.set(id, selection);
  }
  return selection;
}

export function subfields(parents: readonly FieldNode[], info: GraphQLResolveInfo): FieldNode[] {
  const flatten = (nodes: readonly SelectionNode[] = []): FieldNode[] =>
    nodes.flatMap((node) => {
      if (node.kind === Kind.FIELD) return node;
      const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : info.fragments[node.name.value];
      return flatten(fragment?.selectionSet.selections);
    });
  return parents.flatMap((parent) => flatten(parent.selectionSet?.selections));
}

/** What a field selects of `table`, worked out once for each place in a cached document. */
export function lookahead(
  table: Table,
  ...always: string[]
): (info: GraphQLResolveInfo) => Selection {
  const known = new WeakMap<FieldNode, Selection>();
  return (info) => {
    const only = info.fieldNodes.length === 1 ? info.fieldNodes[0] : undefined;
    let selection = only && known.get(only);
    if (!selection) {
      const fields = subfields(info.fieldNodes, info).map((node) => node.name.value);
      selection = select(table, [...always, ...fields]);
      if (only) known.set(only, selection);
    }
    return selection;
  };
}
