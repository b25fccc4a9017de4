import type { Db } from '../../database/kysely-types.ts';
import type { ErrorReport, ViolationCode } from '../../database/violation.ts';
import type { Handle } from '../../expr/handle-types.ts';
import type { Condition } from '../../expr/operand-types.ts';
import type { Awaitable } from '../../expr/value-types.ts';
import type { Accepted } from '../../types/accepted.ts';
import type { MemberDocumentation, Type, ValueOf } from '../../types/type.ts';
import type { ArgumentHandles, Result } from '../declare/field-types.ts';
import type { Part } from './message-types.ts';
import type { Transaction } from './transaction-types.ts';

export type { Mutation } from './method-types.ts';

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

type GivenValue<T> = Type extends T
  ? unknown
  : T extends { readonly kind: 'optional'; readonly of: infer Of }
    ? GivenValue<Of> | null
    : T extends { readonly kind: 'list'; readonly of: infer Of }
      ? GivenValue<Of>[]
      : T extends { readonly input: object; readonly fields: infer Fields }
        ? Given<Fields>
        : ValueOf<T>;

export type ContextValues<Context> = ValueOf<{ kind: 'record'; fields: Context }>;

/*
 * Below, `S` is a `Hidden` record of the types that a mutation is declared with, which messages would
 * otherwise print in full: `low`, `context`, `args`, `failures` and others.
 */

/** What a mutation's callbacks know of the request. */
export interface Failing<S> {
  context: ContextValues<Part<S, 'context'>>;
  fail: Fail<Part<S, 'failures'>>;
}

/** What `onViolation` and `onRaise` are given. */
interface FailedRequest<S> extends Failing<S> {
  args: FieldArguments<S>;
}

/** A generated mutation's field has the one argument `input`. */
type FieldArguments<S> = [Part<S, 'over'>] extends [never]
  ? Given<Part<S, 'args'>>
  : { input: Record<string, unknown> };

/** The handles of a mutation's `args`. */
export type Handles<S> = {
  readonly [K in keyof Part<S, 'args'>]: ArgumentHandles<Part<S, 'args'>>[K];
};

/** The options that every kind of mutation has. */
export interface CommonOptions<S> extends MemberDocumentation {
  /** The nodes, each over a record, that `fail` may answer with. */
  readonly failures?: readonly Part<S, 'failures'>[];
  /** Called once a write has broken a constraint or an invariant, and been rolled back. It may `fail`, or throw. */
  readonly onViolation?: NoInfer<
    (violation: Violation, request: FailedRequest<S>) => Awaitable<void>
  >;
  /**
   * By SQLSTATE, what to call once the database has raised it and the write has been rolled back.
   * It may `fail`, or throw.
   *
   * @example onRaise: { P0001: ({ message }, { fail }) => fail(Refused, { message }) }
   */
  readonly onRaise?: { readonly [sqlState: string]: NoInfer<RaiseHandler<S>> };
  /** The isolation level of its transaction. By default it is the database's. */
  readonly isolation?: 'read committed' | 'repeatable read' | 'serializable';
  /** How many times to run it again after a serialization failure or a deadlock. By default, none. */
  readonly retries?: number;
}

type RaiseHandler<S> = (raised: Raised, request: FailedRequest<S>) => Awaitable<void>;

/** What `run` is given. */
interface RunRequest<S> extends Failing<S>, Transaction<S> {
  db: Db<Part<S, 'low'>, Extract<Part<S, 'database'>, string | undefined>>;
  args: Given<Part<S, 'args'>>;
}

type Returned<Returns> = [Returns] extends [undefined]
  ? { kind: 'scalar'; base: 'boolean' }
  : Returns;

type RunValue<Returns> = [Returns] extends [undefined] ? unknown : Accepted<Returns>;

/** The options of `high.mutation`. */
export interface MutationOptions<S> extends CommonOptions<S> {
  /** Its arguments, as for a field: each a type, or an `arg`. */
  readonly args?: Part<S, 'args'>;
  /** The type of what `run` gives. With none, its value is just `true`. */
  readonly returns?: Part<S, 'returns'>;
  /** The field's type, where it is not to be the one inferred from `result`. */
  readonly type?: Part<S, 'type'>;
  /** The name of the database that it writes. By default it is the main one. */
  readonly database?: Part<S, 'database'>;
  /** Where this does not hold, the mutation is refused with the code `FORBIDDEN`. */
  readonly rule?: NoInfer<Condition | ((args: Handles<S>) => Condition)>;
  /** The write, in a transaction. If it throws, that is rolled back. */
  readonly run: NoInfer<(request: RunRequest<S>) => Awaitable<RunValue<Part<S, 'returns'>>>>;
  /** The payload, read after the write and in its transaction. By default it is `run`'s value. */
  readonly result?: NoInfer<
    (value: Handle<Returned<Part<S, 'returns'>>>, args: Handles<S>) => Result<Part<S, 'type'>>
  >;
}

/** A write that the data does not allow, as `onViolation` is told of it. */
export interface Violation {
  /** The code that the client's error would have. */
  readonly code: ViolationCode;
  /** The message of the invariant that failed. A database's constraint has none. */
  readonly message?: string;
  /** The name of the constraint or the index, where the database gave one. */
  readonly constraint: string | undefined;
  /** The input fields at fault, as `input.name`. */
  readonly fields: readonly string[];
}

/** An error that the database raised, as `onRaise` is told of it. The client sees none of it. */
export interface Raised extends Omit<ErrorReport, 'origin' | 'isEarly'> {}
