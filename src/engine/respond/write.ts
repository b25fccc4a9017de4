import { GraphQLError } from 'graphql';
import type { Code, Frame } from '../../expr/evaluate/code.ts';
import { PENDING } from '../../expr/evaluate/evaluation.ts';
import { type JsonBytes, type Literal, literal } from '../../types/json/bytes.ts';
import { isBuiltIn, jsonWriter } from '../../types/json-text.ts';
import type { Recording } from '../inspect/recording.ts';
import type { Step, StepOf, Stepped } from '../plan/compile.ts';
import type { OutputField, Position } from '../plan/output.ts';
import {
  Draft,
  NULL,
  type PathTemplate,
  pathOf,
  type ResponsePosition,
  type ResponseState,
  type WriteFrame,
} from './draft.ts';
import type { Path } from './errors.ts';

/** Adds a response's `data` to `out`. It throws past a limit. */
export type Writer = (frame: Frame, state: ResponseState, out: JsonBytes) => void;

/** Gives false, having written nothing, where the value is null. */
type Write = (frame: WriteFrame) => boolean;

/** A field or a list's item. */
interface Member extends ResponsePosition {
  /** What comes before its value. */
  readonly key: Literal;
  readonly write: Write;
  /** Set if its value is a cell that can be copied when it is of this kind, as it nearly always is. */
  readonly plain: 'string' | 'int' | undefined;
  readonly slot: number;
  readonly index: number;
}

const START: PathTemplate = { before: undefined, step: '', lists: 0 };
const NOTHING = literal('');
const [OPEN_LIST, COMMA, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x2c, 0x5d, 0x7b, 0x7d];

/** The documents of a shorter response cannot take much of the heap once they are parsed. */
const LONG_RESPONSE = 1_048_576;

export function compileWriter(root: Step): Writer {
  const plain = new WriterCompiler().step(root, START);
  return (frame, state, out) => {
    const { recording } = state.reporter;
    recording?.noteEvaluation(frame.evaluation);
    const write = recording ? new WriterCompiler(recording).step(root, START) : plain;
    writeWhole(write, frame, state, out, []);
  };
}

function writeWhole(
  write: Write,
  { evaluation, slots }: Frame,
  state: ResponseState,
  out: JsonBytes,
  prefix: Path,
): void {
  const draft = new Draft(state, out);
  try {
    if (!write({ evaluation, slots, out, draft, prefix, indexes: [] })) out.literal(NULL);
  } catch (error) {
    draft.fail(error);
  }
  draft.finish();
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

function writeMembers(members: readonly Member[], frame: WriteFrame): true {
  if (members.length === 0) frame.out.byte(OPEN_OBJECT);
  for (let at = 0; at < members.length; at++) writeMember(members[at] as Member, frame);
  frame.out.byte(CLOSE_OBJECT);
  return true;
}

function writeMember(member: Member, frame: WriteFrame): void {
  const { out } = frame;
  out.literal(member.key);
  if (member.plain !== undefined && copyCell(member, frame)) return;
  const start = out.length;
  try {
    if (member.write(frame)) return;
    if (!member.nullable) {
      throw new GraphQLError(`Cannot return null for non-nullable field ${member.coordinate}.`);
    }
    out.literal(NULL);
  } catch (error) {
    frame.draft.failAt(member, start, error, frame);
  }
}

function copyCell({ plain, slot, index }: Member, { slots, out }: WriteFrame): boolean {
  const cell = (slots[slot] as unknown[])[index];
  if (plain === 'string' && typeof cell === 'string') out.string(cell);
  else if (plain === 'int' && typeof cell === 'number' && (cell | 0) === cell) out.integer(cell);
  else return false;
  return true;
}

function writeText(out: JsonBytes, json: string): boolean {
  if (json !== 'null') out.text(json);
  return json !== 'null';
}

class WriterCompiler {
  readonly #recording: Recording | undefined;
  #shared: Map<Step, Write> | undefined;

  /** With a recording, its writers note each field that they come to. */
  constructor(recording?: Recording) {
    this.#recording = recording;
  }

  step(step: Step, path: PathTemplate): Write {
    switch (step.kind) {
      case 'leaf':
        return this.#leaf(step);
      case 'json': {
        const read = settled(step.code);
        return (frame) => writeText(frame.out, read(frame) as string);
      }
      case 'null':
        return () => false;
      case 'fail':
        return () => {
          throw step.error;
        };
      case 'object':
        return this.#object(step, path);
      case 'list':
        return this.#list(step, path);
      case 'branch': {
        const passes = settled(step.test);
        const yes = this.step(step.yes, path);
        const no = this.step(step.no, path);
        return (frame) => (passes(frame) ? yes(frame) : no(frame));
      }
      case 'cached':
        return this.#cached(step, path);
      case 'shared': {
        const slots = settled(step.slots);
        const write = this.#once(step.step);
        return (frame) =>
          write({ ...frame, slots: slots(frame), prefix: pathOf(path, frame), indexes: [] });
      }
    }
  }

  #once(step: Step): Write {
    this.#shared ??= new Map();
    const write = this.#shared.get(step) ?? this.step(step, START);
    this.#shared.set(step, write);
    return write;
  }

  #leaf({ code, type }: StepOf<'leaf'>): Write {
    const read = settled(code);
    const write = jsonWriter(type);
    // A scalar of the author's may serialise to JSON's null, as NaN does.
    const mayVanish = type.kind === 'scalar' && (type.base === 'json' || !isBuiltIn(type));
    return (frame) => {
      const value = read(frame);
      if (value === null) return false;
      const { out } = frame;
      const start = out.length;
      write(out, value);
      if (mayVanish && out.length > LONG_RESPONSE) frame.draft.budget.parsed(out.toString(start));
      if (!mayVanish || out.length !== start + 4 || out.toString(start) !== 'null') return true;
      out.length = start;
      return false;
    };
  }

  #cached({ code, step }: StepOf<'cached'>, path: PathTemplate): Write {
    const read = settled(code);
    const write = this.#once(step);
    return (frame) => {
      const entry = read(frame);
      if (entry.text !== undefined) {
        frame.draft.budget.objects(entry.objects, 0);
        frame.draft.budget.values(entry.values);
        return writeText(frame.out, entry.text);
      }
      const { evaluation, inputs } = entry;
      const prefix = pathOf(path, frame);
      return write({ ...frame, evaluation, slots: [...inputs], prefix, indexes: [] });
    };
  }

  #object({ fields, deferred }: StepOf<'object'>, before: PathTemplate): Write {
    const members = this.#members(fields, before);
    const write: Write = (frame) => {
      frame.draft.budget.objects(1, members.length);
      return writeMembers(members, frame);
    };
    if (!deferred) return write;
    const groups = deferred.map((group) => {
      // They were counted with their object.
      const later = writeMembers.bind(undefined, this.#members(group.fields, START));
      return { ...group, write: writeWhole.bind(undefined, later) };
    });
    return (frame) => {
      const { evaluation, draft } = frame;
      const [slots, path] = [frame.slots.slice(), pathOf(before, frame)];
      for (const group of groups) draft.defer({ group, evaluation, slots, path });
      return write(frame);
    };
  }

  #members(fields: readonly Stepped<OutputField>[], before: PathTemplate): Member[] {
    // A response key is a GraphQL name, so it is ASCII and has nothing to escape.
    return fields.map((field, at) => {
      const key = literal(`${at === 0 ? '{' : ','}"${field.key}":`);
      return this.#member(field, key, { before, step: field.key, lists: before.lists });
    });
  }

  #list({ rows, item }: StepOf<'list'>, before: PathTemplate): Write {
    const read = settled(rows);
    const { bind } = rows;
    const { lists } = before;
    const member = this.#member(item, NOTHING, { before, step: lists, lists: lists + 1 });
    return (frame) => {
      const bindings = read(frame);
      const { out, indexes } = frame;
      frame.draft.budget.values(bindings.length);
      out.byte(OPEN_LIST);
      for (let at = 0; at < bindings.length; at++) {
        if (at > 0) out.byte(COMMA);
        indexes[lists] = at;
        bind(frame, bindings[at]);
        writeMember(member, frame);
      }
      out.byte(CLOSE_LIST);
      return true;
    };
  }

  #member(position: Stepped<Position>, key: Literal, path: PathTemplate): Member {
    const { step, nullable, coordinate, nodes } = position;
    const recording = this.#recording;
    const own = this.step(step, path);
    const write = recording ? noting(own, coordinate, recording) : own;
    const plain = step.kind === 'leaf' && !recording ? plainKindOf(step) : undefined;
    const { slot = 0, index = 0 } = (step.kind === 'leaf' && step.code.cell) || {};
    return { key, write, plain, slot, index, nullable, coordinate, nodes, path };
  }
}

function noting(write: Write, coordinate: string, { fields }: Recording): Write {
  return (frame) => {
    fields.add(coordinate);
    return write(frame);
  };
}

function plainKindOf({ code, type }: StepOf<'leaf'>): Member['plain'] {
  if (type.kind !== 'scalar' || !isBuiltIn(type) || code.cell?.base !== type.base) return undefined;
  return type.base === 'string' || type.base === 'int' ? type.base : undefined;
}
