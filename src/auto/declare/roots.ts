import { sql } from 'kysely';
import type { Collation } from '../../database/catalogue.ts';
import { capitalised } from '../../high/build/type-registry.ts';
import { declarationsOf } from '../../high/declare/graph.ts';
import { and, arg, ClientError, define, field, t } from '../../index.ts';
import type { Api, ColumnField, Lookup, Member, Outline } from '../outline-types.ts';
import type { Untyped } from '../types.ts';
import { functionField, passesByRule } from './functions.ts';
import { AutomaticFields, after } from './giving-way.ts';
import { type Entry, type Parts, replacedBy, underBothNames, yielding } from './parts.ts';

/** Declares the fields of `Query`, and gives the function that declares them again. */
export function declareRoots({ nodes, queries }: Api, parts: Parts): () => void {
  const { high } = parts;
  const { query } = high;
  const fields = new AutomaticFields(declarationsOf(high).query, (taken) => {
    const declare = (entries: () => Entry[]): void => query(() => Object.fromEntries(entries()));
    const isFree = ({ name }: Member): boolean => !taken.has(name);
    for (const outline of nodes) {
      const { table, finder, lister, lookups } = outline;
      const all = (): unknown => parts.connection(table).from(high.root[table.name]);
      declare(() => [
        ...(finder ? finders(outline, yielding(finder, taken), parts) : []),
        ...(lister ? underBothNames(yielding(lister, taken), table.relation.comment, all()) : []),
        ...lookups.filter(isFree).map((own): Entry => [own.name, lookupField(outline, own, parts)]),
      ]);
    }
    const served = queries.filter((own) => isFree(own) && !passesByRule(own, parts));
    declare(() => served.map((own) => [own.name, functionField(own, parts)]));
  });
  after(high, 'query', () => fields.giveWay());
  return () => fields.redeclare();
}

/** A field that is new has only the better arguments, and one that is deprecated only the others. */
function finders(outline: Outline, { name, better }: Member, parts: Parts): Entry[] {
  const { key } = outline;
  if (better === undefined) return [[name, finderField(outline, key, undefined, parts)]];
  const [old, best] = [
    key.map(({ better: _, ...own }) => own),
    key.map(({ better: other, ...own }) => ({ ...own, name: other ?? own.name })),
  ];
  return [
    [name, finderField(outline, old, replacedBy(better), parts)],
    [better, finderField(outline, best, undefined, parts)],
  ];
}

function finderField(
  { table }: Outline,
  key: readonly ColumnField[],
  deprecated: string | undefined,
  { high, node, typeOf }: Parts,
): unknown {
  const args = key.flatMap(({ name, better, column }): Entry[] => {
    const type = typeOf(column.type);
    if (better === undefined) return [[name, type]];
    return [
      [name, arg(t.optional(type), { deprecated: replacedBy(better) })],
      [better, arg(t.optional(type), { description: `Required, unless ${name} is given.` })],
    ];
  });
  const partOf = ({ name, better, column }: ColumnField, given: Untyped): unknown => {
    if (better === undefined) return given[name];
    const type: Untyped = typeOf(column.type);
    const either: Untyped = define({
      name: `${better}Or${capitalised(name)}`,
      params: [t.optional(type), t.optional(type)],
      returns: type,
      run(a: unknown, b: unknown): Untyped {
        if ((a === null) !== (b === null)) return a ?? b;
        throw new ClientError(`Give either ${better} or ${name}.`);
      },
    });
    return either(given[better], given[name]);
  };
  const description = table.relation.comment ?? undefined;
  return field({ args: Object.fromEntries(args) as Untyped, description, deprecated }, (given) => {
    const sought = key.map((own) => [own.column.name, partOf(own, given)]);
    return node(table).from(high.root[table.name].find(Object.fromEntries(sought)));
  });
}

function lookupField({ table }: Outline, { args }: Lookup, { high, node, typeOf }: Parts): unknown {
  const types = Object.fromEntries(args.map(({ name, column }) => [name, typeOf(column.type)]));
  const tests = args.map(({ name, column, collation }) => {
    const equals = collation && equalsIn(collation);
    return (row: Untyped, given: Untyped): Untyped =>
      equals ? equals(row[column.name], given[name]) : row[column.name].eq(given[name]);
  });
  const description = table.relation.comment ?? undefined;
  return field({ args: types, description }, (given) => {
    const matches = (row: Untyped): unknown =>
      (and as Untyped)(...tests.map((test) => test(row, given)));
    return node(table).from(high.root[table.name].filter(matches).first());
  });
}

function equalsIn({ schema, name }: Collation): Untyped {
  const collation = sql.id(schema ?? 'pg_catalog', name);
  return define({
    name: `equals in ${name}`,
    params: [t.optional(t.string), t.string],
    returns: t.boolean,
    sql: (stored, given) => sql`${stored} collate ${collation} = ${given}`,
  });
}
