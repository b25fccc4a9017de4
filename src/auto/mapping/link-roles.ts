import { singularOf } from './singular.ts';

/** The words of a name as it is written: at its underscores, and where its case changes. */
export function partsOf(name: string): string[] {
  return name.split(/[_\s-]+|(?<=[a-z\d])(?=[A-Z])/).filter(Boolean);
}

const spelt = (name: string): string => `_${partsOf(name).join('_').toLowerCase()}`;

/** `manager` for `manager_id` or `managerId`. */
export function stemOf(column: string): string | undefined {
  return /^(.+?)(?:[_ ][iI][dD]|(?<=[a-z\d])I[dD])$/.exec(column)?.[1];
}

/**
 * What a foreign key of one column calls the row that it leads to, if its name says so. That is the
 * column's own name where the table's would only repeat it, as for `artist` or `begin_area`.
 */
export function roleOf(column: string, table: string, key: string): string | undefined {
  const stem = stemOf(column);
  if (stem || /^id$/i.test(column)) return stem;
  const words = partsOf(column);
  const [first = '', last = ''] = [words[0], words.at(-1)];
  if (words.length > 1 && /^(id|fk)$/i.test(first)) return words.slice(1).join('_');
  const own = spelt(column);
  const tables = [table, singularOf(table)].map(spelt);
  if (tables.some((name) => own.endsWith(name) || name.endsWith(own))) return column;

  const marks = ['fk', 'uuid', 'no', 'ref', partsOf(key).at(-1)?.toLowerCase()];
  // `customerid`, but not `paid` or `valid`.
  const joined = /^(.+)id$/i.exec(last)?.[1] ?? '';
  const isTable = tables.some((name) => name.replaceAll('_', '') === joined.toLowerCase());
  if (joined.length > 3 || (joined && isTable)) return [...words.slice(0, -1), joined].join('_');
  const isMarked = words.length > 1 && marks.includes(last.toLowerCase());
  return isMarked ? words.slice(0, -1).join('_') : undefined;
}
