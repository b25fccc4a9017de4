import type { Coverage, TableCoverage } from '../../../database/feed.ts';
import { type Code, extend, type Frame, type Layout, strict } from '../../../expr/evaluate/code.ts';
import { compileRows, compileTerm, compileTest } from '../../../expr/evaluate/compile.ts';
import { Evaluation, PENDING, type Pending } from '../../../expr/evaluate/evaluation.ts';
import { firstOnly } from '../../../expr/term/rows.ts';
import type { TableModel } from '../../../low/model.ts';
import { attempt } from '../../attempt.ts';
import { loadAll } from '../../load/load.ts';
import type { StepOf } from '../../plan/compile.ts';
import type { Output, Shared } from '../../plan/output.ts';
import { Shape } from '../../plan/shape.ts';
import type { Caller } from '../../request/state.ts';
import type { Runtime } from '../../runtime.ts';
import { planResult, type SubscriptionPlan } from '../plan.ts';
import { LiveDerivation } from '../reads.ts';
import { type Job, type Reading, type Result, runJob } from '../run.ts';
import { type Collect, Collector } from './collector.ts';
import { ExactValues } from './exact-values.ts';
import { type Footprint, wholeTables } from './footprint.ts';
import { loadsBehind } from './loads-behind.ts';
import { Marks, together, type Uncompiled } from './marks.ts';
import { descendantsOf, probesOf } from './probes.ts';

/** A plan that gives the same result as a subscription's own, and also loads its footprint. */
export interface TrackedPlan extends Reading {
  /** Its code gives the footprint. */
  readonly footprint: StepOf<'json'>;
}

/** The tracked plan of each subscription's, for what the feeds cover now. */
export class TrackedPlans {
  readonly #runtime: Runtime;
  readonly #coverage: Coverage;
  readonly #known = new WeakMap<
    SubscriptionPlan,
    { coverage: readonly (TableCoverage | undefined)[]; plan: TrackedPlan | undefined }
  >();

  constructor(runtime: Runtime, coverage: Coverage) {
    this.#runtime = runtime;
    this.#coverage = coverage;
  }

  /** Undefined if the plan cannot be tracked, or would gain nothing by it. */
  of(job: Job): TrackedPlan | undefined {
    const coverage = job.plan.reads.tables.map(({ name }) => this.#coverage.get(name));
    const known = this.#known.get(job.plan);
    if (known?.coverage.every((own, at) => own === coverage[at])) return known.plan;
    const plan = coverage.some((own) => own?.columns.size)
      ? attempt(() => trackedPlan(this.#runtime, job, this.#coverage))
      : undefined;
    this.#known.set(job.plan, { coverage, plan });
    return plan;
  }
}

/**
 * The footprint is undefined if it is too large, or a part of it has failed. If a statement has, the result is not
 * `isSound`: the probes may be at fault, and otherwise any row may be.
 */
export async function runTracked(
  runtime: Runtime,
  job: Job,
  tracked: TrackedPlan,
  caller: Caller,
): Promise<{ result: Result; isSound: boolean; footprint: Footprint | undefined }> {
  const step = tracked.footprint;
  let footprint: Footprint | undefined;
  let isLoaded = false;
  const result = await runJob(runtime, job, tracked, caller, async (loaded) => {
    isLoaded = !loaded.evaluation.hasFailedLoad;
    if (!isLoaded) return;
    const read = () => attempt(() => step.code.read({ evaluation: loaded.evaluation, slots: [] }));
    let own = read();
    if (own === PENDING) own = await loadAll(step, tracked.plan.loads, loaded).then(read, () => {});
    footprint = Array.isArray(own) && !loaded.evaluation.hasFailedLoad ? own : undefined;
  });
  return { result, footprint, isSound: isLoaded && result.response.outcome === 'executed' };
}

function trackedPlan(runtime: Runtime, job: Job, coverage: Coverage): TrackedPlan | undefined {
  const { model, stores, strategy, limits } = runtime;
  const { subject, reads } = job.plan;
  const derivation = new LiveDerivation(model, stores, strategy);
  const shape = new Shape(new Evaluation(job.context, job.variables), limits);
  let needsSnapshot = false;
  let unprobed = reads.tables;
  let uncompiled: Uncompiled | undefined;
  const plan = planResult(runtime, subject, shape, derivation, (output) => {
    // The client's limits are for what it has asked.
    derivation.budget = undefined;
    const values = new ExactValues(stores.low, coverage, derivation.asked.values());
    const tracker = new Tracker(derivation, values, coverage);
    uncompiled = tracker.output(output);
    unprobed = reads.tables.filter((table) => !tracker.probed.has(table));
    needsSnapshot = tracker.needsSnapshot;
  });
  shape.finish();
  // A snapshot would hold its connection for as long as a source takes.
  if (!uncompiled || (needsSnapshot && reads.sources)) return undefined;
  const collect = uncompiled(undefined);
  const read = (frame: Frame): unknown => {
    const collector = new Collector();
    collect(frame, collector);
    return collector.isPending ? PENDING : [...collector.footprint, ...wholeTables(unprobed)];
  };
  return {
    plan,
    needsSnapshot,
    footprint: { kind: 'json', waits: true, code: { waits: true, read } },
  };
}

/** Goes through an output as its writer does, so a page's links are followed for its own rows alone. */
class Tracker {
  /** Set if a row that is deleted between two statements could be in the result and not in the footprint. */
  needsSnapshot = false;
  readonly probed = new Set<TableModel>();
  readonly #derivation: LiveDerivation;
  readonly #asked: LiveDerivation['asked'];
  readonly #values: ExactValues;
  readonly #coverage: Coverage;
  readonly #shared = new Map<Shared, (() => Collect) | undefined>();

  constructor(derivation: LiveDerivation, values: ExactValues, coverage: Coverage) {
    this.#derivation = derivation;
    // The probes are about to be derived too.
    this.#asked = new Map(derivation.asked);
    this.#values = values;
    this.#coverage = coverage;
  }

  /** Undefined if it reads no table that a feed tells of. */
  output(output: Output): Uncompiled | undefined {
    switch (output.kind) {
      case 'null':
      case 'fail':
        return undefined;
      case 'leaf':
      case 'json':
        return this.#part(output.term);
      case 'object':
        return some(output.fields.map((field) => this.output(field.output)));
      case 'list':
        return some([this.#part(output.rows), this.#items(output)]);
      case 'branch': {
        const { test } = output;
        const own = this.#asked.has(test) || test.kind === 'first' ? test : test.term;
        return some([this.#part(own), this.#sides(output)]);
      }
      case 'shared':
        return some([...output.operands.map((own) => this.#part(own)), this.#inShared(output)]);
      case 'cached':
        throw new Error('A subscription has no cached fields.');
    }
  }

  #part(derived: object): Uncompiled | undefined {
    const asked = this.#asked.get(derived);
    if (!asked) return undefined;
    const { subject, piece, scope } = asked;
    const probes = probesOf(
      subject.kind === 'first' ? firstOnly(subject.rows) : piece,
      this.#values,
    );
    if (!probes) throw new Error('It has too many scans.');
    for (const probe of probes)
      for (const { table } of [probe, ...descendantsOf(probe)]) this.probed.add(table);
    const marks = new Marks(this.#derivation, this.#coverage);
    const own = some(probes.map((probe) => marks.of(probe, scope)));
    if (marks.keyLoads.size > 0) {
      const loads = loadsBehind(asked.derived, scope);
      this.needsSnapshot ||= new Set([...loads, ...marks.keyLoads]).size > 1;
    }
    return own;
  }

  #items({ rows, item }: Output & { kind: 'list' }): Uncompiled | undefined {
    const own = this.output(item.output);
    if (!own) return undefined;
    return (layout) => {
      const code = compileRows(rows, layout);
      const collect = own(code.layout);
      return given(code, (bindings, frame, collector) => {
        for (const binding of bindings) {
          code.bind(frame, binding);
          collect(frame, collector);
        }
      });
    };
  }

  #sides({ test, ...sides }: Output & { kind: 'branch' }): Uncompiled | undefined {
    const [yes, no] = [this.output(sides.yes), this.output(sides.no)];
    if (!yes && !no) return undefined;
    return (layout) => {
      const code = compileTest(test, layout);
      const [passed, failed] = [yes?.(code.layout), no?.(layout)];
      return given(code, (holds, frame, collector) =>
        (holds ? passed : failed)?.(frame, collector),
      );
    };
  }

  #inShared({ operands, shared }: Output & { kind: 'shared' }): Uncompiled | undefined {
    if (!this.#shared.has(shared)) {
      const own = this.output(shared.output);
      const layout = shared.variables.reduce<Layout>(extend, undefined);
      let compiled: Collect | undefined;
      this.#shared.set(shared, own && (() => (compiled ??= own(layout))));
    }
    const compile = this.#shared.get(shared);
    if (!compile) return undefined;
    return (layout) => {
      const codes = operands.map((operand) => compileTerm(operand, layout));
      const collect = compile();
      return given(strict(codes, (slots) => slots) as Code<unknown[]>, (slots, frame, collector) =>
        collect({ evaluation: frame.evaluation, slots }, collector),
      );
    };
  }
}

function some(parts: readonly (Uncompiled | undefined)[]): Uncompiled | undefined {
  const own = parts.filter((part) => part !== undefined);
  return own.length > 1 ? together(own) : own[0];
}

/** Goes on with a value that the result has too. If it fails, the result has that error, and nothing under it. */
function given<Value>(
  code: Code<Value>,
  next: (value: Value, frame: Frame, collector: Collector) => void,
): Collect {
  return (frame, collector) => {
    const value = attempt<Value | Pending>(() => code.read(frame));
    if (value !== undefined && collector.has<Value>(value)) next(value, frame, collector);
  };
}
