import { form } from './forms.ts';
import { exprOf } from './handle.ts';
import type { CondForm, ExtremeForm, JunctionForm, MatchForm } from './logic-form-types.ts';

function shorthand<Signature>(name: string): Signature {
  return form((...operands) => ({
    kind: 'shorthand',
    name,
    isMethod: false,
    operands: operands.map(exprOf),
  }));
}

function extreme(operator: 'least' | 'greatest'): ExtremeForm {
  return form<ExtremeForm>((...operands) => ({
    kind: 'apply',
    operator,
    operands: operands.map(exprOf),
  }));
}

/**
 * Whether all the conditions hold, which is true of none. It stops at the first that fails.
 *
 * @example and(self.is_open, self.due.isNotNull(), self.points.gt(3))
 */
export const and = shorthand<JunctionForm>('and');

/**
 * Whether any of the conditions holds, which is false of none. It stops at the first that does.
 *
 * @example or(self.is_public, self.owner_id.eq(context.userId), context.isAdmin)
 */
export const or = shorthand<JunctionForm>('or');

/**
 * The value beside the first test that holds, or else the fallback. Only that one is evaluated.
 *
 * @example cond([self.points.gt(8), 'large'], [self.points.gt(3), 'medium'], 'small')
 */
export const cond = shorthand<CondForm>('cond');

/**
 * The case that an enum or a String names, or else the fallback. Only that one is evaluated. With no
 * fallback, every value of the enum needs a case, and null gives null.
 *
 * @example match(self.status, { OPEN: self.estimate, DONE: self.spent })
 */
export const match = shorthand<MatchForm>('match');

/**
 * The least of the values, as `lt` compares them. Nulls are left out.
 *
 * @example least(args.first, 100)
 */
export const least = extreme('least');

/**
 * The greatest of the values, as `gt` compares them. Nulls are left out.
 *
 * @example greatest(self.created_at, self.edited_at)
 */
export const greatest = extreme('greatest');
