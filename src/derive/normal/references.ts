import type { Checked } from '../../expr/expr.ts';
import type { Environment, Normalise } from './environment.ts';
import type { Value } from './value.ts';

export function normaliseReference(
  expr: Checked & { readonly kind: 'field' | 'visible' },
  _env: Environment,
  _normalise: Normalise,
): Value {
  throw new Error(`An expression of the kind ${expr.kind} cannot be planned.`);
}
