import type { ColumnStatistics, TableStatistics } from '../catalogue/statistics.ts';
import { aliasesIn, bare, cut, referenceOf, split, withoutAliases } from './expression.ts';

/** The table of one scan, as its plan's expressions refer to it. */
export interface Subject {
  readonly table: TableStatistics;
  isOwn(alias: string): boolean;
  /** The columns that the low query compares by code point. A plan does not always show a collation. */
  readonly byCodePoint: ReadonlySet<string>;
}

/** A column of a B-tree, with the way in which it must sort. */
export interface Key {
  readonly column: string;
  /** `own` is by the column's collation. `prefix` is in any way that keeps a prefix's texts together. */
  readonly sorting: 'own' | 'codePoint' | 'prefix';
  readonly isDescending?: boolean;
  readonly nullsFirst?: boolean;
  /** Set where the one value that a condition allows it is null. */
  readonly isNull?: boolean;
}

/** One of the conditions that a row must all meet, by what an index can do for it. */
export type Condition = { readonly text: string } & (
  | {
      readonly kind: 'equal';
      readonly key: Key;
      /** The share of the rows that meet it, if no value of a request can change that. */
      readonly share?: number | null;
    }
  /** A comparison, a prefix or a list of values. In an index, its column comes after the equal ones. */
  | { readonly kind: 'range'; readonly key: Key }
  /** One that a GIN index serves, on a column or on this expression. */
  | { readonly kind: 'inverted'; readonly operand: string; readonly column: string | undefined }
  | { readonly kind: 'either'; readonly arms: readonly (readonly Condition[])[] }
  | { readonly kind: 'substring' | 'other' }
);

/** Whether at least this share of the rows is known to meet it. */
export function isMetBy(condition: Condition, share: number): boolean {
  if (condition.kind === 'either')
    return condition.arms.some((arm) => arm.every((own) => isMetBy(own, share)));
  return condition.kind === 'equal' && (condition.share ?? 0) >= share;
}

export function conditionsIn(text: string | undefined, subject: Subject): Condition[] {
  return text === undefined ? [] : split(text, ' AND ').map((own) => conditionOf(own, subject));
}

function conditionOf(whole: string, subject: Subject): Condition {
  const text = withoutAliases(whole, subject.isOwn);
  const arms = split(whole, ' OR ');
  if (arms.length > 1) {
    return { text, kind: 'either', arms: arms.map((arm) => conditionsIn(arm, subject)) };
  }
  return (
    flagOf(whole, text, subject) ?? comparisonOf(whole, text, subject) ?? { text, kind: 'other' }
  );
}

/** A Boolean column, its negation, or a test for null. */
function flagOf(whole: string, text: string, subject: Subject): Condition | undefined {
  const [, not, operand = '', test] = /^(NOT )?(.*?)( IS NULL| IS TRUE)?$/s.exec(whole) ?? [];
  const column = operandOf(operand, subject)?.column;
  if (!column || (not && test)) return undefined;
  const { name, nullShare, trueShare } = column;
  const falseShare = trueShare === null ? null : 1 - trueShare - (nullShare ?? 0);
  const share = test === ' IS NULL' ? nullShare : not ? falseShare : trueShare;
  return {
    text,
    kind: 'equal',
    key: { column: name, sorting: 'own', isNull: test === ' IS NULL' },
    share,
  };
}

const OPERATOR = / (?:[-+*/<>=~!@#%^&|?]+|OPERATOR\(_*\)) (?:ANY )?/;

function comparisonOf(whole: string, text: string, subject: Subject): Condition | undefined {
  const [left, found, right] = cut(whole, OPERATOR) ?? [];
  if (left === undefined || found === undefined || right === undefined) return undefined;
  const symbol = found.trim().replace(/^OPERATOR\(.*\.(.*)\)/, '$1');
  const readsRow = (side: string): boolean =>
    aliasesIn(side).some(subject.isOwn) || side.includes('(SubPlan ');
  if (readsRow(left) === readsRow(right)) return undefined;
  const [own, other] = readsRow(left) ? [left, right] : [right, left];
  const operand = operandOf(firstOfRow(own), subject);
  if (['@@', '@>', '&&'].includes(symbol)) {
    const isServed = operand
      ? /^(tsvector|jsonb)$|\[\]$/.test(operand.column.type)
      : /^to_tsvector\('[^']*'::regconfig, /.test(bare(own));
    const expression = withoutAliases(bare(own), subject.isOwn);
    const column = operand?.column.name;
    return isServed ? { text, kind: 'inverted', operand: expression, column } : undefined;
  }
  if (symbol === '~~' && own === left && /^'[%_]/.test(other)) return { text, kind: 'substring' };
  if (!operand) return undefined;
  const column = operand.column.name;
  if (symbol === '~~' || symbol === '~' || symbol === '^@') {
    const isPrefix = own === left && (symbol === '~' ? /^'\^\w/ : /^'/).test(other);
    return isPrefix ? { text, kind: 'range', key: { column, sorting: 'prefix' } } : undefined;
  }
  if (/^~[<>]=?~$/.test(symbol)) return { text, kind: 'range', key: { column, sorting: 'prefix' } };
  if (operand.isConverted) return undefined;
  if (symbol === '=') return { text, kind: 'equal', key: { column, sorting: 'own' } };
  if (symbol === '= ANY' && own === left)
    return { text, kind: 'range', key: { column, sorting: 'own' } };
  if (!/^[<>]=?$/.test(symbol)) return undefined;
  const isByCodePoint =
    operand.isCollated ||
    other.endsWith(' COLLATE "C"') ||
    (subject.byCodePoint.has(column) && !sortsByCodePoint(operand.column));
  return { text, kind: 'range', key: { column, sorting: isByCodePoint ? 'codePoint' : 'own' } };
}

function sortsByCodePoint({ locale }: ColumnStatistics): boolean {
  return /^(C|POSIX|C\.utf-?8|PG_UNICODE_FAST)$/i.test(locale ?? 'C');
}

/** Rows compare by their first fields first. */
function firstOfRow(text: string): string {
  return text.startsWith('ROW(') ? (split(text.slice('ROW'.length), ', ')[0] as string) : text;
}

interface Operand {
  readonly column: ColumnStatistics;
  /** Whether it is given another collation than its own. */
  readonly isCollated: boolean;
  /** Whether it is a `citext` that is read as text, whose default index then sorts in another way. */
  readonly isConverted: boolean;
}

/** The column that the text is, under no more than casts that leave its bytes as they are. */
function operandOf(text: string, subject: Subject): Operand | undefined {
  const whole = bare(text);
  const [collated] = cut(whole, / COLLATE _+$/) ?? [];
  if (collated !== undefined) {
    const inner = operandOf(collated, subject);
    return inner && { ...inner, isCollated: true };
  }
  const [value, , type] = cut(whole, /(?<=^\(_*\))::(?=[\w. ]+$)/) ?? [];
  if (value !== undefined) {
    const inner = operandOf(value, subject);
    const own = inner?.column.type;
    if (!inner || own === type || (type === 'text' && own === 'character varying')) return inner;
    return type === 'text' && own?.endsWith('citext') ? { ...inner, isConverted: true } : undefined;
  }
  const reference = referenceOf(whole);
  if (!reference || !subject.isOwn(reference.alias)) return undefined;
  const column = subject.table.columns.find(({ name }) => name === reference.column);
  return column && { column, isCollated: false, isConverted: false };
}

/** Undefined for a key that is computed, or is another table's. */
export function sortKeyOf(text: string, subject: Subject): Key | undefined {
  const [, value = '', desc, nulls] = /^(.*?)( DESC)?(?: NULLS (FIRST|LAST))?$/s.exec(text) ?? [];
  // A sort key shows its column's own collation too, and a statement names no other but "C".
  const [own = value] = value.endsWith(' COLLATE "C"')
    ? []
    : (cut(value, / COLLATE [\w.]+$/) ?? []);
  const operand = operandOf(own, subject);
  if (!operand || operand.isConverted) return undefined;
  return {
    column: operand.column.name,
    sorting: operand.isCollated ? 'codePoint' : 'own',
    isDescending: desc !== undefined,
    nullsFirst: nulls ? nulls === 'FIRST' : desc !== undefined,
  };
}
