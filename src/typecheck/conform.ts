import type { Checked, Variable } from '../expr/expr.ts';
import { conversionTo } from '../expr/operators/numeric.ts';
import type { LowModel } from '../low/model.ts';
import { t } from '../types/t.ts';
import { isScalarOrEnum, listOf, optionalOf, required, type Type } from '../types/type.ts';
import { fieldType, isAssignable, mismatches, sameType } from './assignable.ts';
import type { Checker, Demand, Inferred } from './checker.ts';
import { constantOf, readAs } from './literals.ts';
import { coreOf, firm, unify } from './unify.ts';
import { reportMismatch } from './wording.ts';

/** The value made assignable to the target: its literals take that type and its numbers widen. */
export function conform(
  checker: Checker,
  value: Inferred | undefined,
  target: Type,
  demand: Demand,
): Checked | undefined {
  if (!value) return undefined;
  const { type } = value.checked;
  if (sameType(type, target) || sameType(type, required(target))) return value.checked;
  const known = value.fitted?.find((entry) => sameType(entry.target, target));
  if (known) return known.checked;
  const checked = conformAnew(checker, value, target, demand);
  // A problem in a value with no parts is cheap to find again, and each demand should hear of it.
  if (checked || value.adapt) {
    value.fitted ??= [];
    value.fitted.push({ target, checked });
  }
  return checked;
}

function conformAnew(
  checker: Checker,
  value: Inferred,
  target: Type,
  demand: Demand,
): Checked | undefined {
  const { low } = checker.scope;
  const { checked, loose, adapt } = value;
  const open = firm(loose) !== loose || coreOf(loose).kind === 'never';
  if (!open && isAssignable(checked.type, target, low)) return checked;

  const wanted = required(target);
  if (wanted.kind === 'scalar' && wanted.base === 'json') {
    const document = constantOf(value.source);
    if (document) return readAs(checker, value, document, target, demand);
  }
  if (adapt && hasShape(loose, target)) return adapt(target, demand);

  const found = mismatches(checked.type, target, low, { widening: true });
  for (const mismatch of found) reportMismatch(checker, value, demand, mismatch);
  return found.length === 0 ? widened(checked, target, low) : undefined;
}

/** Whether the parts could fit. If not, one problem in the whole is clearer than one in each. */
function hasShape(type: Type, target: Type): boolean {
  if (type.kind === 'optional' && target.kind !== 'optional') return false;
  const [from, to] = [required(type), required(target)];
  if (from.kind === 'never') return true;
  if (from.kind === 'list' && to.kind === 'list') return hasShape(from.of, to.of);
  if (from.kind === 'record' && to.kind === 'record') {
    return Object.keys(to.fields).every((name) => Object.hasOwn(from.fields, name));
  }
  return isScalarOrEnum(from) && isScalarOrEnum(to) && unify(from, to) !== undefined;
}

/** Spells out the conversions for a value that differs from the target in narrower numbers only. */
function widened(of: Checked, target: Type, low: LowModel): Checked {
  const from = of.type;
  const to = required(target);
  if (isAssignable(from, target, low)) return of;
  if (from.kind === 'optional' || from.kind === 'list') {
    const variable: Variable = { name: 'value' };
    const inner = from.kind === 'list' && to.kind === 'list' ? to.of : to;
    const body = widened({ kind: 'variable', variable, type: from.of }, inner, low);
    if (from.kind === 'list') {
      return { kind: 'each', of, lambda: { variable, body }, type: listOf(body.type) };
    }
    const type = optionalOf(body.type);
    const no: Checked = { kind: 'literal', value: null, type };
    return { kind: 'ifSome', of, yes: { variable, body }, no, type };
  }
  if (from.kind === 'record' && to.kind === 'record') {
    return recordOf(
      Object.entries(from.fields).map(([name, type]) => [
        name,
        widened({ kind: 'get', of, name, type }, fieldType(to.fields, name) ?? type, low),
      ]),
    );
  }
  const base = to.kind === 'scalar' ? to.base : undefined;
  if (base !== 'bigInt' && base !== 'decimal' && base !== 'float') return of;
  return { kind: 'apply', operator: conversionTo[base], operands: [of], type: t[base] };
}

/** A value that is assignable to a type, as exactly that type. */
export function exactly(checked: Checked, type: Type): Checked {
  if (checked.type === type) return checked;
  if (sameType(checked.type, type)) return { ...checked, type };
  return { kind: 'as', of: checked, target: type, type };
}

export function recordOf(fields: readonly (readonly [string, Checked])[]): Checked {
  const types = Object.fromEntries(fields.map(([name, { type }]) => [name, type]));
  return {
    kind: 'record',
    fields: Object.fromEntries(fields),
    type: { kind: 'record', fields: types },
  };
}

/** The target, optional if the value's own type is. */
export function asOptionalAs(own: Type, target: Type): Type {
  return own.kind === 'optional' ? optionalOf(target) : required(target);
}
