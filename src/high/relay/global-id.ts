import { each } from '../../derive/normal/lists.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { data, mapPresent, type Value } from '../../derive/normal/value.ts';
import { native } from '../../expr/term/terms.ts';
import type { TableModel } from '../../low/model.ts';
import { coreOf } from '../../typecheck/unify.ts';
import { ValueError } from '../../types/accept.ts';
import { ClientError } from '../../types/client-error.ts';
import { perType } from '../../types/containers.ts';
import { setOwn } from '../../types/own-keys.ts';
import { t } from '../../types/t.ts';
import {
  type GlobalId,
  globalIdOf,
  type RecordType,
  required,
  type Type,
} from '../../types/type.ts';
import { type Path, printPath } from '../../types/value-error.ts';
import { fromText, toText } from './value-text.ts';

/** How a node's type and key are written as one ID. */
export interface GlobalIdCodec {
  /** A composite key comes as a JSON array of strings. */
  encode(type: string, key: string): string;
  /** Null for a malformed ID. With no `type`, each node's table is searched for the key. */
  decode(id: string): { readonly type?: string | undefined; readonly key: string } | null;
}

/** Base64 of `Type:key`. */
export const base64Codec: GlobalIdCodec = {
  encode: (type, key) => Buffer.from(`${type}:${key}`).toString('base64'),
  decode(id) {
    const text = Buffer.from(id, 'base64').toString();
    // Node's decoder skips what is not base64, and replaces what is not UTF-8.
    const canonical = Buffer.from(text).toString('base64');
    if (id !== canonical && id !== canonical.replace(/=+$/, '')) return null;
    const colon = text.indexOf(':');
    const type = text.slice(0, Math.max(colon, 0));
    return /^[A-Za-z_]\w*$/.test(type) ? { type, key: text.slice(colon + 1) } : null;
  },
};

export function malformedId(id: string): ClientError {
  const shown = id.length > 60 ? `${id.slice(0, 60)}...` : id;
  return new ClientError(`${JSON.stringify(shown)} is not a valid ID.`, { code: 'INVALID_ID' });
}

export function decodeId(
  codec: GlobalIdCodec,
  id: string,
): NonNullable<ReturnType<GlobalIdCodec['decode']>> {
  const decoded = codec.decode(id);
  if (!decoded) throw malformedId(id);
  return decoded;
}

/** The type of a node's global ID: inside expressions its key, as a record if it is composite. */
export function globalIdType(node: string, table: TableModel, codec: GlobalIdCodec): Type {
  const columns = table.key.map(
    (name) => [name, required(table.columns.get(name) ?? t.string)] as const,
  );
  const only = columns.length === 1 ? columns[0]?.[1] : undefined;
  const readKey = (text: string): unknown => {
    if (only) return fromText(text, only);
    const parts: unknown = JSON.parse(text);
    if (!Array.isArray(parts) || parts.length !== columns.length) return undefined;
    return Object.fromEntries(columns.map(([name, type], at) => [name, fromText(parts[at], type)]));
  };
  const globalId: GlobalId = {
    node,
    encode(key) {
      if (only) return codec.encode(node, toText(key));
      const parts = columns.map(([name]) => toText((key as Record<string, unknown>)[name]));
      return codec.encode(node, JSON.stringify(parts));
    },
    keyOf(text) {
      try {
        return readKey(text);
      } catch (error) {
        if (error instanceof ValueError || error instanceof SyntaxError) return undefined;
        throw error;
      }
    },
    decode(id) {
      const { type = node, key } = decodeId(codec, id);
      if (type !== node) {
        const message = `Expected an ID of the type ${node}, but this is one of ${type}.`;
        throw new ClientError(message, { code: 'INVALID_ID' });
      }
      const value = globalId.keyOf(key);
      if (value === undefined) throw malformedId(id);
      return value;
    },
  };
  const key: Type = only ?? t.record(Object.fromEntries(columns));
  return Object.assign({ ...key }, { globalId });
}

/** A result as clients see it: where its type is a global ID, each key is encoded. */
export function withEncodedIds(value: Value, type: Type): Value {
  const globalId = globalIdOf(coreOf(type));
  if (!globalId) return value;
  const shape = required(type);
  if (shape.kind === 'list') return each(value, (item) => withEncodedIds(item, shape.of));
  return mapPresent(value, (key) =>
    data(native('globalId', globalId.encode, [toTerm(key, shape)], t.id())),
  );
}

type DecodeIds = (value: unknown, path?: Path) => unknown;

/** Gives a coerced argument with a key in place of each global ID. */
export const idDecoder: (type: Type) => DecodeIds = perType((type): DecodeIds => {
  if (!holdsIds(type, new Set())) return (value) => value;
  const decode = presentIdDecoder(required(type));
  return (value, path = []) =>
    value === null || value === undefined ? value : decode(value, path);
});

function presentIdDecoder(type: Type): (value: unknown, path: Path) => unknown {
  const globalId = globalIdOf(type);
  if (globalId) return (id, path) => decodeAt(path, globalId, id as string);
  if (type.kind === 'list') {
    return (items, path) =>
      (items as unknown[]).map((item, at) => idDecoder(type.of)(item, [...path, at]));
  }
  const { fields } = type as RecordType;
  return (value, path) => {
    const decoded: Record<string, unknown> = {};
    for (const name of Object.keys(value as object)) {
      const own = (value as Record<string, unknown>)[name];
      setOwn(decoded, name, idDecoder(fields[name] as Type)(own, [...path, name]));
    }
    return decoded;
  };
}

function holdsIds(type: Type, seen: Set<Type>): boolean {
  const shape = required(type);
  if (globalIdOf(shape)) return true;
  if (shape.kind === 'list') return holdsIds(shape.of, seen);
  if (shape.kind !== 'record' || seen.has(shape)) return false;
  seen.add(shape);
  return Object.values(shape.fields).some((field) => holdsIds(field, seen));
}

function decodeAt(path: Path, globalId: GlobalId, id: string): unknown {
  try {
    return globalId.decode(id);
  } catch (error) {
    if (path.length === 0 || !(error instanceof ClientError)) throw error;
    const message = error.message.replace(/^Expected/, 'expected');
    throw new ClientError(`At ${printPath(path)}: ${message}`, error);
  }
}
