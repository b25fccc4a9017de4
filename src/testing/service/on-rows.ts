import type { Call } from '../../expr/evaluate/evaluation.ts';
import { operators } from '../../expr/operators/index.ts';
import type { Rows, RowsOf, Term, TermOf } from '../../expr/term/term.ts';
import { literal, native, variableTerm } from '../../expr/term/terms.ts';
import { type Mapper, mapRows, mapTerm } from '../../expr/term/traverse.ts';
import type { Load } from '../../low/query.ts';
import { t } from '../../types/t.ts';
import { listOf, optionalOf, type Type } from '../../types/type.ts';
import type { Replacements } from '../stand-in.ts';
import { Incomplete } from './mistake.ts';
import type { TableRows, TestRow } from './table-rows.ts';
import type { TestData } from './test-data.ts';

/** What a row's variable holds. */
interface Bound {
  readonly rows: TableRows;
  readonly row: TestRow;
}

/** The type of a term that gives a `Bound`, which only the terms made here look into. */
const ROW: Type = t.json;

export const NEEDS_DATABASE =
  'Give testService one: await testService(high, { rows, database: new PGlite() }).';

/**
 * Rewrites the pieces of a load for the evaluator: tables and columns become reads of the test's rows,
 * and parameters reads of the `Call` that is the evaluation's operand. As in SQL, a null passes through
 * whatever did not expect one. It comes from a link that leads nowhere, or a constant that has failed.
 */
export function onRows(load: Load, data: TestData, standIns: Replacements): Mapper {
  const constants = [...load.constants.keys()];

  const parameter = (key: string, type: Type, pick: (call: Call) => unknown): Term => ({
    kind: 'request',
    name: key,
    key,
    type,
    read: ({ operand }) => pick(operand as Call),
  });

  const scan = ({ table, variable, match, args }: RowsOf<'scan'>): Rows => {
    const columns = match.map(({ column }) => column);
    const params = [...(data.of(table).table.params?.values() ?? [])].map(({ type }) => type);
    const find = (...values: unknown[]): Bound[] => {
      const given = values.slice(columns.length);
      if (hasUnexpectedNull(params, given)) return [];
      const rows = args ? data.call(table, given) : data.of(table);
      return rows.find(columns, values.slice(0, columns.length)).map((row) => ({ rows, row }));
    };
    const operands = [...match.map(({ value }) => value), ...(args ?? [])].map(term);
    return { kind: 'items', term: native(table, find, operands, listOf(ROW)), variable };
  };

  const orEmpty = (list: Term): Term =>
    native('orEmpty', (items: unknown[] | null) => items ?? [], [list], list.type);

  const term = (part: Term): Term => {
    const { type } = part;
    switch (part.kind) {
      case 'input':
        return parameter(`input ${part.index}`, type, (call) => call.inputs[part.index]);
      case 'constant': {
        const at = constants.indexOf(part.key);
        return parameter(`constant ${at}`, type, (call) => call.constants[at]);
      }
      case 'column': {
        const read = (own: Bound | null): unknown =>
          own ? own.rows.read(own.row, part.name) : null;
        return native(part.name, read, [variableTerm(part.variable, ROW)], type);
      }
      case 'missing':
        return literal(null, type);
      case 'member': {
        const read = (record: Record<string, unknown> | null): unknown =>
          record?.[part.name] ?? null;
        return native(part.name, read, [term(part.of)], type);
      }
      case 'size':
        return native('size', (count: number) => Math.max(count, 0), [term(part.of)], type);
      case 'in':
        return { ...part, of: term(part.of), list: orEmpty(term(part.list)) };
      case 'apply':
        if (!operators[part.operator].needsDatabase)
          return { ...part, operands: part.operands.map(term), passesNull: true };
        return refusal(`${part.operator} runs only in a database. ${NEEDS_DATABASE}`, type);
      case 'call':
        return callOf({ ...part, operands: part.operands.map(term) }, standIns);
      default:
        return mapTerm(part, mapper);
    }
  };

  const rows = (part: Rows): Rows => {
    if (part.kind === 'scan') return scan(part);
    return part.kind === 'items'
      ? { ...part, term: orEmpty(term(part.term)) }
      : mapRows(part, mapper);
  };

  const mapper: Mapper = { term, rows };
  return mapper;
}

function callOf(call: TermOf<'call'>, standIns: Replacements): Term {
  const { definition, type } = call;
  const { name, body, params, returns } = standIns.get(definition) ?? definition;
  if (body.kind === 'batch') return call;
  if (body.kind === 'sql') {
    const fix = `Give it a stand-in, as standIns: [standIn(${name}, () => …)], or give testService a database.`;
    return refusal(`${name} has only its sql. ${fix}`, type);
  }
  const run = (...values: unknown[]): unknown =>
    hasUnexpectedNull(params, values) ? null : body.run(...values);
  return {
    ...call,
    definition: { ...definition, returns: optionalOf(returns), body: { kind: 'plain', run } },
  };
}

function hasUnexpectedNull(params: readonly Type[], values: readonly unknown[]): boolean {
  return params.some(({ kind }, at) => kind !== 'optional' && values[at] === null);
}

function refusal(message: string, type: Type): Term {
  const refuse = (): never => {
    throw new Incomplete(message);
  };
  return native('refuse', refuse, [], type);
}
