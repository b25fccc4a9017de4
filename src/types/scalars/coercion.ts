import { GraphQLError, type ValueNode } from 'graphql';
import { JsonNumber } from '../json/number.ts';
import { kindOf, printPath, ValueError } from '../value-error.ts';

const LONGEST_QUOTE = 60;

function quote(value: unknown): string {
  if (typeof value === 'object' && !(value instanceof JsonNumber)) return kindOf(value);
  const text = typeof value === 'string' ? JSON.stringify(value) : String(value);
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text;
}

/** Runs a conversion for the scalar of this name, and words its refusal for a client. */
export function coerce(
  name: string,
  convert: (value: unknown) => unknown,
  value: unknown,
  node?: ValueNode,
): unknown {
  try {
    return convert(value);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    const { expected, reason } = error.mismatch;
    const place = error.path.length === 0 ? '' : ` at ${printPath(error.path)}`;
    const cause = reason === undefined ? '' : `: ${reason}`;
    const message = `${name} cannot represent ${quote(value)}${place}${cause}.`;
    throw new GraphQLError(`${message} Expected ${expected}.`, { nodes: node ?? null });
  }
}
