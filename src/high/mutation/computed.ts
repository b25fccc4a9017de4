import { Obstacle } from '../../derive/capabilities.ts';
import { type ComputedColumns, computeIn } from '../../derive/computed.ts';
import { get, newRow } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { data } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import { variableTerm } from '../../expr/term/terms.ts';
import type { SqlStore } from '../../low/model.ts';
import type { Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import { fixedSite } from '../build/call-site.ts';
import { argumentsType } from './arguments.ts';
import type { GeneratedDeclaration } from './declarations.ts';
import type { WriteTarget } from './target.ts';

/** Checks what an update works out from its row. Undefined if that is nothing, or has problems. */
export function computedOf(
  declaration: GeneratedDeclaration,
  { low, node, table }: WriteTarget,
  where: string,
  { graph, fields, problems }: BuildState,
): ComputedColumns | undefined {
  const { compute, args, isSoft } = declaration;
  const { self, over } = node;
  const option = `${where}: ${isSoft ? 'instead' : 'compute'}`;
  const [row, variable] = [newRow(low, table.name), { name: 'args' }];
  const given = data(variableTerm(variable, argumentsType(declaration)));
  const site = fixedSite(
    (name) => get(given, name),
    (name) => args[name]?.default,
  );
  const { database } = table.store as SqlStore;
  const split = (columns: ReadonlyMap<string, Term>): ComputedColumns | Obstacle =>
    computeIn(graph, database, { row: row.variable, args: variable, columns });
  const columns = new Map<string, Term>();
  for (const [column, expr] of Object.entries(compute?.fields ?? {})) {
    const expected = table.columns.get(column) as Type;
    const place = `${option}.${column}`;
    const reading = fields.expressions.read(expr, { self, over, args, expected, where: place });
    if (!reading) continue;
    const term = toTerm(reading.value(row, site), expected);
    const own = split(new Map([[column, term]]));
    if (!(own instanceof Obstacle)) {
      columns.set(column, term);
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
  return columns.size > 0 ? (split(columns) as ComputedColumns) : undefined;
}
