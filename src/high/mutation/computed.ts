import { Obstacle } from '../../derive/capabilities.ts';
import { type ComputedColumns, computeIn } from '../../derive/computed.ts';
import { get, newRow } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { data, type Value } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import { variableTerm } from '../../expr/term/terms.ts';
import type { SqlStore } from '../../low/model.ts';
import type { Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import { type CallSite, fixedSite } from '../build/call-site.ts';
import type { Reading } from '../build/model.ts';
import { argumentsType } from './arguments.ts';
import type { GeneratedDeclaration } from './declarations.ts';
import type { WriteTarget } from './target.ts';

export interface Computed extends ComputedColumns {
  /** What a column comes to, for a row and the record of its arguments. */
  valueFor(column: string, row: Value, args: Value): Value;
}

/** Checks what an update works out from its row. Undefined if that is nothing, or has problems. */
export function computedOf(
  declaration: GeneratedDeclaration,
  { low, node, table }: WriteTarget,
  where: string,
  { graph, fields, problems }: BuildState,
): Computed | undefined {
  const { compute, args, isSoft } = declaration;
  const { self, over } = node;
  const option = `${where}: ${isSoft ? 'instead' : 'compute'}`;
  const [row, variable] = [newRow(low, table.name), { name: 'args' }];
  const given = data(variableTerm(variable, argumentsType(declaration)));
  const siteOf = (own: Value): CallSite =>
    fixedSite(
      (name) => get(own, name),
      (name) => args[name]?.default,
    );
  const { database } = table.store as SqlStore;
  const split = (columns: ReadonlyMap<string, Term>): ComputedColumns | Obstacle =>
    computeIn(graph, database, { row: row.variable, args: variable, columns });
  const columns = new Map<string, Term>();
  const readings = new Map<string, Reading>();
  for (const [column, expr] of Object.entries(compute?.fields ?? {})) {
    const expected = table.columns.get(column) as Type;
    const place = `${option}.${column}`;
    const reading = fields.expressions.read(expr, { self, over, args, expected, where: place });
    if (!reading) continue;
    const term = toTerm(reading.value(row, siteOf(given)), expected);
    const own = split(new Map([[column, term]]));
    if (!(own instanceof Obstacle)) {
      columns.set(column, term);
      readings.set(column, reading);
      continue;
    }
    problems.push({
      where: place,
      message: `What reads the row is worked out in the UPDATE, but ${own.reason}.`,
      fix:
        own.kind === 'noTwin'
          ? 'Give the function a sql twin.'
          : 'Work it out in a custom mutation, with read and write.',
    });
  }
  if (columns.size === 0) return undefined;
  return {
    ...(split(columns) as ComputedColumns),
    valueFor: (column, own, given) => (readings.get(column) as Reading).value(own, siteOf(given)),
  };
}
