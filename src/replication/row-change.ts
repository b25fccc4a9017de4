import type { Pgoutput } from 'pg-logical-replication';
import { type RowChange, type RowImage, shortText } from '../database/feed.ts';
import type { RelationFacts } from '../postgres/dialect.ts';
import type { RowShape } from './mapping.ts';

export type RowMessage = Pgoutput.MessageInsert | Pgoutput.MessageUpdate | Pgoutput.MessageDelete;

/** A value that was not sent is undefined. */
type SentRow = Readonly<Record<string, string | null | undefined>>;

/** Whether the stream says of a relation what the catalogue did. */
export function describes(sent: Pgoutput.MessageRelation, known: RelationFacts): boolean {
  const isFull = sent.replicaIdentity === 'full';
  const types = new Map(sent.columns.map(({ name, typeOid }) => [name, typeOid >>> 0]));
  return (
    known.columns.every(({ name, typeId }) => types.get(name) === typeId) &&
    isFull === known.isIdentityFull &&
    (isFull || known.identity.every((name) => sent.keyColumns.includes(name) || !types.has(name)))
  );
}

/** Undefined if the old row lacks a part of the identity that the coverage promises. */
export function rowChangeOf(message: RowMessage, shape: RowShape): RowChange | undefined {
  const { columns, identity, compared } = shape;
  if (message.tag === 'insert') return { before: undefined, after: imageOf(columns, message.new) };
  const old: SentRow | null = message.old ?? message.key;
  // An update sends no old key if it left the key alone.
  const before = old
    ? imageOf(columns, old)
    : imageOf(identity, message.tag === 'update' ? message.new : {});
  if (!identity.every((name) => before.has(name))) return undefined;
  if (message.tag === 'delete') return { before, after: undefined };
  const after = imageOf(columns, message.new, old);
  if (!old || !compared || message.relation.replicaIdentity !== 'full') return { before, after };
  const isSame = (name: string): boolean =>
    old[name] !== undefined && old[name] === message.new[name];
  return { before, after, unchanged: new Set(compared.filter(isSame)) };
}

/** A large value that an update left alone is not sent again, but `old` may have it. */
function imageOf(columns: readonly string[], row: SentRow, old?: SentRow | null): RowImage {
  const image = new Map<string, string | null>();
  for (const name of columns) {
    const value = row[name] === undefined ? old?.[name] : row[name];
    if (value !== undefined) image.set(name, value && shortText(value));
  }
  return image;
}
