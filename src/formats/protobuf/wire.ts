import { BinaryReader, type BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { FormatError } from '../format.ts';

/** One field as it is on the wire. */
export interface WireField {
  readonly number: number;
  readonly wireType: WireType;
  /** Without its length, if it has one. */
  readonly bytes: Uint8Array;
}

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export function malformed(reason: string): FormatError {
  return new FormatError(`The query is not a valid Protocol Buffers Node: ${reason}.`);
}

/** The fields of a message. One that is sent in several parts is their merger. */
export function fieldsOf(parts: readonly Uint8Array[]): WireField[] {
  const fields: WireField[] = [];
  try {
    for (const part of parts) {
      const reader = new BinaryReader(part);
      while (reader.pos < reader.len) {
        const [number, wireType] = reader.tag();
        // Skipping a group would recurse, and proto3 has none.
        if (wireType === WireType.StartGroup) throw new Error('A group.');
        const isSized = wireType === WireType.LengthDelimited;
        fields.push({ number, wireType, bytes: isSized ? reader.bytes() : reader.skip(wireType) });
      }
    }
  } catch {
    throw malformed('it is cut short, or is not in the binary encoding');
  }
  return fields;
}

/** What each occurrence of a field holds. */
export function partsOf(
  fields: readonly WireField[],
  number: number,
  wireType = WireType.LengthDelimited,
): Uint8Array[] {
  const own = fields.filter((field) => field.number === number);
  if (own.some((field) => field.wireType !== wireType)) {
    throw malformed(`a field with the number ${number} has the wrong wire type`);
  }
  return own.map(({ bytes }) => bytes);
}

export function stringOf(fields: readonly WireField[], number: number): string {
  const last = partsOf(fields, number).at(-1);
  try {
    return utf8.decode(last);
  } catch {
    throw malformed('a string is not UTF-8');
  }
}

/** The member that is set of a `oneof` numbered from 1 to `last`: the latest one wins. */
export function oneOf(fields: readonly WireField[], last: number): WireField[] {
  const members = fields.filter(({ number }) => number <= last);
  const chosen = members.at(-1)?.number;
  return members.slice(members.findLastIndex(({ number }) => number !== chosen) + 1);
}

export function writeMessage(writer: BinaryWriter, number: number, writeFields: () => void): void {
  writer.tag(number, WireType.LengthDelimited).fork();
  writeFields();
  writer.join();
}

export function writeString(writer: BinaryWriter, number: number, text: string): void {
  writer.tag(number, WireType.LengthDelimited).string(text);
}
