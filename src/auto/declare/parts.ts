import { field } from '../../index.ts';
import type { TypeOf } from '../low.ts';
import type { MappedTable, Mapping } from '../mapping/mapping-types.ts';
import type { Member } from '../outline-types.ts';
import type { AutoConnection, AutoNode, Untyped } from '../types.ts';

/** What declaring any field of an automatic graph takes. */
export interface Parts {
  readonly high: Untyped;
  readonly mapping: Mapping;
  readonly typeOf: TypeOf;
  /** The tables whose nodes have been given rules so far. */
  readonly ruled: ReadonlySet<MappedTable>;
  node(table: MappedTable): AutoNode;
  connection(table: MappedTable): AutoConnection;
}

export type Entry = readonly [name: string, field: unknown];

export function replacedBy(name: string): string {
  return `Use ${name}.`;
}

/** A field under its name and, if it has a better one, under that too, with the first deprecated. */
export function underBothNames(
  { name, better }: Member,
  description: string | null,
  expression: Untyped,
): Entry[] {
  const options = { description: description ?? undefined };
  if (better === undefined) return [[name, field(options, expression)]];
  return [
    [name, field({ ...options, deprecated: replacedBy(better) }, expression)],
    [better, field(options, expression)],
  ];
}

/** The member without its better name, if a program has a field of that name. */
export function yielding<Own extends Member>(member: Own, taken: ReadonlySet<string>): Own {
  return member.better !== undefined && taken.has(member.better)
    ? { ...member, better: undefined }
    : member;
}
