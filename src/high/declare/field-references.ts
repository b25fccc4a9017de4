import type { Expr, FieldTarget } from '../../expr/expr.ts';
import { exprOf, isPlainObject, resultOf } from '../../expr/handle.ts';
import { invalid } from '../../expr/methods.ts';
import type { Declarations, FieldDeclaration, TypeWithFields } from './declarations.ts';

/** The field behind a reference. A root field has no holder. */
export interface ReferencedField {
  readonly graph: Declarations;
  readonly holder: TypeWithFields | undefined;
  readonly field: FieldDeclaration;
}

const referenced = new WeakMap<object, ReferencedField>();

/** The root has no `self`, so its fields are taken to be over a record with nothing in it. */
const ROOT = {
  name: 'Query',
  self: { name: 'root' },
  over: { kind: 'record', fields: {} },
} as const;

/** What `fields` and `query` give: by each field's name, a function that makes its expression. */
export function referencesTo(
  graph: Declarations,
  holder: TypeWithFields | undefined,
  fields: readonly FieldDeclaration[],
): Readonly<Record<string, unknown>> {
  const entries = fields.map((field) => {
    const { name, args, type } = field;
    const { name: owner, self, over } = holder ?? ROOT;
    const target: FieldTarget = { holder: owner, name, self, over, args, type };
    // The parameter is declared so that the reference can be a callback, as in `rows.sum(total)`.
    const reference = holder
      ? (row: unknown, ...rest: unknown[]) => resultOf(use(target, field, row, rest))
      : (...rest: unknown[]) => resultOf(use(target, field, {}, rest));
    referenced.set(reference, { graph, holder, field });
    return [name, Object.defineProperty(reference, 'name', { value: name })];
  });
  return Object.fromEntries(entries);
}

export function fieldBehind(reference: unknown): ReferencedField | undefined {
  return referenced.get(reference as object);
}

function use(
  target: FieldTarget,
  { expr: body, requires }: FieldDeclaration,
  row: unknown,
  [given = {}, ...extra]: readonly unknown[],
): Expr {
  const { holder, name } = target;
  const refuse = (problem: string): Expr => invalid(`${name}(...)`, `${holder}.${name} ${problem}`);
  if (!body) return refuse("has no expression to refer to. Refer to an implementer's field.");
  if (requires) {
    return refuse(
      'requires fields of another subgraph, which come only when a client selects it. Write a function of them, and call it in both fields.',
    );
  }
  if (row === undefined || extra.length > 0 || !isPlainObject(given)) {
    const names = Object.keys(target.args);
    const parts = [
      ...(target.self === ROOT.self ? [] : ['row']),
      ...(names.length > 0 ? [`{ ${names.join(', ')} }`] : []),
    ];
    return refuse(`was given the wrong arguments. Write ${name}(${parts.join(', ')}).`);
  }
  const args = Object.entries(given).flatMap(([key, value]) =>
    value === undefined ? [] : [[key, exprOf(value)] as const],
  );
  return { kind: 'field', target, of: exprOf(row), args: Object.fromEntries(args), body };
}

/**
 * Runs a callback that declares fields. A reference exists only once its call has returned, so a
 * field that refers to itself, or to one that refers back, reads a constant too early.
 */
export function explainingEarlyUse<Result>(where: string, run: () => Result): Result {
  try {
    return run();
  } catch (error) {
    const early = /^Cannot access '(.+)' before initialization$/;
    const name = error instanceof ReferenceError && early.exec(error.message)?.[1];
    if (!name) throw error;
    throw new ReferenceError(
      `${where} uses ${name} before it is declared. If that is a field's reference, declare the field in an earlier call. No field can refer to itself, even through others: to follow a link to any depth, use walk(…).`,
      { cause: error },
    );
  }
}
