export type CellParser = (text: string) => unknown;

const BOOL = 16;
const INT2 = 21;
const INT4 = 23;
const JSON_TEXT = 114;

export const asText: CellParser = (text) => text;
export const asInteger: CellParser = (text) => Number(text);
export const asBoolean: CellParser = (text) => text === 't';
export const asJson: CellParser = (text) => JSON.parse(text);

/** How to read a cell of a `Tuple`, by its type's OID. No driver's own parser is ever consulted. */
export function cellParser(oid: number): CellParser {
  switch (oid) {
    case BOOL:
      return asBoolean;
    case INT2:
    case INT4:
      return asInteger;
    case JSON_TEXT:
      return asJson;
    default:
      return asText;
  }
}
