// A reference is replaced by its field's expression, and two that are alike by the very same one.
// Planning then sees a handle that is used twice, which `sharing.ts` works out once.

import type { Checked, FieldTarget, Variable } from '../../expr/expr.ts';
import { idOf } from '../../expr/term/key.ts';
import { sameType } from '../../typecheck/assignable.ts';
import { identity } from '../../types/compare.ts';
import { printType } from '../../types/print.ts';
import { remembered } from '../../types/remembered.ts';
import { partsOf, sharedIn, withListOnce } from './sharing.ts';

/** The most copies of other fields that one expression may be planned with. */
const MAX_COPIES = 1000;

/** What is wrong with an expression that needs more. */
export const TOO_MANY_COPIES = {
  message: `Its references expand to more than ${MAX_COPIES} copies of other fields.`,
  fix: 'Find the fields that refer to another more than once, and have each do so once.',
};

export interface Inlined {
  /** It has no references. */
  readonly expr: Checked;
  /** The fields that it referred to, directly or through others. */
  readonly targets: ReadonlySet<FieldTarget>;
}

/** What a field's `self` and arguments are, in one use of it. */
interface Bindings {
  readonly self: Variable;
  readonly of: Checked;
  readonly args: Readonly<Record<string, Checked>>;
}

/** Undefined if that takes more than `MAX_COPIES`. */
export function inlineReferences(whole: Checked): Inlined | undefined {
  const targets = new Set<FieldTarget>();
  if (!hasReferences(whole)) return { expr: whole, targets };
  const uses = new Map<string, Checked>();
  const numberOf = numbering();
  let started = 0;

  const inline = (body: Checked, bound?: Bindings): Checked => {
    const known = new Map<Checked, Checked>();
    const rewrite = (part: Checked): Checked => remembered(known, part, rewriteAnew);
    const rewriteAnew = (part: Checked): Checked => {
      if (part.kind === 'variable') return part.variable === bound?.self ? bound.of : part;
      if (part.kind === 'argument') return bound?.args[part.name] ?? part;
      if (part.kind !== 'field') return selected(mapParts(part, rewrite));
      const { target } = part;
      const [of, args] = [rewrite(part.of), mapParts(part.args, rewrite)];
      targets.add(target);
      const key = [idOf(target), ...[of, ...Object.values(args)].map(numberOf)].join();
      return remembered(uses, key, () =>
        ++started > MAX_COPIES ? part : inline(part.body, { self: target.self, of, args }),
      );
    };
    return rewrite(body);
  };

  const expr = inline(whole);
  if (started > MAX_COPIES || isCopiedTooOften(expr, new Set(uses.values()))) return undefined;
  return { expr, targets };
}

/** A field of a record that is written out, so that it can be shared as any scalar is. */
function selected(part: Checked): Checked {
  if (part.kind !== 'get' || part.of.kind !== 'record') return part;
  const field = part.of.fields[part.name] as Checked;
  return sameType(field.type, part.type) ? field : part;
}

function hasReferences(whole: Checked): boolean {
  const parts = new Set([whole]);
  for (const part of parts) {
    if (part.kind === 'field') return true;
    for (const own of partsOf(part)) parts.add(own);
  }
  return false;
}

/** Goes through the expression as `normalise` would, and counts each time that it meets a use. */
function isCopiedTooOften(whole: Checked, uses: ReadonlySet<Checked>): boolean {
  const known = new Map<Checked, boolean>();
  const holdsUse = (part: Checked): boolean =>
    remembered(known, part, () => uses.has(part) || partsOf(part).some(holdsUse));
  let copies = 0;
  const visit = (part: Checked, outer: ReadonlySet<Checked>): void => {
    if (copies > MAX_COPIES || outer.has(part) || !holdsUse(part)) return;
    // A field that only passes on a column or an argument costs nothing to copy.
    if (uses.has(part) && partsOf(part).length > 0) copies++;
    const ahead = sharedIn(part).filter((own) => !outer.has(own));
    const shared = ahead.length > 0 ? new Set(outer) : undefined;
    for (const own of ahead) {
      visit(own, shared as Set<Checked>);
      shared?.add(own);
    }
    const merged = part.kind === 'if' || part.kind === 'ifSome' ? withListOnce(part) : undefined;
    for (const own of partsOf(merged ?? part)) visit(own, shared ?? outer);
  };
  visit(whole, new Set());
  return copies > MAX_COPIES;
}

/** Gives two expressions the same number if they are written alike, and read the same variables. */
function numbering(): (expr: Checked) => number {
  const [byExpr, byText] = [new Map<Checked, number>(), new Map<string, number>()];
  const textOf = (expr: Checked): string => {
    if (expr.kind === 'variable') return `variable ${idOf(expr.variable)}`;
    if (expr.kind === 'literal') {
      const { value, type } = expr;
      const text = value === null ? null : String(identity(type)(value));
      return JSON.stringify([printType(type), text, Object.is(value, -0)]);
    }
    return JSON.stringify({ ...expr, type: undefined }, (key, value: unknown) => {
      if (isChecked(value)) return numberOf(value);
      if (key === '') return value;
      return hasKind(value) || typeof value === 'function' ? `@${idOf(value as object)}` : value;
    });
  };
  const numberOf = (expr: Checked): number =>
    remembered(byExpr, expr, () => remembered(byText, textOf(expr), () => byText.size));
  return numberOf;
}

/** An expression, a type or a definition. Lambdas, sort keys and maps of parts have no kind. */
function hasKind(value: unknown): value is { readonly kind: string; readonly type?: unknown } {
  return typeof (value as { kind?: unknown } | undefined)?.kind === 'string';
}

function isChecked(value: unknown): value is Checked {
  return hasKind(value) && value.type !== undefined;
}

/** An expression of any kind, or a holder of some, with its direct parts changed. The same if none is. */
function mapParts<Holder extends object>(
  holder: Holder,
  change: (part: Checked) => Checked,
): Holder {
  if (isChecked(holder) && holder.kind === 'literal') return holder;
  let isChanged = false;
  const entries = Object.entries(holder).map(([key, value]: [string, unknown]) => {
    let own = value;
    if (isChecked(value)) own = change(value);
    else if (typeof value === 'object' && value && !hasKind(value)) own = mapParts(value, change);
    isChanged ||= own !== value;
    return [key, own];
  });
  if (!isChanged) return holder;
  const changed = Array.isArray(holder)
    ? entries.map(([, own]) => own)
    : Object.fromEntries(entries);
  return changed as Holder;
}
