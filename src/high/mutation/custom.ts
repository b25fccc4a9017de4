import type { Expr, Variable } from '../../expr/expr.ts';
import { exprOf, handleOf, isCallback, scopeOf } from '../../expr/handle.ts';
import { NOTHING } from '../../typecheck/normal/value.ts';
import { acceptor, ValueError } from '../../types/accept.ts';
import { toArgument } from '../../types/argument.ts';
import { assertType } from '../../types/assert.ts';
import { didYouMean } from '../../types/suggest.ts';
import { t } from '../../types/t.ts';
import { type Argument, required, type Type } from '../../types/type.ts';
import type { Declarations } from '../declarations.ts';
import type { FieldModel } from '../model.ts';
import type { MutationBuilder } from './build.ts';
import { type Common, commonOptions, mutationOf } from './declare.ts';
import { argumentsAt, inputFields } from './input-values.ts';
import { type MutationModel, operandValue } from './model.ts';
import { failWith, fieldsAtFault, forbidden, refuse } from './refusal.ts';

interface Options {
  readonly args?: Readonly<Record<string, Type | Argument>>;
  readonly returns?: Type;
  readonly type?: Type;
  readonly database?: string;
  readonly run?: unknown;
  readonly result?: unknown;
}

interface Custom extends Common {
  readonly args: Readonly<Record<string, Argument>>;
  readonly returns: Type | undefined;
  readonly type: Type | undefined;
  readonly database: string | undefined;
  readonly run: (request: object) => unknown;
  /** The payload, and the variable in it for what `run` gave. */
  readonly result: Expr;
  readonly value: Variable;
}

const WHERE = 'high.mutation';
const NAMES = ['args', 'returns', 'type', 'database', 'run', 'result'];

/** A mutation whose write is the author's own function. */
export function declareCustom(graph: Declarations, options: Options): object {
  const handles = scopeOf('argument', Object.keys(options?.args ?? {}));
  const common = commonOptions(graph, WHERE, options as Record<string, unknown>, {
    names: NAMES,
    rule: (given) => exprOf(isCallback(given) ? given(handles) : given),
  });
  const { args = {}, returns, type, database, run, result = (own: unknown) => own } = options;
  if (!isCallback(run)) throw new TypeError(`${WHERE} needs run: async ({ db, args }) => { … }.`);
  if (!isCallback(result)) {
    throw new TypeError(`${WHERE}: result is a function from run's value to an expression.`);
  }
  if (returns !== undefined) assertType(returns, `${WHERE}: returns`);
  const value = { name: 'value' };
  const custom: Custom = {
    ...{ ...common, returns, type, database, run, value },
    args: Object.fromEntries(
      Object.entries(args).map(([name, arg]) => [name, toArgument(arg, `The argument ${name}`)]),
    ),
    result: exprOf(result(handleOf({ kind: 'variable', variable: value }), handles)),
  };
  return mutationOf(graph, { build: (name, builder) => build(name, custom, builder) });
}

function build(name: string, custom: Custom, builder: MutationBuilder): MutationModel | undefined {
  const { args, returns, database, failures } = custom;
  const where = `Mutation.${name}`;
  const over = returns ?? t.boolean;
  checkDatabase(database, where, builder);
  const rule =
    custom.rule &&
    builder.expressions.read(custom.rule, { self: undefined, args, expected: t.boolean, where });
  const declaration = { ...custom.documentation, name, args, type: custom.type };
  const built = builder.fields.field(
    { name: 'Mutation', self: custom.value, over },
    { ...declaration, expr: custom.result },
  );
  if (!built) return undefined;
  const field: FieldModel = { ...built, value: (_, site) => built.value(operandValue(over), site) };
  checkMembers(custom, field, where, builder);
  const accept = (value: unknown): unknown => {
    try {
      return returns ? acceptor(returns)(value) : true;
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw new TypeError(`${where}: run gave a value that does not fit returns. ${error.message}`);
    }
  };
  return {
    field,
    database,
    failures: builder.failures(field, failures),
    plan(site) {
      const given = argumentsAt(site, args);
      const isAllowed = rule && site.read<boolean>(rule.value(NOTHING, site), t.boolean);
      return {
        async run(writing) {
          const { request, db } = writing;
          if (isAllowed && !(await isAllowed(writing))) throw forbidden();
          const [values, fail] = [given.read(request), failWith(failures)];
          return accept(await custom.run({ db, args: values, context: request.context, fail }));
        },
        refuse(breach, request) {
          const values = given.read(request) as Record<string, unknown>;
          const fields = fieldsAtFault(breach, inputFields(args, values));
          return refuse(breach, fields, custom, { args: values, context: request.context });
        },
      };
    },
  };
}

function checkDatabase(name: string | undefined, where: string, builder: MutationBuilder): void {
  const known = [...builder.graph.low.tables.values()].flatMap(({ store }) =>
    store.kind === 'sql' && store.database !== undefined ? [store.database] : [],
  );
  if (name === undefined || known.includes(name)) return;
  const message = `No table is in the database "${name}".${didYouMean(name, known)}`;
  builder.problems.push({ where, message });
}

function checkMembers(
  { failures }: Custom,
  field: FieldModel,
  where: string,
  builder: MutationBuilder,
): void {
  const shape = required(field.type);
  const members = shape.kind === 'node' ? builder.membersOf(shape.names[0] as string) : [];
  for (const { name } of failures.filter((each) => !members.includes(each.name))) {
    builder.problems.push({
      where,
      message: `It may fail with ${name}, but its result is no union or interface that has ${name}.`,
      fix: `Declare high.union('Result', [Success, ${name}]), and give Result.from(…) as the result.`,
    });
  }
}
