import { isDocument } from '../../types/document.ts';
import { isConverted, nativeOf, required, type Type } from '../../types/type.ts';
import { sql } from './fragment.ts';
import { outputText, sqlName } from './stored.ts';
import { cast, type Sql } from './values.ts';

/** A way to hold a value as one that can be hashed and be an array's item, and the way back. */
export interface Packing {
  pack(raw: Sql): Sql;
  unpack(packed: Sql): Sql;
}

const itself = (value: Sql): Sql => value;

/** For a list, a native type or a `t.asText`. Any other value needs none. */
export function packingOf(type: Type): Packing | undefined {
  const present = required(type);
  const item = present.kind === 'list' ? required(present.of) : present;
  if (present.kind === 'list' && isDocument(present))
    return { pack: (raw) => sql`to_jsonb(${raw})`, unpack: itself };
  if (item === present && !isConverted(item)) return undefined;
  const native = nativeOf(item);
  return {
    pack: (raw) => outputText(raw, undefined),
    unpack(text) {
      if (!native) return cast(text, present);
      return item === present
        ? sql`${text}::${sqlName(native)}`
        : sql`${text}::${sqlName(native)}[]`;
    },
  };
}
