import type { Handle } from '../../expr/handle-types.ts';
import type { Condition } from '../../expr/operand-types.ts';
import type { Awaitable } from '../../expr/value-types.ts';
import type { Accepted } from '../../types/accepted.ts';
import type { MemberDocumentation } from '../../types/type.ts';
import type { ArgumentHandles, Result } from '../declare/field-types.ts';
import type { ContextValues, Given } from '../mutation/mutation-types.ts';

/** What `subscribe` is given. */
interface EventsRequest<Context, Args> {
  args: Given<Args>;
  context: ContextValues<Context>;
  /** Aborts when the subscription ends. */
  signal: AbortSignal;
}

/** The options of `high.events`. */
export interface EventsOptions<Context, Args, Yields, T> extends MemberDocumentation {
  /** Its arguments, as for a field: each a type, or an `arg`. */
  readonly args?: Args;
  /** The type of each event. */
  readonly yields: Yields;
  /** The field's type, where it is not to be the one inferred from `result`. */
  readonly type?: T;
  /** Tested at the start and for each event. Where it does not hold, the subscription ends with `FORBIDDEN`. */
  readonly rule?: NoInfer<Condition | ((args: ArgumentHandles<Args>) => Condition)>;
  /** Gives one subscriber's events. */
  readonly subscribe: NoInfer<
    (request: EventsRequest<Context, Args>) => Awaitable<AsyncIterable<Accepted<Yields>>>
  >;
  /** An event for which this does not hold is not sent. */
  readonly filter?: NoInfer<(event: Handle<Yields>, args: ArgumentHandles<Args>) => Condition>;
  /** What is sent for an event. By default it is the event. */
  readonly result?: NoInfer<(event: Handle<Yields>, args: ArgumentHandles<Args>) => Result<T>>;
}
