import type { Expr } from '../../expr/expr.ts';
import { exprOf, isCallback, isPlainObject, scopeOf } from '../../expr/handle.ts';
import { noteCall, type Outcome, runDeclaration, runLambda } from '../../expr/journal.ts';
import { expressionCall, invalid } from '../../expr/methods.ts';
import type { Condition } from '../../expr/operand-types.ts';
import { toArgument } from '../../types/argument.ts';
import { checkOptionNames } from '../../types/options.ts';
import type { Type } from '../../types/type.ts';
import type { Declarations, FieldDeclaration } from './declarations.ts';
import { explainingEarlyUse } from './field-references.ts';
import type {
  ArgumentHandles,
  ArgumentTypes,
  Field,
  FieldOptions,
  Result,
  ResultHandle,
  ResultType,
  Returned,
} from './field-types.ts';

type UnnamedField = Omit<FieldDeclaration, 'name'>;

/** A class, so that a field is never taken for a record. */
class DetailedField {
  readonly declaration: UnnamedField;

  constructor(declaration: UnnamedField) {
    this.declaration = declaration;
  }
}

/**
 * A field with arguments, a stated type or documentation. Any other field is just its expression.
 *
 * @example
 * field({ args: { limit: arg(t.int, { default: 10 }) } }, ({ limit }) => self.tags.take(limit))
 */
export function field<
  Args extends ArgumentTypes = Record<never, never>,
  T extends ResultType | undefined = undefined,
  const X extends Result<T> = Result<T>,
  Rule extends Condition = Condition,
>(
  options: FieldOptions<Args, T, Rule>,
  body: X | ((args: NoInfer<ArgumentHandles<Args>>) => X),
): Field<Returned<Args>, Returned<ResultHandle<T, X>>, Condition extends Rule ? never : null>;
/** A field of an interface that each implementer writes for itself. */
export function field(options: FieldOptions & { readonly type: Type }): Field;
export function field(options: FieldOptions, ...rest: unknown[]): unknown {
  const [body] = rest;
  if (!isPlainObject(options as unknown)) {
    const problem = 'field takes its options first: field({ args }, (args) => ...).';
    return new DetailedField(bare(invalid('field(...)', problem)));
  }
  checkOptionNames('field', options, [
    'args',
    'type',
    'rule',
    'cached',
    'description',
    'deprecated',
    'directives',
  ]);
  const { args = {}, type, description, deprecated, directives, cached } = options;
  if ('rule' in options) noteCall();
  const read = (): Expr =>
    exprOf(isCallback(body) ? body(scopeOf('argument', Object.keys(args))) : body);
  return new DetailedField({
    args: Object.fromEntries(
      Object.entries(args).map(([name, arg]) => [name, toArgument(arg, `The argument ${name}`)]),
    ),
    type,
    description,
    deprecated,
    directives,
    cached,
    rule: 'rule' in options ? exprOf(options.rule) : undefined,
    expr:
      rest.length === 0
        ? undefined
        : isCallback(body)
          ? runLambda(expressionCall(read, { isRule: false }))
          : read(),
  });
}

/** Runs the callback of `Node.fields` or `high.query`, which `where` names, on its handle. */
export function declareFields(
  { journal }: Declarations,
  holder: string,
  where: string,
  callback: unknown,
  handle: unknown,
): FieldDeclaration[] {
  return runDeclaration(journal, {
    run: () => explainingEarlyUse(where, () => fieldsFrom(where, callback, handle)),
    outcomes: (fields) => fieldOutcomes(holder, fields),
    endless: (problem) => [{ name: 'fields', ...bare(invalid('…', problem)) }],
  });
}

/** The expressions and the rules of some fields. */
export function fieldOutcomes(holder: string, fields: readonly FieldDeclaration[]): Outcome[] {
  return fields.flatMap(({ name, expr, rule, events }) => [
    ...(expr ? [{ where: `${holder}.${name}`, expr, isRule: false }] : []),
    ...[rule, events?.rule, events?.filter].flatMap((own) =>
      own ? [{ where: `${holder}.${name}`, expr: own, isRule: true }] : [],
    ),
  ]);
}

function fieldsFrom(where: string, callback: unknown, handle: unknown): FieldDeclaration[] {
  const fields = isCallback(callback) ? callback(handle) : undefined;
  if (!isPlainObject(fields)) {
    throw new TypeError(
      `${where} takes a function that returns an object of fields. Mind the parentheses around it: (self) => ({ name: self.name }).`,
    );
  }
  return Object.entries(fields).map(([name, value]) => ({
    name,
    ...declarationIn(value),
  }));
}

/** A field, or the field of an expression, with its declaration changed. */
export function amended(
  value: unknown,
  change: (declaration: UnnamedField) => UnnamedField,
): unknown {
  return new DetailedField(change(declarationIn(value)));
}

function declarationIn(value: unknown): UnnamedField {
  return value instanceof DetailedField ? value.declaration : bare(exprOf(value));
}

function bare(expr: Expr): UnnamedField {
  return { args: {}, type: undefined, expr };
}
