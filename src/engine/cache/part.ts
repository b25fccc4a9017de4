import type { GraphQLError } from 'graphql';
import type { Code, Frame } from '../../expr/evaluate/code.ts';
import { type Call, Evaluation } from '../../expr/evaluate/evaluation.ts';
import type { Variables } from '../../high/schema/graphql-versions.ts';
import type { Selection } from '../../low/query.ts';
import { attempt } from '../attempt.ts';
import type { Recording } from '../inspect/recording.ts';
import { Budget } from '../limits/budget.ts';
import { type LoadContext, type Loads, loadAll, type PartLoader } from '../load/load.ts';
import type { CompiledPart, Entry, Step } from '../plan/compile.ts';
import type { Output, Position } from '../plan/output.ts';
import { writtenText } from '../respond/body.ts';
import { ErrorReporter } from '../respond/errors.ts';
import { outcomeOf } from '../respond/values.ts';
import { compileWriter, type Writer } from '../respond/write.ts';
import type { Cache } from './cache.ts';
import type { Ttl } from './directive.ts';
import { digest, encode } from './encoding.ts';

/** An entry holds JSON text for the service's own executor, and values for graphql-js's. */
export type Form = 'json' | 'values';

export interface PartPlan extends Omit<CompiledPart, 'kind'> {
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
  /** What it reads of `now`. Undefined if that is the very instant, so that nothing can be kept. */
  readonly periods: readonly Code[] | undefined;
  readonly databases: readonly (string | undefined)[];
  readonly ttls: readonly Ttl[];
  readonly tags: readonly string[];
}

/** The plan of one cached field. Like a load, it answers all the calls of a round at once. */
export class CachedPart implements CompiledPart, PartLoader {
  readonly kind = 'cached';
  readonly output: Output;
  readonly step: Step;
  readonly plan: PartPlan;
  readonly #write: Writer;

  constructor(plan: PartPlan) {
    this.plan = plan;
    this.output = plan.output;
    this.step = plan.step;
    this.#write = compileWriter(plan.step);
  }

  async answer(calls: readonly Call[], parent: LoadContext): Promise<Entry[]> {
    const { request, evaluation: values } = parent;
    const { cache, ttls, tags, loads, step } = this.plan;
    const ttl = ttls.reduce((least, own) => Math.min(least, own(values)), cache.maxTtl);
    // The plan gets no more of the context than is in the key, so no slip can mix two viewers.
    const context = Object.fromEntries(
      this.plan.context.map((name) => [name, values.context[name]]),
    );
    const pools = cache.databases.poolsOf(request, values.context);
    // An entry is only for the databases that it came from, so it must be known which those are.
    const scope = pools ? pools.address : '';
    const isKept = ttl > 0 && scope !== undefined;
    const keys = isKept ? this.#keysOf(calls, values, context, ttl, scope) : undefined;
    const lookup = keys && (await cache.store.lookUp(tags, keys));
    const missed = calls.filter((_, at) => lookup?.found[at] === undefined);
    const misses = missed.length;
    request.hooks?.cache?.({ cache: 'result', hits: calls.length - misses, misses });
    const { recording } = request;
    if (misses < calls.length) recording?.cachedFields.add(this.plan.field.coordinate);

    // What the request has loaded so far may be older than the versions that were just read.
    const evaluation = new Evaluation(context, values.variables, undefined, values.now);
    if (misses > 0) {
      const starts = missed.map(({ inputs }) => ({ step, slots: [...inputs] }));
      const use = { kind: 'query', loads, needsPrimary: true } as const;
      const connections = lookup
        ? cache.databases.open(request, values.context, use)
        : parent.connections;
      await loadAll(starts, loads, { request, evaluation, connections });
    }

    request.entries ??= new Budget(request.limits, request.memory);
    const budget = request.entries;
    const kept: [string, string][] = [];
    const entries = calls.map(({ inputs }, at): Entry => {
      const found = lookup?.found[at];
      if (found !== undefined) return entryOf(found);
      const made =
        lookup && attempt(() => this.#make({ evaluation, slots: [...inputs] }, budget, recording));
      if (made === undefined) return { evaluation, inputs };
      request.memory.add(made.length * 2, 0);
      kept.push([keys?.[at] as string, made]);
      return entryOf(made);
    });
    if (kept.length > 0) lookup?.keep(kept, ttl);
    request.memory.admit();
    return entries;
  }

  /**
   * Undefined if a variable is a file, or if the result is good for one instant only. The TTL is in the
   * key, so that none gets older than it asks.
   */
  #keysOf(
    calls: readonly Call[],
    request: Evaluation,
    context: object,
    ttl: number,
    scope: string,
  ): string[] | undefined {
    const { cache, identity, variables, databases, periods } = this.plan;
    if (!periods) return undefined;
    const { coerced } = request.variables as Variables;
    const given = variables.map((name) =>
      Object.hasOwn(coerced, name) ? coerced[name] : undefined,
    );
    const settings = databases.map(
      (name) => cache.databases.settingsIn(name, request.context) ?? [],
    );
    const text = attempt(() => {
      const times = periods.map(({ read }) => read({ evaluation: request, slots: [] }));
      return encode([identity, ttl, given, context, settings, ...times]);
    });
    if (text === undefined) return undefined;
    const common = digest(scope + text);
    return calls.map(({ key }) => `entry:${digest(common + key)}`);
  }

  /** What the store holds: the counts that limits need, and then the text. */
  #make(frame: Frame, budget: Budget, recording?: Recording): string | undefined {
    if (budget.overrun) return undefined;
    const before = budget.spent;
    const text = this.#textOf(frame, budget, recording);
    const { objects, values } = budget.spent;
    return text && `${objects - before.objects} ${values - before.values} ${text}`;
  }

  /** Undefined if anything in it fails. Its errors are reported when it is read in place. */
  #textOf(frame: Frame, budget: Budget, recording?: Recording): string | undefined {
    const { form, step, field } = this.plan;
    if (form === 'values') {
      const value = outcomeOf(step, frame, budget);
      // A Failure has no text.
      return value === null && !field.nullable ? undefined : attempt(() => encode(value));
    }
    const errors: GraphQLError[] = [];
    const reporter = new ErrorReporter({ error() {} }, recording);
    const text = writtenText(this.#write, frame, { budget, reporter, errors });
    return errors.length > 0 || (text === 'null' && !field.nullable) ? undefined : text;
  }
}

function entryOf(stored: string): Entry {
  const [head, objects, values] = /^(\d+) (\d+) /.exec(stored) as RegExpExecArray;
  return { text: stored.slice(head.length), objects: Number(objects), values: Number(values) };
}
