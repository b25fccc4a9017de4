import type { Pgoutput } from 'pg-logical-replication';
import type { RowChange, TableChange } from '../database/feed.ts';
import type { Mapping } from './mapping.ts';
import { describes, type RowMessage, rowChangeOf } from './row-change.ts';

/** What one transaction wrote. */
export interface Commit {
  readonly xid: number;
  /** The mapping by which its rows were read. Undefined if it did not come from the stream. */
  readonly mapping: Mapping | undefined;
  readonly relations: Set<number>;
  /** By the names of low tables. */
  readonly tables: Map<string, KeptRows>;
  /** Whether it wrote to a relation that is new or has changed, so that the mapping may be out of date. */
  needsCatalogue: boolean;
}

interface KeptRows {
  rows: RowChange[] | undefined;
}

/** How many rows are kept for one table, among all commits that are not yet told. */
const MAX_ROWS = 1000;

/** One that may have changed any row of these tables, or with none named, of any table. */
export function unknownCommit(xid: number, tables: readonly string[] = []): Commit {
  return {
    xid,
    mapping: undefined,
    relations: new Set(),
    tables: new Map(tables.map((table) => [table, { rows: undefined }])),
    needsCatalogue: false,
  };
}

/** Puts a stream's messages together as commits, in bounded memory. */
export class Collector {
  readonly #mapping: () => Mapping;
  /** The last description of each relation. */
  readonly #described = new Map<number, string>();
  /** Whether a description agrees with a mapping, which is worked out once and not for each row. */
  readonly #agreements = new WeakMap<Pgoutput.MessageRelation, readonly [Mapping, boolean]>();
  readonly #counts = new Map<string, number>();
  #open = unknownCommit(0);

  constructor(mapping: () => Mapping) {
    this.#mapping = mapping;
  }

  /** Gives the commit that a message completes, unless that wrote nothing. */
  add(message: Pgoutput.Message): Commit | undefined {
    switch (message.tag) {
      case 'begin':
        this.#open = { ...unknownCommit(message.xid), mapping: this.#mapping() };
        return undefined;
      case 'relation':
        this.#describe(message);
        return undefined;
      case 'insert':
      case 'update':
      case 'delete':
        this.#write(message.relation, message);
        return undefined;
      case 'truncate':
        for (const relation of message.relations) this.#write(relation, undefined);
        return undefined;
      case 'commit':
        return this.#open.relations.size > 0 ? this.#open : undefined;
      default:
        return undefined;
    }
  }

  /** Each table comes once. The commits' rows then no longer count as kept. */
  changesOf(commits: readonly Commit[]): TableChange[] {
    this.forget(commits);
    const current = this.#mapping();
    const changes = new Map<string, RowChange[] | undefined>();
    for (const { mapping, relations, tables } of commits) {
      if (!mapping && tables.size === 0)
        return [...current.coverage.keys()].map((table) => ({ table, rows: undefined }));
      for (const [table, { rows }] of tables) {
        if (!rows || mapping !== current) changes.set(table, undefined);
        else if (changes.has(table)) changes.get(table)?.push(...rows);
        else changes.set(table, rows);
      }
      if (mapping === current) continue;
      for (const id of relations) {
        for (const { table } of current.routes.get(id)?.targets ?? [])
          changes.set(table, undefined);
      }
    }
    return [...changes].map(([table, rows]) => ({ table, rows }));
  }

  forget(commits: readonly Commit[]): void {
    for (const { tables } of commits) {
      for (const [table, { rows = [] }] of tables) this.#count(table, -rows.length);
    }
  }

  #describe(relation: Pgoutput.MessageRelation): void {
    const id = relation.relationOid >>> 0;
    const [last, text] = [this.#described.get(id), JSON.stringify(relation)];
    this.#described.set(id, text);
    if (last === undefined ? !this.#agrees(relation) : last !== text)
      this.#open.needsCatalogue = true;
  }

  #agrees(relation: Pgoutput.MessageRelation): boolean {
    const mapping = this.#open.mapping as Mapping;
    const known = this.#agreements.get(relation);
    if (known?.[0] === mapping) return known[1];
    const route = mapping.routes.get(relation.relationOid >>> 0);
    const agrees = route !== undefined && describes(relation, route.relation);
    this.#agreements.set(relation, [mapping, agrees]);
    return agrees;
  }

  /** With no message, any of the relation's rows may have changed. */
  #write(relation: Pgoutput.MessageRelation, message: RowMessage | undefined): void {
    const { mapping, relations, tables } = this.#open;
    const id = relation.relationOid >>> 0;
    relations.add(id);
    for (const { table, shape } of mapping?.routes.get(id)?.targets ?? []) {
      const kept = tables.get(table) ?? { rows: [] };
      tables.set(table, kept);
      if (!kept.rows) continue;
      const row =
        message && shape && this.#agrees(relation) ? rowChangeOf(message, shape) : undefined;
      if (row && (this.#counts.get(table) ?? 0) < MAX_ROWS) {
        kept.rows.push(row);
        this.#count(table, 1);
      } else {
        this.#count(table, -kept.rows.length);
        kept.rows = undefined;
      }
    }
  }

  #count(table: string, rows: number): void {
    this.#counts.set(table, (this.#counts.get(table) ?? 0) + rows);
  }
}
