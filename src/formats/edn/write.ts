import { JsonNumber } from '../../types/json/number.ts';
import { FormatError } from '../format.ts';
import type { Query } from '../query/builder.ts';
import { numberText } from '../query/numbers.ts';
import { EnumValue, isName, type QuerySelection } from '../query/selection.ts';

/** A query as EDN, which has no aliases. */
export function toEdn({ operation, selections }: Query): string {
  return writeVector(selections, operation === 'mutation');
}

function writeVector(selections: readonly QuerySelection[], areCalls: boolean): string {
  return `[${selections.map((selection) => writeItem(selection, areCalls)).join(' ')}]`;
}

function writeItem(selection: QuerySelection, isCall: boolean): string {
  if (selection.kind === 'fragment') {
    return `{${symbol(selection.on)} ${writeVector(selection.selections, isCall)}}`;
  }
  const { name, alias, args, selections } = selection;
  if (alias !== null) {
    throw new FormatError(`EDN has no aliases, so it cannot express "${alias}: ${name}".`);
  }
  const hasCall = isCall || Object.keys(args).length > 0;
  const key = isCall ? symbol(name) : `:${name}`;
  const head = hasCall ? `(${key} ${writeValue(args, true)})` : key;
  return selections ? `{${head} ${writeLinked(selections)}}` : head;
}

function writeLinked(selections: readonly QuerySelection[]): string {
  const fragments = selections.filter((selection) => selection.kind === 'fragment');
  if (new Set(fragments.map(({ on }) => on)).size < selections.length) {
    return writeVector(selections, false);
  }
  return `{${fragments.map((each) => `:${each.on} ${writeVector(each.selections, false)}`).join(' ')}}`;
}

function symbol(name: string): string {
  if (!['nil', 'true', 'false'].includes(name)) return name;
  throw new FormatError(`EDN cannot express a type or a mutation that is named "${name}".`);
}

/** A JSON value or an argument. With `keywords`, each key that is a name becomes one. */
export function writeValue(value: unknown, keywords: boolean): string {
  if (value === null) return 'nil';
  if (typeof value === 'number') return numberText(value);
  // JSON's escapes are those that Clojure reads.
  if (typeof value !== 'object') return JSON.stringify(value);
  if (value instanceof JsonNumber) return value.text + (/[.eE]/.test(value.text) ? 'M' : 'N');
  if (value instanceof EnumValue) return `:${value.name}`;
  if (Array.isArray(value)) return `[${value.map((item) => writeValue(item, keywords)).join(' ')}]`;
  const members = Object.entries(value).map(
    ([key, own]) =>
      `${keywords && isName(key) ? `:${key}` : JSON.stringify(key)} ${writeValue(own, keywords)}`,
  );
  return `{${members.join(' ')}}`;
}
