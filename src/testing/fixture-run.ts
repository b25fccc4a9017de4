import { newRow } from '../derive/normal/tables.ts';
import { data, NOTHING, type Value } from '../derive/normal/value.ts';
import { runBatch } from '../expr/evaluate/calls.ts';
import { extend, type Layout } from '../expr/evaluate/code.ts';
import { compileTerm } from '../expr/evaluate/compile.ts';
import { Evaluation, Failure, PENDING } from '../expr/evaluate/evaluation.ts';
import type { Definition } from '../expr/expr.ts';
import type { Term } from '../expr/term/term.ts';
import { variableTerm } from '../expr/term/terms.ts';
import { type Derived, fixedSite } from '../high/build/call-site.ts';
import { fieldReader } from '../types/own-keys.ts';
import { didYouMean } from '../types/suggest.ts';
import { t } from '../types/t.ts';
import type { Type } from '../types/type.ts';
import { FixtureReader, type Given } from './fixture.ts';
import { onFixtures } from './on-fixtures.ts';
import { resultTerm } from './result.ts';
import { replacementsOf, withStandIns } from './stand-in.ts';
import type { Subject } from './subject.ts';

/** One evaluation of a subject on a test's fixtures. */
export class FixtureRun {
  readonly #subject: Subject;
  readonly #reader: FixtureReader;
  readonly #evaluation: Evaluation;
  readonly #read: () => unknown;

  constructor(subject: Subject, fixtures: unknown = {}) {
    const { where, graph, over, field } = subject;
    const reader = new FixtureReader(graph.low, where);
    this.#subject = subject;
    this.#reader = reader;
    const parts = [...(over ? ['self'] : []), 'args', 'context', 'root', 'now', 'standIns'];
    const given = this.#only(parts, 'fixture', reader.object('an object', fixtures, ['fixtures']));
    const part = (name: string): Given => reader.object('an object', given[name] ?? {}, [name]);
    const args = this.#arguments(part('args'));
    const context = this.#context(part('context'));
    const now = given.now === undefined ? undefined : this.#input(t.dateTime, given.now, ['now']);
    const evaluation = new Evaluation(context, undefined, undefined, now as string | undefined);
    const { self, layout, slots } = this.#self(given.self === undefined ? {} : given.self);
    const site = fixedSite(
      (name) => data(args.get(name) as Term),
      (name) => args.get(name)?.read(evaluation),
      (name) => fieldReader(name)(part('args')),
    );
    const value = field.value(self, site);
    const replacements = replacementsOf(where, given.standIns);
    const term = withStandIns(resultTerm(value, field.type, graph.nodes), replacements, where);
    const code = compileTerm(onFixtures(term, graph.low, reader, part('root')), layout);
    this.#evaluation = evaluation;
    this.#read = () => code.read({ evaluation, slots });
  }

  result(): unknown {
    const result = this.#read();
    if (result !== PENDING) return result;
    const { where, graph } = this.#subject;
    const [wanted] = this.#evaluation.takeWanted().keys();
    const { name } = wanted as Definition;
    if (graph.low.values.get(name) === wanted) {
      throw this.#reader.missing(['root', name], 'Give it, or load it with evaluateAsync.');
    }
    throw new Error(`${where} calls the batch function ${name}. Use evaluateAsync.`);
  }

  /** Runs batch functions in rounds, as the engine does. */
  async resultAsync(): Promise<unknown> {
    const evaluation = this.#evaluation;
    evaluation.mayRerun = true;
    for (;;) {
      const result = this.#read();
      if (result !== PENDING) return result;
      const round = [...evaluation.takeWanted()].map(async ([batch, calls]) => {
        const running = runBatch(batch as Definition, calls, evaluation);
        evaluation.answer(batch, calls, await running.catch((error) => new Failure(error)));
      });
      await Promise.all(round);
    }
  }

  #self(given: unknown): { self: Value; layout: Layout; slots: unknown[] } {
    const { graph, over } = this.#subject;
    if (!over) return { self: NOTHING, layout: undefined, slots: [] };
    if (over.kind === 'row') {
      const self = newRow(graph.low, over.table);
      const slots = [this.#reader.row(over.table, given, ['self'])];
      return { self, layout: extend(undefined, self.variable), slots };
    }
    const variable = { name: 'self' };
    const slots = [this.#reader.value(over, given, ['self'])];
    return { self: data(variableTerm(variable, over)), layout: extend(undefined, variable), slots };
  }

  #arguments(given: Given): Map<string, Derived> {
    const { args } = this.#subject.field;
    this.#only(Object.keys(args), 'argument', given);
    const values = new Map<string, Derived>();
    for (const [name, { type, default: fallback }] of Object.entries(args)) {
      const own = fieldReader(name)(given);
      const value = this.#input(type, own === undefined ? fallback : own, ['args', name]);
      const key = `args.${name}`;
      values.set(name, { kind: 'request', name, key, type, read: () => value });
    }
    return values;
  }

  /** A required value that the test leaves out is an error only for what reads it. */
  #context(given: Given): Given {
    const declared = this.#subject.graph.context;
    this.#only(Object.keys(declared), 'context value', given);
    const context = {};
    for (const [name, type] of Object.entries(declared)) {
      const own = fieldReader(name)(given);
      const get = (): unknown => this.#input(type, own, ['context', name]);
      const isKnown = own !== undefined || type.kind === 'optional';
      Object.defineProperty(context, name, isKnown ? { value: get(), enumerable: true } : { get });
    }
    return context;
  }

  #input(type: Type, value: unknown, path: string[]): unknown {
    if (value === undefined && type.kind !== 'optional') throw this.#reader.missing(path);
    return this.#reader.accept(type, value, path);
  }

  /** A misspelt name must not pass for a value that was left out. */
  #only(names: readonly string[], noun: string, given: Given): Given {
    const stray = Object.keys(given).find((name) => !names.includes(name));
    if (stray === undefined) return given;
    const advice = didYouMean(stray, names) || ` It takes ${names.join(', ') || 'none'}.`;
    throw new TypeError(`${this.#subject.where} takes no ${noun} "${stray}".${advice}`);
  }
}
