import { ClientError } from '../../types/client-error.ts';
import { comparator } from '../../types/compare.ts';
import { weightOf } from '../../types/scale.ts';
import { baseOf } from '../../types/type.ts';
import { aggregates } from '../operators/aggregates.ts';
import { operators } from '../operators/index.ts';
import { percentile } from '../operators/statistics.ts';
import { keywordsOf } from '../term/keywords.ts';
import type { Rows, Term, TermOf, Test } from '../term/term.ts';
import { compileCall, compileFetch, keyMaker } from './calls.ts';
import { applied, type Code, extend, type Layout, slotOf, strict } from './code.ts';
import { once, PENDING, unwrap } from './evaluation.ts';
import { overRows, type RowsCode } from './over-rows.ts';
import { compileRowsWith } from './rows.ts';
import { compileRunning } from './running.ts';

/** A compiled test. Where it reads true, it has bound its variables. */
export interface TestCode extends Code<boolean> {
  readonly layout: Layout;
}

/** Turns a term into closures. Tables must have been replaced by what loads them. */
export function compileTerm(term: Term, layout: Layout): Code {
  const compile = (part: Term): Code => compileTerm(part, layout);
  switch (term.kind) {
    case 'literal': {
      const { value } = term;
      return { waits: false, read: () => value };
    }
    case 'request': {
      const { read } = term;
      return { waits: false, read: (frame) => read(frame.evaluation) };
    }
    case 'variable': {
      const slot = slotOf(layout, term.variable);
      return { waits: false, read: (frame) => frame.slots[slot] };
    }
    case 'cell':
      return compileCell(term, layout);
    case 'member':
      return applied([compile(term.of)], (record: Record<string, unknown>) => record[term.name]);
    case 'isNull':
      return applied([compile(term.of)], (value: unknown) => value === null);
    case 'size':
      return applied([compile(term.of)], checkSize);
    case 'in':
      return applied([compile(term.of), compile(term.list)], membership(term));
    case 'apply': {
      const presence = compilePresence(term, layout);
      if (presence) return presence;
      const types = term.operands.map(({ type }) => type);
      const { evaluate, skipsNull, expands, makesItems } = operators[term.operator];
      const own = evaluate(types, keywordsOf(term));
      const run = term.passesNull && !skipsNull ? passingNull(term, own) : own;
      return (makesItems ? counted : expands ? weighed : applied)(term.operands.map(compile), run);
    }
    case 'call':
      return compileCall(term.definition, term.operands.map(compile));
    case 'native':
      return applied(term.operands.map(compile), term.run);
    case 'record':
      return applied(term.operands.map(compile), (...values: unknown[]) =>
        Object.fromEntries(term.names.map((name, at) => [name, values[at]])),
      );
    case 'precedes':
      return applied(term.operands.map(compile), precedence(term));
    case 'array':
      return applied(term.operands.map(compile), (...values: unknown[]) => values);
    case 'branch':
      return compileBranch(term, layout);
    case 'reduce':
      return compileReduce(term, layout);
    case 'missing':
      return applied([], () => {
        throw new Error(
          `The link ${term.link} leads to no row. If that can happen, declare it with maybe().`,
        );
      });
    case 'fetch':
      return compileFetch(
        term.load,
        keyMaker(term.operands.map(({ type }) => type)),
        term.operands.map(compile),
        [...term.load.constants.values()].map((constant) => compileTerm(constant, undefined)),
      );
    case 'once': {
      const { read, waits } = compileTerm(term.of, undefined);
      return {
        waits,
        read: ({ evaluation }) => once(evaluation, term, () => read({ evaluation, slots: [] })),
      };
    }
    case 'column':
    case 'input':
    case 'constant':
      throw new Error(`A term of the kind ${term.kind} belongs in a low query.`);
  }
}

export function compileRows(rows: Rows, layout: Layout): RowsCode {
  return compileRowsWith(compileTerm, rows, layout);
}

export function compileTest(test: Test, layout: Layout): TestCode {
  if (test.kind === 'true') {
    const { read, waits } = compileTerm(test.term, layout) as Code<boolean>;
    return { waits, layout, read };
  }
  if (test.kind === 'some') {
    const { read, waits } = compileTerm(test.term, layout);
    const inner = extend(layout, test.variable);
    return {
      waits,
      layout: inner,
      read: (frame) => {
        const value = read(frame);
        frame.slots[inner.slot] = value;
        return value === PENDING ? PENDING : value !== null;
      },
    };
  }
  const rows = compileRows(test.rows, layout);
  return {
    waits: rows.waits,
    layout: rows.layout,
    read: (frame) => {
      const bindings = rows.read(frame);
      if (bindings === PENDING) return PENDING;
      if (bindings.length > 0) rows.bind(frame, bindings[0]);
      return bindings.length > 0;
    },
  };
}

function compileCell(term: TermOf<'cell'>, layout: Layout): Code {
  const slot = slotOf(layout, term.variable);
  const { index } = term.cell;
  const { decode } = term;
  if (!decode) {
    // A source's value of the wrong type is a Failure in its cell.
    return { waits: false, read: (frame) => unwrap((frame.slots[slot] as unknown[])[index]) };
  }
  const base = baseOf(term.type);
  const cell = base && { slot, index, base };
  const read: Code['read'] =
    base === 'string'
      ? (frame) => {
          const own = (frame.slots[slot] as unknown[])[index];
          return typeof own === 'string' ? own : decode(own);
        }
      : (frame) => decode((frame.slots[slot] as unknown[])[index]);
  return { waits: false, read, cell };
}

/** Every link to one row has such a test, so it is one closure and not three. */
function compilePresence(term: TermOf<'apply'>, layout: Layout): Code | undefined {
  const operand = term.operator === 'not' ? term.operands[0] : undefined;
  if (operand?.kind !== 'isNull' || operand.of.kind !== 'cell' || operand.of.decode) return;
  const slot = slotOf(layout, operand.of.variable);
  const { index } = operand.of.cell;
  return {
    waits: false,
    read: (frame) => unwrap((frame.slots[slot] as unknown[])[index]) !== null,
  };
}

function compileBranch(term: TermOf<'branch'>, layout: Layout): Code {
  const test = compileTest(term.test, layout);
  const yes = compileTerm(term.yes, test.layout);
  const no = compileTerm(term.no, layout);
  const [passes, readYes, readNo] = [test.read, yes.read, no.read];
  return {
    waits: test.waits || yes.waits || no.waits,
    read: (frame) => {
      const passed = passes(frame);
      if (passed === PENDING) return PENDING;
      return passed ? readYes(frame) : readNo(frame);
    },
  };
}

function compileReduce(term: TermOf<'reduce'>, layout: Layout): Code {
  const { by, rows, item, fraction } = term;
  // A column that is declared required may hold a null, which SQL's aggregates pass over.
  const present = (items: unknown[]): unknown[] => items.filter((each) => each !== null);
  const running = compileRunning(compileTerm, term, layout);
  if (running) return running;
  const source = compileRows(rows, layout);
  if (by === 'count') return applied([source], (bindings: unknown[]) => bindings.length);
  if (by === 'exists') return applied([source], (bindings: unknown[]) => bindings.length > 0);
  const code = compileTerm(item, source.layout);
  if (by === 'collect') return overRows(source, code, (items) => items);
  if (by === 'percentile') {
    const operands = [overRows(source, code, present), compileTerm(fraction as Term, layout)];
    return applied(operands, percentile);
  }
  const aggregate = aggregates[by].evaluate(item.type);
  return overRows(source, code, (items) => aggregate(present(items)));
}

/** `applied`, with what the result has more than the text that it was made from counted as the request's memory. */
function weighed(operands: readonly Code[], run: (...values: never[]) => unknown): Code {
  return strict(operands, (values, { evaluation }) => {
    const result = run(...(values as never[]));
    const added = weightOf(result) - (typeof values[0] === 'string' ? weightOf(values[0]) : 0);
    if (added > 0) evaluation.memory.hold(added);
    return result;
  });
}

function counted(operands: readonly Code[], run: (...values: never[]) => unknown): Code {
  return strict(operands, (values, { evaluation }) => {
    const items = run(...(values as never[])) as unknown[] | null;
    evaluation.memory.make(items?.length ?? 0);
    return items;
  });
}

function passingNull(
  { operator }: TermOf<'apply'>,
  run: (...values: never[]) => unknown,
): (...values: never[]) => unknown {
  const ofNull = operator === 'ne' || operator === 'not' ? true : operator === 'eq' ? false : null;
  return (...values) => (values.includes(null as never) ? ofNull : run(...values));
}

function membership({ of }: TermOf<'in'>): (value: unknown, list: unknown[]) => boolean {
  const equal = operators.eq.evaluate([of.type, of.type], []);
  return (value, list) =>
    value !== null && list.some((item) => item !== null && equal(value, item));
}

function precedence({ operands, strict }: TermOf<'precedes'>): (...values: unknown[]) => boolean {
  const half = operands.length / 2;
  const comparators = operands.slice(half).map(({ type }) => comparator(type));
  return (...values) => {
    if (values.includes(null)) return false;
    for (const [at, compare] of comparators.entries()) {
      const result = compare(values[at], values[half + at]);
      if (result !== 0) return result < 0;
    }
    return !strict;
  };
}

function checkSize(count: number): number {
  if (count >= 0) return count;
  throw new ClientError(`The number of items to take or skip cannot be negative, but is ${count}.`);
}
