import { JsonNumber } from '../../types/json/number.ts';
import { FormatError } from '../format.ts';
import { numberText } from './numbers.ts';
import {
  checkDepth,
  checkName,
  EnumValue,
  type FieldSelection,
  Instant,
  isList,
  type Members,
  type QuerySelection,
  type Value,
} from './selection.ts';

/** Selections as GraphQL text. `argument` gives the text of an argument's value. */
export function printSelections(
  selections: readonly QuerySelection[],
  argument: (field: FieldSelection, name: string) => string,
  depth = 1,
): string {
  checkDepth(depth);
  const parts = selections.map((selection) => {
    const inner = selection.selections
      ? ` ${printSelections(selection.selections, argument, depth + 1)}`
      : '';
    if (selection.kind === 'fragment') return `... on ${checkName(selection.on, 'a type')}${inner}`;
    const alias = selection.alias === null ? '' : `${checkName(selection.alias, 'an alias')}: `;
    const args = Object.keys(selection.args).map(
      (name) => `${checkName(name, 'an argument')}: ${argument(selection, name)}`,
    );
    const call = args.length === 0 ? '' : `(${args.join(', ')})`;
    return `${alias}${checkName(selection.name, 'a field')}${call}${inner}`;
  });
  return `{ ${parts.join(' ')} }`;
}

export function printLiteral(value: Value): string {
  if (typeof value === 'number' || value instanceof JsonNumber) return numberText(value);
  if (typeof value === 'string') return printString(value);
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof EnumValue) return checkEnumName(value.name);
  if (value instanceof Instant) return printString(value.text);
  if (isList(value)) return `[${value.map(printLiteral).join(', ')}]`;
  const members = Object.entries(value as Members).map(
    ([name, own]) => `${checkName(name, 'a key in GraphQL text')}: ${printLiteral(own)}`,
  );
  return `{${members.join(', ')}}`;
}

export function checkEnumName(name: string): string {
  if (!['true', 'false', 'null'].includes(name)) return checkName(name, 'an enum value');
  throw new FormatError(`"${name}" cannot be an enum value: GraphQL reserves it.`);
}

/** Every escape of JSON's is one of GraphQL's. */
function printString(text: string): string {
  if (!/\p{Surrogate}/u.test(text)) return JSON.stringify(text);
  throw new FormatError('A string has half of a surrogate pair, which is not Unicode text.');
}
