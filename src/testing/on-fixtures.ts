import type { Variable } from '../expr/expr.ts';
import { join } from '../expr/term/rows.ts';
import type { Rows, RowsOf, Term, TermOf } from '../expr/term/term.ts';
import { equals, NULL, native, variableTerm } from '../expr/term/terms.ts';
import { type Mapper, mapRows, mapTerm, variablesOf } from '../expr/term/traverse.ts';
import type { LowModel } from '../low/model.ts';
import { fieldReader } from '../types/own-keys.ts';
import { t } from '../types/t.ts';
import { listOf, type Type } from '../types/type.ts';
import type { FixtureReader, FixtureRow, Given } from './fixture.ts';
import { completed } from './result.ts';

/** The type of a term that gives a `FixtureRow`, which only the terms made here look into. */
const ROW: Type = t.json;

/**
 * Does for fixtures what the derivation does for a database: replaces the tables, links and columns
 * of a term, and leaves every operator to the engine. A row's variable then holds a `FixtureRow`.
 */
export function onFixtures(term: Term, low: LowModel, reader: FixtureReader, root: Given): Term {
  const column = (variable: Variable, name: string, type: Type): Term =>
    native(
      name,
      (row: FixtureRow) => reader.column(row, name),
      [variableTerm(variable, ROW)],
      type,
    );

  const link = (written: RowsOf<'link'>): Rows => {
    const { from, name, variable } = written;
    const follow = (row: FixtureRow): FixtureRow[] => reader.linked(row, name);
    const rows = native(name, follow, [variableTerm(from, ROW)], listOf(ROW));
    // The members of a frame go by the order of its variables, so a join table's are kept.
    return variablesOf(written)
      .map(
        (own): Rows =>
          own === variable
            ? { kind: 'items', term: rows, variable }
            : { kind: 'bind', term: NULL, variable: own },
      )
      .reduce(join);
  };

  const scan = ({ table, variable, args = [], match }: RowsOf<'scan'>): Rows => {
    const isDeclared = (key: string): boolean => low.tables.has(key) || low.values.has(key);
    const params = low.tables.get(table)?.params;
    const declared = [...(params ?? [])];
    const all = (...values: unknown[]): FixtureRow[] => {
      const given = reader.part(root, table, ['root'], isDeclared);
      const named = Object.fromEntries(declared.map(([name], at) => [name, values[at]]));
      const own = params && typeof given === 'function' ? given(named) : given;
      return reader.rows(table, own, ['root', table]);
    };
    const operands = declared.map(([, { type }], at) =>
      completed(mapper.term(args[at] as Term), type),
    );
    let rows: Rows = { kind: 'items', term: native(table, all, operands, listOf(ROW)), variable };
    for (const { column: name, value } of match) {
      const own = column(variable, name, low.tables.get(table)?.columns.get(name) as Type);
      rows = { kind: 'filter', rows, term: equals(own, mapper.term(value)) };
    }
    return rows;
  };

  const call = (written: TermOf<'call'>): Term => {
    const { definition, type } = written;
    const { name, params } = definition;
    const given = low.values.get(name) === definition ? fieldReader(name)(root) : undefined;
    if (given !== undefined) {
      return native(name, () => reader.value(type, given, ['root', name]), [], type);
    }
    const operands = written.operands.map((operand, at) =>
      completed(mapper.term(operand), params[at] as Type),
    );
    return { ...written, operands };
  };

  const mapper: Mapper = {
    term(part) {
      if (part.kind === 'column') return column(part.variable, part.name, part.type);
      return part.kind === 'call' ? call(part) : mapTerm(part, mapper);
    },
    rows(part) {
      if (part.kind === 'link') return link(part);
      return part.kind === 'scan' ? scan(part) : mapRows(part, mapper);
    },
  };
  return mapper.term(term);
}
