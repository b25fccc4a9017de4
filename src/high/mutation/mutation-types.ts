import type { Db } from '../../database/kysely-types.ts';
import type { ViolationCode } from '../../database/violation.ts';
import type { Handle } from '../../expr/handle-types.ts';
import type { Condition, Is } from '../../expr/operand-types.ts';
import type { Awaitable } from '../../expr/value-types.ts';
import type { Accepted } from '../../types/accepted.ts';
import type { MemberDocumentation, ValueOf } from '../../types/type.ts';
import type { ArgumentHandles, Result } from '../declare/field-types.ts';

/** A mutation, for `high.mutations` to name. */
export interface Mutation extends Is<'mutation'> {}

declare const over: unique symbol;

/** What a node is over. */
export interface NodeOver<Over> {
  readonly [over]?: Over;
}

/** A node that a mutation may fail with. */
export interface FailureNode extends NodeOver<{ readonly kind: 'record' }> {
  readonly name: string;
}

/** Rolls the write back, and answers with this member of the result union. It never returns. */
export type Fail<Failures> = <Node extends Failures>(
  node: Node,
  value: Node extends NodeOver<infer Over> ? Accepted<Over> : never,
) => never;

type TypeOf<Member> = Member extends { readonly kind: 'argument'; readonly type: infer T }
  ? T
  : Member;

type OptionalNames<Members> = {
  [K in keyof Members]: TypeOf<Members[K]> extends { readonly kind: 'optional' } ? K : never;
}[keyof Members];

/** Arguments or input fields, of which those that the client left out are absent. */
export type Given<Members> = {
  -readonly [K in Exclude<keyof Members, OptionalNames<Members>>]: GivenValue<TypeOf<Members[K]>>;
} & { -readonly [K in OptionalNames<Members>]?: GivenValue<TypeOf<Members[K]>> };

type GivenValue<T> = T extends { readonly kind: 'optional'; readonly of: infer Of }
  ? GivenValue<Of> | null
  : T extends { readonly kind: 'list'; readonly of: infer Of }
    ? GivenValue<Of>[]
    : T extends { readonly input: object; readonly fields: infer Fields }
      ? Given<Fields>
      : ValueOf<T>;

export type ContextValues<Context> = ValueOf<{ kind: 'record'; fields: Context }>;

/** The options that every kind of mutation has. */
export interface CommonOptions<Args, Context, Failures> extends MemberDocumentation {
  /** The nodes, each over a record, that `fail` may answer with. */
  readonly failures?: readonly Failures[];
  /** Called once a write has broken a constraint and been rolled back. It may `fail`, or throw. */
  readonly onViolation?: NoInfer<
    (
      violation: Violation,
      request: { args: Args; context: ContextValues<Context>; fail: Fail<Failures> },
    ) => Awaitable<void>
  >;
}

type Returned<Returns> = [Returns] extends [undefined]
  ? { kind: 'scalar'; base: 'boolean' }
  : Returns;

/** The options of `high.mutation`. */
export interface MutationOptions<
  Low,
  Context,
  Args,
  Returns,
  T,
  Failures,
  Database extends string | undefined,
> extends CommonOptions<Given<NoInfer<Args>>, Context, Failures> {
  readonly args?: Args;
  /** The type of what `run` gives. With none, its value is just `true`. */
  readonly returns?: Returns;
  /** The field's type, where it is not to be the one inferred from `result`. */
  readonly type?: T;
  /** The name of the database that it writes. By default it is the main one. */
  readonly database?: Database;
  /** Where this does not hold, the mutation is refused with the code `FORBIDDEN`. */
  readonly rule?: NoInfer<Condition | ((args: ArgumentHandles<Args>) => Condition)>;
  /** The write, in a transaction. If it throws, that is rolled back. */
  readonly run: NoInfer<
    (request: {
      db: Db<Low, Database>;
      args: Given<Args>;
      context: ContextValues<Context>;
      fail: Fail<Failures>;
    }) => Awaitable<[Returns] extends [undefined] ? unknown : Accepted<Returns>>
  >;
  /** The payload, read after the write and in its transaction. By default it is `run`'s value. */
  readonly result?: NoInfer<
    (value: Handle<Returned<Returns>>, args: ArgumentHandles<Args>) => Result<T>
  >;
}

/** A write that the data does not allow, as `onViolation` is told of it. */
export interface Violation {
  /** The code that the client's error would have. */
  readonly code: ViolationCode;
  /** The name of the constraint or the index, where the database gave one. */
  readonly constraint: string | undefined;
  /** The input fields at fault, as `input.name`. */
  readonly fields: readonly string[];
}
