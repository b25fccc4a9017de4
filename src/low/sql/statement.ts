import { createQueryId, PostgresQueryCompiler, sql } from 'kysely';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { Statement, Tuple } from '../database.ts';
import type { LowModel } from '../model.ts';
import type { Load, Selection } from '../query.ts';
import { attachFirst } from './attach.ts';
import { append, lowerUncut, nested, type Site } from './lower-rows.ts';
import { Lowering } from './lower-term.ts';
import { type Parameter, Parameters } from './parameters.ts';
import { Select } from './select.ts';
import { type Sql, selectValue } from './values.ts';

/** A load as SQL. */
export interface LoweredLoad extends Statement {
  /** The parameters that ask for all of these calls at once. */
  bind(calls: readonly Call[]): (string | null)[];
  /** Deals the statement's tuples out to the calls. */
  deal(tuples: Tuple[], calls: number): Tuple[][];
}

/** PostgreSQL's limit on the arguments of a function. */
const MOST_ARGUMENTS = 100;

export function lowerLoad(load: Load, low: LowModel): LoweredLoad {
  const parameters = new Parameters(load);
  const terms = new Lowering(low, parameters);
  const keyed = load.inputs.length > 0;
  let site: Site = { select: new Select(), bindings: new Map() };
  if (keyed) {
    site.select.addSource(() => parameters.calls());
    site = append(terms, load.rows, site);
  } else {
    site = lowerUncut(terms, load.rows, site);
  }
  const cells: Sql[] = [];
  selectCells(terms, load.selection, site, 'row', cells);
  const numberAt = cells.length;
  if (keyed) cells.push(sql`${parameters.callNumber}::int4`);
  const node = site.select.write(cells, true).toOperationNode();
  const compiled = new PostgresQueryCompiler().compileQuery(node, createQueryId());
  const values = (compiled.parameters as { parameter: Parameter }[]).map(asParameter);
  return {
    text: compiled.sql,
    bind: (calls) => values.map((parameter) => parameter(calls)),
    deal: (tuples, calls) => {
      if (!keyed) return [tuples];
      const dealt = Array.from({ length: calls }, (): Tuple[] => []);
      for (const tuple of tuples) dealt[(tuple[numberAt] as number) - 1]?.push(tuple);
      return dealt;
    },
  };
}

/** Anything but our own placeholder is a value that a `sql` twin put into its fragment. */
function asParameter(value: unknown): Parameter {
  if (typeof value === 'object' && value !== null && 'parameter' in value) {
    return value.parameter as Parameter;
  }
  const text = twinValueText(value);
  return () => text;
}

function twinValueText(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (value instanceof Date) return value.toISOString();
  if (typeof value !== 'object') return String(value);
  throw new TypeError('A sql twin can hold strings, numbers, booleans and dates, but no objects.');
}

function selectCells(
  terms: Lowering,
  selection: Selection,
  site: Site,
  place: 'row' | 'json',
  cells: Sql[],
): void {
  for (const entry of selection.entries.values()) {
    if (entry.kind === 'value') {
      const { term } = entry;
      cells[entry.cell.index] = selectValue(terms.value(term, site), term.type, place);
    } else if (entry.kind === 'joined') {
      const joined = attachFirst(terms, entry.rows, site);
      selectCells(terms, entry.selection, joined.site, place, cells);
      cells[entry.cell.index] ??= sql`nullif(${joined.present()} is not null, false)`;
    } else if (entry.kind === 'nested') {
      const inner = lowerUncut(terms, entry.rows, nested(site));
      const own: Sql[] = [];
      selectCells(terms, entry.selection, inner, 'json', own);
      const tuples = inner.select.write([jsonArray(own)], true);
      cells[entry.cell.index] = sql`array_to_json(array(${tuples}))`;
    }
  }
}

function jsonArray(cells: readonly Sql[]): Sql {
  if (cells.length <= MOST_ARGUMENTS) return sql`json_build_array(${sql.join(cells)})`;
  return sql`array_to_json(array[${sql.join(cells.map((cell) => sql`to_json(${cell})`))}])`;
}
