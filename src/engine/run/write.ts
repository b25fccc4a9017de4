import { GraphQLError } from 'graphql';
import type { Code, Frame } from '../../expr/evaluate/code.ts';
import { type Evaluation, PENDING } from '../../expr/evaluate/evaluation.ts';
import { jsonWriter } from '../../types/json-text.ts';
import { type ErrorReporter, PartlyFailed, type Path } from '../errors.ts';
import type { Allowance } from '../limits/allowance.ts';
import { flightOf } from '../limits/flight.ts';
import { exceeded } from '../limits/limits.ts';
import type { Position } from '../plan/output.ts';
import type { Step, StepOf, Stepped } from './compile.ts';

/** Gives the JSON text of a response's `data`, and adds its errors to `errors`. It throws past a limit. */
export type Writer = (
  evaluation: Evaluation,
  reporter: ErrorReporter,
  errors: GraphQLError[],
) => string;

interface Writing extends Frame {
  readonly reporter: ErrorReporter;
  readonly errors: GraphQLError[];
  readonly allowance: Allowance;
  /** The path to the start of this frame. */
  readonly prefix: Path;
  /** The index in each list since then, outermost first. */
  readonly indexes: number[];
}

type Write = (writing: Writing) => string;

/** A path within a frame, known but for its indexes. A number is a position in `indexes`. */
interface Template {
  readonly steps: Path;
  readonly lists: number;
}

const START: Template = { steps: [], lists: 0 };
const NULL = 'null';

/** Thrown from a place that cannot be null, once its error is reported, up to one that can. */
const PROPAGATE: unique symbol = Symbol('propagate');

export function compileWriter(root: Step): Writer {
  const write = new WriterCompiler().step(root, START);
  return (evaluation, reporter, errors) => {
    const allowance = flightOf(evaluation).response;
    try {
      return write({ evaluation, slots: [], reporter, errors, allowance, prefix: [], indexes: [] });
    } catch (error) {
      if (allowance.overrun) throw allowance.overrun;
      if (error !== PROPAGATE) errors.push(reporter.report(error));
      return NULL;
    }
  };
}

/** Reads code whose loads have all been answered. */
export function settled<Result>({ read, waits }: Code<Result>): (frame: Frame) => Result {
  if (!waits) return read as (frame: Frame) => Result;
  return (frame) => {
    const result = read(frame);
    if (result === PENDING) throw new Error('A value was read before it was loaded.');
    return result;
  };
}

function counted(text: string, { allowance }: Writing): string {
  allowance.text(text.length);
  return text;
}

/** A payload or a cache entry is known to have failed by its errors, so a first one is always kept. */
function hasRoomFor(error: unknown, { allowance, errors, reporter }: Writing): boolean {
  const over = allowance.error(error) - allowance.limits.maxErrors;
  if (over === 1) errors.push(reporter.report(exceeded(allowance.limits, 'maxErrors')));
  return over <= 0 || errors.length === 0;
}

function pathOf({ steps }: Template, { prefix, indexes }: Writing): Path {
  return [
    ...prefix,
    ...steps.map((step) => (typeof step === 'number' ? (indexes[step] as number) : step)),
  ];
}

class WriterCompiler {
  readonly #shared = new Map<Step, Write>();

  step(step: Step, template: Template): Write {
    switch (step.kind) {
      case 'leaf': {
        const [read, write] = [settled(step.code), jsonWriter(step.type)];
        return (writing) => {
          const value = read(writing);
          return value === null ? NULL : counted(write(value), writing);
        };
      }
      case 'json': {
        const read = settled(step.code) as Write;
        return (writing) => counted(read(writing), writing);
      }
      case 'null':
        return () => NULL;
      case 'fail':
        return () => {
          throw step.error;
        };
      case 'object':
        return this.#object(step, template);
      case 'list':
        return this.#list(step, template);
      case 'branch': {
        const passes = settled(step.test);
        const [yes, no] = [this.step(step.yes, template), this.step(step.no, template)];
        return (writing) => (passes(writing) ? yes(writing) : no(writing));
      }
      case 'cached': {
        const read = settled(step.code);
        const write = this.#shared.get(step.step) ?? this.step(step.step, START);
        this.#shared.set(step.step, write);
        return (writing) => {
          const entry = read(writing);
          if (entry.text !== undefined) {
            writing.allowance.objects(entry.objects, 0);
            writing.allowance.values(entry.values);
            return counted(entry.text, writing);
          }
          const { evaluation, inputs } = entry;
          const prefix = pathOf(template, writing);
          return write({ ...writing, evaluation, slots: [...inputs], prefix, indexes: [] });
        };
      }
      case 'shared': {
        const slots = settled(step.slots);
        const write = this.#shared.get(step.step) ?? this.step(step.step, START);
        this.#shared.set(step.step, write);
        return (writing) =>
          write({
            ...writing,
            slots: slots(writing),
            prefix: pathOf(template, writing),
            indexes: [],
          });
      }
    }
  }

  #object({ fields }: StepOf<'object'>, { steps, lists }: Template): Write {
    if (fields.length === 0) return () => '{}';
    // A response key is a GraphQL name, so it has nothing to escape.
    const keys = fields.map(({ key }, at) => `${at === 0 ? '{' : ','}"${key}":`);
    const writers = fields.map((field) =>
      this.#position(field, { steps: [...steps, field.key], lists }),
    );
    const length = keys.reduce((sum, key) => sum + key.length, 1);
    return (writing) => {
      writing.allowance.objects(1, writers.length);
      writing.allowance.text(length);
      let text = '';
      for (let at = 0; at < writers.length; at++)
        text += keys[at] + (writers[at] as Write)(writing);
      return `${text}}`;
    };
  }

  #list({ rows, item }: StepOf<'list'>, { steps, lists }: Template): Write {
    const [read, bind] = [settled(rows), rows.bind];
    const write = this.#position(item, { steps: [...steps, lists], lists: lists + 1 });
    return (writing) => {
      const bindings = read(writing);
      writing.allowance.values(bindings.length);
      let text = '[';
      for (let at = 0; at < bindings.length; at++) {
        writing.indexes[lists] = at;
        bind(writing, bindings[at]);
        text += at === 0 ? write(writing) : `,${write(writing)}`;
      }
      return `${text}]`;
    };
  }

  #position({ step, nullable, coordinate, nodes }: Stepped<Position>, template: Template): Write {
    const write = this.step(step, template);
    return (writing) => {
      try {
        const text = write(writing);
        if (nullable || text !== NULL) return text;
        throw new GraphQLError(`Cannot return null for non-nullable field ${coordinate}.`);
      } catch (error) {
        if (writing.allowance.overrun) throw error;
        if (error instanceof PartlyFailed) {
          for (const own of error.errors) {
            writing.errors.push(writing.reporter.report(own, own.nodes, own.path));
          }
          if (error.text !== NULL) return error.text;
        } else if (error !== PROPAGATE && hasRoomFor(error, writing)) {
          writing.errors.push(writing.reporter.report(error, nodes, pathOf(template, writing)));
        }
        if (nullable) return NULL;
        throw PROPAGATE;
      }
    };
  }
}
