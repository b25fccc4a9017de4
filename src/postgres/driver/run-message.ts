import type { ParameterValues } from '../../database/driver.ts';

const BIND = 0x42;

/** What follows a Bind's values: no result formats, an Execute with no row limit, and a Sync. */
const TAIL = Uint8Array.of(0, 0, 0x45, 0, 0, 0, 9, 0, 0, 0, 0, 0, 0x53, 0, 0, 0, 4);

/** Bind, Execute and Sync for a prepared statement, as one write. `name` is ASCII. */
export function runMessage(name: string, values: ParameterValues): Buffer {
  let bindSize = 13 + name.length + 4 * values.length;
  for (const value of values) if (value !== null) bindSize += Buffer.byteLength(value);
  const bytes = Buffer.allocUnsafe(bindSize - 2 + TAIL.length);
  bytes[0] = BIND;
  let end = bytes.writeInt32BE(bindSize - 1, 1);
  // The portal has no name, and the values are all text.
  bytes[end++] = 0;
  for (let at = 0; at < name.length; at++) bytes[end++] = name.charCodeAt(at);
  bytes[end++] = 0;
  end = bytes.writeUInt16BE(0, end);
  end = bytes.writeUInt16BE(values.length, end);
  for (const value of values) {
    const length = value === null ? -1 : bytes.write(value, end + 4);
    end = bytes.writeInt32BE(length, end) + Math.max(length, 0);
  }
  for (let at = 0; at < TAIL.length; at++) bytes[end + at] = TAIL[at] as number;
  return bytes;
}
