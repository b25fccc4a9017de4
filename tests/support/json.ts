import { JsonBytes } from '../../src/types/json/bytes.ts';
import { jsonWriter } from '../../src/types/json-text.ts';

export function written(write: (out: JsonBytes) => void) {
  const out = new JsonBytes();
  write(out);
  return out.toString();
}

/** A value's JSON text in a response. */
export const jsonText = (type: Parameters<typeof jsonWriter>[0]) => (value: unknown) =>
  written((out) => jsonWriter(type)(out, value));
