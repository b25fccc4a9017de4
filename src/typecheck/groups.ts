import type { LowModel } from '../low/model.ts';
import { isOrdered } from '../types/compare.ts';
import { printType } from '../types/print.ts';
import { listOf, required, type Type } from '../types/type.ts';
import { type Checker, type ExprOf, type Inferred, settled } from './checker.ts';
import { requireList } from './lists.ts';
import { reportWrongType } from './wording.ts';

export function inferGroups(
  checker: Checker,
  expr: ExprOf<'groupBy' | 'distinct'>,
): Inferred | undefined {
  const { kind } = expr;
  const { variable } = expr.lambda;
  const list = requireList(checker, checker.infer(expr.of), expr);
  if (expr.lambda.body.kind === 'list') {
    const fix = 'Name each part in a record: (item) => ({ a: item.a, b: item.b })';
    return checker.report(expr, { message: `The key of ${kind} cannot be an array.`, fix });
  }
  const key = checker.inferWith(variable, list?.item, expr.lambda.body);
  if (!list || !key) return undefined;
  const body = key.checked;
  const fix = fixForKey(body.type, kind, checker.scope.low);
  if (fix) {
    const expected = 'a value that can be compared, or a record of such values';
    return reportWrongType(checker, key, { by: expr, expected }, fix);
  }
  const of = list.value.checked;
  const groups = listOf({ kind: 'record', fields: { key: body.type, items: of.type } });
  const type = kind === 'groupBy' ? groups : of.type;
  return settled(expr, { kind, of, lambda: { variable, body }, type });
}

/** Undefined if values of the type can be told apart. A row's key serves `distinct` for that. */
function fixForKey(type: Type, kind: string, low: LowModel): string | undefined {
  const own = required(type);
  if (own.kind === 'never' || isOrdered(own)) return undefined;
  if (own.kind === 'row') {
    const [column] = low.tables.get(own.table)?.key ?? [];
    if (column === undefined) return `${own.table} has no key. Name the columns: { a: row.a, … }`;
    if (kind === 'distinct') return undefined;
    return `Group by the column that holds its ${column}, and read the row with root.${own.table}.find(group.key)`;
  }
  if (own.kind === 'node') return `Use ${kind} on the rows, and apply from(…) last.`;
  if (own.kind === 'list') return 'Make one value of the list, as with join(…) or count().';
  if (own.kind !== 'record') return `${printType(own)} cannot be compared. Use a part of it.`;
  if (type !== own) return 'Give the record optional fields, and never be null itself.';
  const fields = Object.values(own.fields);
  if (fields.length === 0) return 'Give the record a field.';
  return fields.map((field) => fixForKey(field, kind, low)).find((fix) => fix !== undefined);
}
