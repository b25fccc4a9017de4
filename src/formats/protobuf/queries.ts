import { BinaryWriter } from '@bufbuild/protobuf/wire';
import { FormatError, quote } from '../format.ts';
import type { Query } from '../query/builder.ts';
import {
  checkDepth,
  type Operation,
  type QuerySelection,
  selectionCounter,
} from '../query/selection.ts';
import { readStruct, writeStruct } from './struct.ts';
import {
  fieldsOf,
  malformed,
  oneOf,
  partsOf,
  stringOf,
  writeMessage,
  writeString,
} from './wire.ts';

// The numbers of proto/bilevel/query.proto. `retired` held the options in Hiku's first messages.
const NODE_ITEMS = 1;
const FIELD = { item: 1, name: 1, retired: 2, options: 3 };
const LINK = { item: 2, name: 1, node: 2, retired: 3, options: 4 };
const FRAGMENT = '... on ';

/** The query that a `Node` asks for, in the client's own spelling. */
export function readProtobuf(bytes: Uint8Array): Operation {
  return { operation: 'query', selections: readNode([bytes], 'The query', 1, selectionCounter()) };
}

function readNode(
  parts: readonly Uint8Array[],
  owner: string,
  depth: number,
  count: (added: number) => void,
): QuerySelection[] {
  checkDepth(depth);
  const items = partsOf(fieldsOf(parts), NODE_ITEMS);
  if (items.length === 0) throw new FormatError(`${owner} selects nothing. Give its Node an item.`);
  count(items.length);
  return items.map((item) => readItem(item, depth, count));
}

function readItem(
  bytes: Uint8Array,
  depth: number,
  count: (added: number) => void,
): QuerySelection {
  const chosen = oneOf(fieldsOf([bytes]), LINK.item);
  if (!chosen[0]) throw malformed('an item is neither a field nor a link');
  const numbers = chosen[0].number === LINK.item ? LINK : FIELD;
  const fields = fieldsOf(partsOf(chosen, numbers.item));
  const name = stringOf(fields, numbers.name);
  // To pass over these, as over any unknown field, would run the query without its arguments.
  if (fields.some(({ number }) => number === numbers.retired)) {
    throw malformed(`the options of ${quote(name)} must be a Struct in field ${numbers.options}`);
  }
  const args = readStruct(partsOf(fields, numbers.options));
  if (numbers === FIELD) return { kind: 'field', name, alias: null, args, selections: null };
  const selections = readNode(
    partsOf(fields, LINK.node),
    `The link ${quote(name)}`,
    depth + 1,
    count,
  );
  if (!name.startsWith(FRAGMENT)) return { kind: 'field', name, alias: null, args, selections };
  if (Object.keys(args).length > 0) throw malformed(`the fragment ${quote(name)} has options`);
  return { kind: 'fragment', on: name.slice(FRAGMENT.length), selections };
}

/** A query as an encoded `Node`, which has no aliases, no mutations and only doubles as numbers. */
export function toProtobuf({ operation, selections }: Query): Uint8Array<ArrayBuffer> {
  if (operation === 'mutation') {
    throw new FormatError('Protocol Buffers cannot express a mutation. Send it as GraphQL or EDN.');
  }
  const writer = new BinaryWriter();
  writeItems(writer, selections);
  return new Uint8Array(writer.finish());
}

function writeItems(writer: BinaryWriter, selections: readonly QuerySelection[]): void {
  for (const selection of selections) {
    const { name, alias, args } =
      selection.kind === 'field'
        ? selection
        : { name: FRAGMENT + selection.on, alias: null, args: {} };
    if (alias !== null) {
      throw new FormatError(
        `A Protocol Buffers query has no aliases, so it cannot express "${alias}: ${name}".`,
      );
    }
    const inner = selection.selections;
    const numbers = inner ? LINK : FIELD;
    writeMessage(writer, NODE_ITEMS, () =>
      writeMessage(writer, numbers.item, () => {
        writeString(writer, numbers.name, name);
        if (inner) writeMessage(writer, LINK.node, () => writeItems(writer, inner));
        if (Object.keys(args).length > 0) writeStruct(writer, numbers.options, args);
      }),
    );
  }
}
