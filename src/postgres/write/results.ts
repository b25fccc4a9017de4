import { codecOf } from '../../types/scalars/index.ts';
import { t } from '../../types/t.ts';
import { required, type Type } from '../../types/type.ts';
import { ValueError } from '../../types/value-error.ts';
import { decoder } from '../wire.ts';
import { plainInterval } from './styles.ts';

/** PostgreSQL's own types that are more than text, each with its OID and that of its array. */
const BUILT_IN: readonly (readonly [Type, number, number])[] = [
  [t.boolean, 16, 1000],
  [t.bytes, 17, 1001],
  [t.bigInt, 20, 1016],
  [t.int, 21, 1005],
  [t.int, 23, 1007],
  [t.string, 25, 1009],
  [t.json, 114, 199],
  [t.float, 700, 1021],
  [t.float, 701, 1022],
  [t.string, 1042, 1014],
  [t.string, 1043, 1015],
  [t.date, 1082, 1182],
  [t.time, 1083, 1183],
  [t.localDateTime, 1114, 1115],
  [t.dateTime, 1184, 1185],
  [t.interval, 1186, 1187],
  [t.decimal, 1700, 1231],
  [t.uuid, 2950, 2951],
  [t.json, 3802, 3807],
];

const typeByOid = new Map(
  BUILT_IN.flatMap(([type, oid, array]): [number, Type][] => [
    [oid, type],
    [array, t.list(t.optional(type))],
  ]),
);

/**
 * From a cell's text to the canonical value. `declared` is the type of the low graph's column, if
 * the cell is one. Any other cell goes by its OID, and stays text where that gives no value.
 */
export function cellReader(oid: number, declared: Type | undefined): (text: string) => unknown {
  const natural = typeByOid.get(oid) ?? t.string;
  if (declared) {
    const isArray = required(declared).kind === 'list' && natural !== t.json;
    return (text) => fromText(isArray ? parseArray(text) : text, declared);
  }
  return (text) => {
    try {
      return fromText(natural.kind === 'list' ? parseArray(text) : text, natural);
    } catch (error) {
      if (error instanceof ValueError) return text;
      throw error;
    }
  };
}

type Cell = string | null | Cell[];

function fromText(cell: Cell, type: Type): unknown {
  if (cell === null) return null;
  const shape = required(type);
  if (Array.isArray(cell)) {
    return cell.map((item) => fromText(item, shape.kind === 'list' ? shape.of : shape));
  }
  if (shape.kind !== 'scalar') return decoder(t.optional(shape))(cell);
  switch (shape.base) {
    case 'boolean':
      return cell === 't';
    case 'bytes':
      return cell.startsWith('\\x') ? decoder(shape)(cell.slice(2)) : fromEscapes(cell);
    case 'date':
    case 'time':
    case 'dateTime':
    case 'localDateTime':
      return codecOf(shape.base).accept(cell);
    case 'interval':
      return codecOf(shape.base).accept(plainInterval(cell));
    default:
      return decoder(t.optional(shape))(cell);
  }
}

/** `bytea` as a server with `bytea_output = escape` prints it. */
function fromEscapes(text: string): Uint8Array {
  return Uint8Array.from(text.match(/\\[0-7]{3}|\\\\|./gs) ?? [], (part) =>
    part.length === 4 ? Number.parseInt(part.slice(1), 8) : part.charCodeAt(0),
  );
}

/** An array as PostgreSQL prints it, which may begin with its bounds. */
function parseArray(text: string): Cell {
  const open: Cell[][] = [[]];
  const tokens = text.slice(text.indexOf('{')).match(/[{}]|"[^"\\]*(?:\\.[^"\\]*)*"|[^{},]+/gs);
  for (const token of tokens ?? []) {
    if (token === '{') {
      open.push([]);
      continue;
    }
    const item = token === '}' ? (open.pop() as Cell[]) : unquoted(token);
    open.at(-1)?.push(item);
  }
  return open[0]?.[0] ?? null;
}

function unquoted(token: string): string | null {
  if (token.startsWith('"')) return token.slice(1, -1).replace(/\\(.)/gs, '$1');
  return token === 'NULL' ? null : token;
}
