// The part of Apollo's `Trace` message (reports.proto) that a subgraph sends, as Protocol Buffers.

import type { GraphQLError } from 'graphql';
import type { TraceNode } from './tree.ts';

export interface Trace {
  /** In milliseconds since 1970. */
  readonly endedAt: number;
  readonly durationMs: number;
  readonly root: TraceNode;
  readonly isIncomplete: boolean;
}

const TRACE = { endTime: 3, startTime: 4, durationNs: 11, root: 14, isIncomplete: 33 };
const TIMESTAMP = { seconds: 1, nanos: 2 };
const ERROR = { message: 1, location: 2, json: 4 };
const LOCATION = { line: 1, column: 2 };
const NODE = {
  responseName: 1,
  index: 2,
  type: 3,
  endTime: 9,
  error: 11,
  child: 12,
  parentType: 13,
  originalFieldName: 14,
};

/** An error may quote what the client sent, at any length. */
const MAX_ERROR_TEXT = 2_000;

/** Bytes, one to a character, so that joining them copies nothing. */
type Bytes = string;

/** The trace in base64, as the `ftv1` extension has it. */
export function encodeTrace({ endedAt, durationMs, root, isIncomplete }: Trace): string {
  const durationNs = Math.round(durationMs * 1e6);
  const bytes =
    nested(TRACE.endTime, timestamp(endedAt)) +
    nested(TRACE.startTime, timestamp(endedAt - durationMs)) +
    integer(TRACE.durationNs, durationNs) +
    nested(TRACE.root, contents(root, durationNs)) +
    (isIncomplete ? integer(TRACE.isIncomplete, 1) : '');
  return Buffer.from(bytes, 'latin1').toString('base64');
}

/** Fields are loaded together, so each root field spans the request, and the others have no times. */
function contents({ errors, children }: TraceNode, childrenEndNs = 0): Bytes {
  let bytes = '';
  for (const own of errors) bytes += nested(NODE.error, error(own));
  for (const child of children) {
    const end = childrenEndNs > 0 ? integer(NODE.endTime, childrenEndNs) : '';
    bytes += nested(NODE.child, identity(child) + end + contents(child));
  }
  return bytes;
}

function identity({ field, index }: TraceNode): Bytes {
  if (index !== undefined) return integer(NODE.index, index);
  // GraphQL's names are ASCII.
  const { key, name, type, parentType } = field;
  return (
    nested(NODE.responseName, key) +
    nested(NODE.type, type) +
    nested(NODE.parentType, parentType) +
    (name === key ? '' : nested(NODE.originalFieldName, name))
  );
}

function error(own: GraphQLError): Bytes {
  const json = JSON.stringify(own);
  const locations = (own.locations ?? []).slice(0, 10).map(({ line, column }) => {
    return nested(ERROR.location, integer(LOCATION.line, line) + integer(LOCATION.column, column));
  });
  return (
    text(ERROR.message, own.message.slice(0, MAX_ERROR_TEXT)) +
    locations.join('') +
    (json.length > MAX_ERROR_TEXT ? '' : text(ERROR.json, json))
  );
}

function timestamp(ms: number): Bytes {
  const nanos = Math.floor((ms % 1000) * 1e6);
  return integer(TIMESTAMP.seconds, Math.floor(ms / 1000)) + integer(TIMESTAMP.nanos, nanos);
}

function integer(number: number, value: number): Bytes {
  return varint(number * 8) + varint(value);
}

function nested(number: number, bytes: Bytes): Bytes {
  return varint(number * 8 + 2) + varint(bytes.length) + bytes;
}

function text(number: number, value: string): Bytes {
  return nested(number, Buffer.from(value).toString('latin1'));
}

/** By division, since nanoseconds pass 32 bits in four seconds. */
function varint(value: number): Bytes {
  if (value < 128) return String.fromCharCode(value);
  return String.fromCharCode((value % 128) + 128) + varint(Math.floor(value / 128));
}
