import { identity } from '../../types/compare.ts';
import { printType } from '../../types/print.ts';
import { remembered } from '../../types/remembered.ts';
import type { Variable } from '../expr.ts';
import { isTerm, type Mapper, mapPiece, type Piece } from './traverse.ts';

const ids = new WeakMap<object, number>();
let lastId = 0;
const nextId = (): number => ++lastId;

/** A number that stands for this object alone. */
export function idOf(object: object): number {
  return remembered(ids, object, nextId);
}

/**
 * Text that two pieces share only if they mean the same. The variables that a piece binds count
 * by their position, and `nameOf` names the others.
 */
export function keyOf(
  pieces: readonly Piece[],
  nameOf: (variable: Variable) => string | number = idOf,
): string {
  const bound = new Map<Variable, number>();
  let bindings = 0;
  let key = '';
  const enter = <P extends Piece>(piece: P): P => {
    if (isTerm(piece) && piece.inRule) key += '!';
    key += `${piece.kind}:${detailOf(piece)}(`;
    mapPiece(piece, mapper);
    key += ')';
    return piece;
  };
  const mapper: Mapper = {
    term: enter,
    rows: enter,
    bind: (variable) => bound.set(variable, bindings++),
    use: (variable) => {
      key += bound.has(variable) ? `#${bound.get(variable)}` : `@${nameOf(variable)}`;
      return variable;
    },
  };
  pieces.forEach(enter);
  return key;
}

/** Its length comes first, so that no text can pass for the parts around it. */
function delimited(text: string): string {
  return `${text.length}"${text}`;
}

/** What tells a piece from others of its kind, apart from its parts and its variables. */
function detailOf(piece: Piece): string | number {
  switch (piece.kind) {
    case 'scan': {
      let detail = (piece.single ? '1' : piece.isUnordered ? '?' : '*') + delimited(piece.table);
      for (const { column } of piece.match) detail += delimited(column);
      return detail;
    }
    case 'order':
      return piece.keys.map((key) => key.direction + key.nulls).join();
    case 'members':
      return piece.extent;
    case 'walk':
      return `${delimited(piece.table)}${piece.first.length},${piece.maxDepth ? 1 : 0}`;
    case 'literal':
      if (piece.value === null) return 'null';
      return (
        delimited(printType(piece.type)) + delimited(String(identity(piece.type)(piece.value)))
      );
    case 'request':
    case 'constant':
      return delimited(piece.key);
    case 'column':
    case 'member':
      return delimited(piece.name);
    case 'record':
      return JSON.stringify(piece.names);
    case 'apply':
      return piece.operator;
    case 'call':
      return idOf(piece.definition);
    case 'native':
      return idOf(piece.run);
    case 'branch':
      return piece.test.kind;
    case 'precedes':
      return String(piece.strict);
    case 'reduce':
      return piece.by;
    case 'input':
      return piece.index;
    case 'cell':
    case 'fetch':
    case 'once':
      return idOf(piece);
    case 'variable':
    case 'isNull':
    case 'size':
    case 'in':
    case 'array':
    case 'missing':
    case 'unit':
    case 'bind':
    case 'items':
    case 'link':
    case 'filter':
    case 'take':
    case 'skip':
    case 'window':
    case 'join':
    case 'union':
    case 'reverse':
    case 'distinct':
    case 'group':
    case 'positions':
      return '';
  }
}
