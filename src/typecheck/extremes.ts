import type { Checked } from '../expr/expr.ts';
import { t } from '../types/t.ts';
import { required, type Type } from '../types/type.ts';
import { chainOf } from './cases.ts';

const TRUE: Checked = { kind: 'literal', value: true, type: t.boolean };
const FALSE: Checked = { kind: 'literal', value: false, type: t.boolean };

/**
 * `least` or `greatest` as a choice of the first value that no later one beats. A native type needs
 * this form: only the database knows its order, and it is asked about comparisons.
 */
export function extremeByComparisons(
  name: 'least' | 'greatest',
  values: readonly Checked[],
  type: Type,
): Checked {
  const operator = name === 'least' ? 'lte' : 'gte';
  const tests = values.slice(0, -1).map((value, at) =>
    ifPresent(value, FALSE, (own) =>
      values
        .slice(at + 1)
        .map((later) => ifPresent(later, TRUE, (other) => condition(operator, own, other)))
        .reduce((left, right) => condition('and', left, right)),
    ),
  );
  return chainOf(tests, values, type);
}

function condition(operator: 'and' | 'lte' | 'gte', ...operands: Checked[]): Checked {
  return { kind: 'apply', operator, operands, type: t.boolean };
}

function ifPresent(of: Checked, no: Checked, test: (present: Checked) => Checked): Checked {
  if (of.type.kind !== 'optional') return test(of);
  const variable = { name: 'value' };
  const body = test({ kind: 'variable', variable, type: required(of.type) });
  return { kind: 'ifSome', of, yes: { variable, body }, no, type: t.boolean };
}
