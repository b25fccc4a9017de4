import type { GraphQLError } from 'graphql';
import { type Call, Evaluation, once } from '../../expr/evaluate/evaluation.ts';
import type { Variables } from '../../high/schema/graphql-versions.ts';
import type { Selection } from '../../low/query.ts';
import type { Budget } from '../limits/budget.ts';
import type { LoadStep, Loads, PartLoader } from '../load/load.ts';
import type { CompiledPart, Entry, Step } from '../plan/compile.ts';
import type { Output, Position } from '../plan/output.ts';
import { FLIGHT, flightOf, RequestState } from '../request/state.ts';
import { writtenText } from '../respond/body.ts';
import { ErrorReporter } from '../respond/errors.ts';
import { outcomeOf } from '../respond/values.ts';
import { compileWriter, type Writer } from '../respond/write.ts';
import type { Cache } from './cache.ts';
import type { Ttl } from './directive.ts';
import { digest, encode } from './encoding.ts';

/** An entry holds JSON text for the service's own executor, and values for graphql-js's. */
export type Form = 'json' | 'values';

export interface PartPlan extends CompiledPart {
  readonly lowQuery: Selection;
  readonly loads: Loads;
  readonly cache: Cache;
  readonly form: Form;
  readonly field: Position;
  /** Stands for all that is the same in every request: the graph, the field and its selection. */
  readonly identity: string;
  /** What it reads of a request, by name. */
  readonly variables: readonly string[];
  readonly context: readonly string[];
  readonly databases: readonly (string | undefined)[];
  readonly ttls: readonly Ttl[];
  readonly tags: readonly string[];
}

/** The key in `known` of the inputs of the row that is being written. */
const ROW: object = {};

/** The key in `known` of what bounds all the entries that one request makes. */
const TRIAL: object = {};

/** The plan of one cached field. Like a load, it answers all the calls of a round at once. */
export class CachedPart implements CompiledPart, PartLoader {
  readonly output: Output;
  readonly step: Step;
  readonly plan: PartPlan;
  readonly #write: Writer;

  constructor(plan: PartPlan) {
    this.plan = plan;
    const { output, step } = plan;
    this.output = output;
    this.step = step;
    this.#write = compileWriter({
      kind: 'shared',
      waits: step.waits,
      step,
      slots: {
        waits: false,
        read: ({ evaluation }) => [...(evaluation.memo.get(ROW) as unknown[])],
      },
    });
  }

  async answer(calls: readonly Call[], request: Evaluation, load: LoadStep): Promise<Entry[]> {
    const { cache, ttls, tags, loads, step } = this.plan;
    const ttl = ttls.reduce((least, own) => Math.min(least, own(request)), cache.maxTtl);
    // The plan gets no more of the context than is in the key, so no slip can mix two viewers.
    const context = Object.fromEntries(
      this.plan.context.map((name) => [name, request.context[name]]),
    );
    const keys = ttl > 0 ? this.#keysOf(calls, request, context, ttl) : undefined;
    const lookup = keys && (await cache.store.lookUp(tags, keys));
    const missed = calls.filter((_, at) => lookup?.found[at] === undefined);
    const flight = flightOf(request);
    const misses = missed.length;
    flight.hooks?.cache?.({ cache: 'result', hits: calls.length - misses, misses });

    // What the request has loaded so far may be older than the versions that were just read.
    const evaluation = new Evaluation(context, request.variables);
    if (misses > 0) {
      const starts = missed.map(({ inputs }) => ({ step, slots: [...inputs] }));
      const scope = { cancellation: flight, kind: 'query', loads, needsPrimary: true } as const;
      await load(starts, loads, evaluation, lookup && cache.databasesFor(request.context, scope));
    }

    // An entry is counted against the limits where the response uses it, and not as it is made.
    const trial = once(request, TRIAL, () => new RequestState(flight.limits)) as RequestState;
    evaluation.memo.set(FLIGHT, trial);
    const kept: [string, string][] = [];
    const entries = calls.map(({ inputs }, at): Entry => {
      const found = lookup?.found[at];
      if (found !== undefined) return entryOf(found);
      const made = lookup && attempt(() => this.#make(evaluation, inputs, trial.response));
      if (made === undefined) return { evaluation, inputs };
      kept.push([keys?.[at] as string, made]);
      return entryOf(made);
    });
    evaluation.memo.set(FLIGHT, flight);
    if (kept.length > 0) lookup?.keep(kept, ttl);
    return entries;
  }

  /** Undefined if a variable is a file. The TTL is in the key, so that none gets older than it asks. */
  #keysOf(
    calls: readonly Call[],
    request: Evaluation,
    context: object,
    ttl: number,
  ): string[] | undefined {
    const { cache, identity, variables, databases } = this.plan;
    const { coerced } = request.variables as Variables;
    const given = variables.map((name) =>
      Object.hasOwn(coerced, name) ? coerced[name] : undefined,
    );
    const settings = databases.map((name) => cache.settingsIn(name, request.context));
    const text = attempt(() => encode([identity, ttl, given, context, settings]));
    if (text === undefined) return undefined;
    const common = digest(text);
    return calls.map(({ key }) => `entry:${digest(common + key)}`);
  }

  /** What the store holds: the counts that limits need, and then the text. */
  #make(evaluation: Evaluation, inputs: readonly unknown[], budget: Budget): string | undefined {
    if (budget.overrun) return undefined;
    const before = budget.spent;
    const text = this.#textOf(evaluation, inputs);
    const { objects, values } = budget.spent;
    return text && `${objects - before.objects} ${values - before.values} ${text}`;
  }

  /** Undefined if anything in it fails. Its errors are reported when it is read in place. */
  #textOf(evaluation: Evaluation, inputs: readonly unknown[]): string | undefined {
    const { form, step, field } = this.plan;
    if (form === 'values') {
      const value = outcomeOf(step, { evaluation, slots: [...inputs] });
      // A Failure has no text.
      return value === null && !field.nullable ? undefined : attempt(() => encode(value));
    }
    const errors: GraphQLError[] = [];
    evaluation.memo.set(ROW, inputs);
    const text = writtenText(this.#write, evaluation, new ErrorReporter({ error() {} }), errors);
    return errors.length > 0 || (text === 'null' && !field.nullable) ? undefined : text;
  }
}

function attempt(make: () => string | undefined): string | undefined {
  try {
    return make();
  } catch {
    return undefined;
  }
}

function entryOf(stored: string): Entry {
  const [head, objects, values] = /^(\d+) (\d+) /.exec(stored) as RegExpExecArray;
  return { text: stored.slice(head.length), objects: Number(objects), values: Number(values) };
}
