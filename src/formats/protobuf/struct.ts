// google.protobuf.Struct, read here because a generated decoder would recurse without a bound.
import { BinaryReader, type BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { JsonNumber } from '../../types/json/number.ts';
import { FormatError } from '../format.ts';
import {
  checkDepth,
  EnumValue,
  isList,
  isMembers,
  type Members,
  type Value,
} from '../query/selection.ts';
import {
  fieldsOf,
  malformed,
  oneOf,
  partsOf,
  stringOf,
  writeMessage,
  writeString,
} from './wire.ts';

const ENTRY = { key: 1, value: 2 };
const KIND = { null: 1, number: 2, string: 3, bool: 4, struct: 5, list: 6 };
/** Both `Struct.fields` and `ListValue.values`. */
const ITEMS = 1;

export function readStruct(parts: readonly Uint8Array[], depth = 0): Members {
  checkDepth(depth);
  return Object.fromEntries(
    partsOf(fieldsOf(parts), ITEMS).map((part) => {
      const entry = fieldsOf([part]);
      return [stringOf(entry, ENTRY.key), readValue(partsOf(entry, ENTRY.value), depth + 1)];
    }),
  );
}

function readValue(parts: readonly Uint8Array[], depth: number): Value {
  const kind = oneOf(fieldsOf(parts), KIND.list);
  switch (kind[0]?.number) {
    case KIND.null:
      return null;
    case KIND.number: {
      const last = partsOf(kind, KIND.number, WireType.Bit64).at(-1) as Uint8Array;
      const number = new BinaryReader(last).double();
      if (Number.isFinite(number)) return number + 0;
      throw new FormatError(`An option is ${number}, which GraphQL has no value for.`);
    }
    case KIND.string:
      return stringOf(kind, KIND.string);
    case KIND.bool: {
      const last = partsOf(kind, KIND.bool, WireType.Varint).at(-1) as Uint8Array;
      return last.some((byte) => byte & 0x7f);
    }
    case KIND.struct:
      return readStruct(partsOf(kind, KIND.struct), depth);
    case KIND.list:
      checkDepth(depth);
      return partsOf(fieldsOf(partsOf(kind, KIND.list)), ITEMS).map((item) =>
        readValue([item], depth + 1),
      );
    default:
      throw malformed('an option has no value. For a null, set null_value');
  }
}

export function writeStruct(writer: BinaryWriter, number: number, members: Members): void {
  writeMessage(writer, number, () => {
    for (const [key, value] of Object.entries(members)) {
      writeMessage(writer, ITEMS, () => {
        writeString(writer, ENTRY.key, key);
        writeMessage(writer, ENTRY.value, () => writeValue(writer, value));
      });
    }
  });
}

function writeValue(writer: BinaryWriter, value: Value): void {
  if (value instanceof JsonNumber) {
    throw new FormatError(
      `A number in Protocol Buffers' options is a double, which cannot keep the digits of ${value}. Give it as a string.`,
    );
  }
  if (value === null) writer.tag(KIND.null, WireType.Varint).uint32(0);
  else if (typeof value === 'number') writer.tag(KIND.number, WireType.Bit64).double(value);
  else if (typeof value === 'boolean') writer.tag(KIND.bool, WireType.Varint).bool(value);
  else if (typeof value === 'string') writeString(writer, KIND.string, value);
  else if (isMembers(value)) writeStruct(writer, KIND.struct, value);
  else if (isList(value)) {
    writeMessage(writer, KIND.list, () => {
      for (const item of value) writeMessage(writer, ITEMS, () => writeValue(writer, item));
    });
  } else writeString(writer, KIND.string, value instanceof EnumValue ? value.name : value.text);
}
