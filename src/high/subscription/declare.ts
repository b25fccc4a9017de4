import type { Expr } from '../../expr/expr.ts';
import { exprOf, isCallback, isPlainObject, parameterOf, scopeOf } from '../../expr/handle.ts';
import { noteCall, runLambda } from '../../expr/journal.ts';
import { expressionCall } from '../../expr/methods.ts';
import { assertType } from '../../types/assert.ts';
import { checkOptionNames } from '../../types/options.ts';
import type { Type } from '../../types/type.ts';
import type { Declarations } from '../declare/declarations.ts';
import { amended, declareFields, field } from '../declare/field.ts';

const OWN_OPTIONS = ['yields', 'rule', 'subscribe', 'filter', 'result'];
const FIELD_OPTIONS = ['args', 'type', 'description', 'deprecated', 'directives'];

/** `high.subscription`. */
export function declareSubscriptions(graph: Declarations, callback: unknown, root: unknown): void {
  const where = 'high.subscription';
  const checked = (handle: unknown): unknown => {
    const fields = isCallback(callback) ? callback(handle) : undefined;
    for (const [name, own] of Object.entries(isPlainObject(fields) ? fields : {})) {
      if (!isPlainObject(own) || !isCallback(own.subscribe)) continue;
      throw new TypeError(
        `${where}: ${name} has a subscribe function. Declare it with high.events({ yields, subscribe }).`,
      );
    }
    return fields;
  };
  graph.subscriptions.push(
    ...declareFields(graph, subscriptionRootOf(graph), where, checked, root),
  );
}

/** `high.events`: a field whose results come from an author's own async iterable. */
export function declareEvents(options: unknown): unknown {
  const where = 'high.events';
  if (!isPlainObject(options)) throw new TypeError(`${where} takes an object of options.`);
  checkOptionNames(where, options, [...FIELD_OPTIONS, ...OWN_OPTIONS]);
  const { yields, rule, subscribe, filter, result = (own: unknown) => own, ...rest } = options;
  if (!isCallback(subscribe)) {
    throw new TypeError(`${where} needs subscribe: ({ args, signal }) => anAsyncIterable.`);
  }
  assertType(yields, `${where}: yields`);
  if (!isCallback(result) || ('filter' in options && !isCallback(filter))) {
    throw new TypeError(
      `${where}: result and filter are functions from an event to an expression.`,
    );
  }
  noteCall();
  const event = { name: 'event' };
  const handles = (): unknown => scopeOf('argument', Object.keys(rest.args ?? {}));
  const condition = (read: () => unknown): Expr =>
    runLambda(expressionCall(() => exprOf(read()), { isRule: true }));
  const events = {
    event,
    yields: yields as Type,
    subscribe,
    rule:
      'rule' in options ? condition(() => (isCallback(rule) ? rule(handles()) : rule)) : undefined,
    filter: isCallback(filter)
      ? condition(() => filter(parameterOf(filter, event), handles()))
      : undefined,
  };
  const own = field(rest, (args) => result(parameterOf(result, event), args) as never);
  return amended(own, (declaration) => ({ ...declaration, events }));
}

/** The name of the root type of subscriptions. An application may well have a `Subscription` of its own. */
export function subscriptionRootOf({ nodes, interfaces, unions }: Declarations): string {
  const isTaken = [...nodes, ...interfaces, ...unions].some(({ name }) => name === 'Subscription');
  return isTaken ? 'SubscriptionRoot' : 'Subscription';
}

/** Makes a subscription of each query field so far that has none of its name, `node` and `nodes` included. */
export function declareQueriesLive(graph: Declarations): void {
  const taken = new Set(graph.subscriptions.map(({ name }) => name));
  // One declaration is built once, so the types that are named after its place are shared too.
  graph.subscriptions.push(...graph.query.filter(({ name }) => !taken.has(name)));
  graph.hasLiveLookups = true;
}
