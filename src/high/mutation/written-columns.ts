import type { TableModel } from '../../low/model.ts';
import { didYouMean } from '../../types/suggest.ts';
import { required, type Type } from '../../types/type.ts';
import { computedIn, type GeneratedDeclaration } from './declarations.ts';
import { type LinkWrite, type Nesting, pointsElsewhere } from './model.ts';
import type { WriteTarget } from './target.ts';

type Problems = Generator<[message: string, fix: string]>;

/** The columns that an insert cannot leave out. */
export function neededColumns({ columns, defaults = [], generated = [] }: TableModel): string[] {
  const isFilled = (column: string): boolean =>
    defaults.includes(column) || generated.includes(column);
  return [...columns].flatMap(([name, { kind }]) =>
    kind === 'optional' || isFilled(name) ? [] : [name],
  );
}

/** What is wrong with the columns that a generated mutation names, and with those that it lacks. */
export function* columnProblems(
  declaration: GeneratedDeclaration,
  target: WriteTarget,
  links: readonly LinkWrite[],
  nesting: Nesting | undefined,
): Problems {
  const { kind, columns, set, expect, isSoft } = declaration;
  const { table } = target;
  const computed = computedIn(declaration);
  const written = [...columns, ...set.keys()];
  for (const column of new Set([...written, ...computed, ...expect])) {
    if (table.columns.has(column)) continue;
    const suggestion = didYouMean(column, table.columns.keys());
    const fix = table.links.has(column) ? 'A link goes in links.' : 'Name columns, not fields.';
    yield [`${table.name} has no column "${column}".${suggestion}`, fix];
  }
  for (const column of new Set([...written, ...computed])) {
    if (table.generated?.includes(column)) {
      yield [`${table.name}.${column} is generated, so it cannot be written.`, 'Leave it out.'];
    } else if (set.has(column) && columns.includes(column)) {
      yield [`${column} is in both columns and set.`, 'Keep it in one of them.'];
    }
  }
  yield* computeProblems(declaration, target);
  if (written.length + computed.length + links.length === 0) {
    if (kind === 'update' && !declaration.after)
      yield ['It writes no column.', 'List some in columns or in set.'];
    if (isSoft) yield ['Its instead writes no column.', 'Give one: { deleted_at: now }'];
  }
  if (kind === 'create' || kind === 'upsert') {
    const linked = links.filter(pointsElsewhere).flatMap((link) => link.columns);
    const given = [...written, ...linked, ...(nesting?.given ?? [])];
    for (const column of neededColumns(table).filter((own) => !given.includes(own))) {
      yield [
        `A new row needs ${table.name}.${column}, which nothing gives.`,
        `Add it to columns or to set or, if the database fills it in, to the table's defaults.`,
      ];
    }
  }
  if (kind === 'create' && nesting?.given[0] && nesting.given.every((own) => set.has(own))) {
    yield [
      `The link gives ${nesting.given.join(' and ')}, which set gives too.`,
      'Take it out of set.',
    ];
  }
  yield* upsertProblems(declaration, target);
}

function* computeProblems(declaration: GeneratedDeclaration, { table, on }: WriteTarget): Problems {
  const { kind, columns, set } = declaration;
  for (const column of computedIn(declaration).filter((own) => table.columns.has(own))) {
    const type = required(table.columns.get(column) as Type);
    if (table.key.includes(column) || on?.includes(column)) {
      yield [`The row is known by ${column}, so that cannot be computed.`, 'Leave it out.'];
    } else if (type.kind === 'list' && required(type.of).kind === 'list') {
      yield [
        `${column} is a list of lists, which cannot be computed.`,
        'Give it in set or in columns.',
      ];
    } else if (kind !== 'upsert' && (columns.includes(column) || set.has(column))) {
      yield [
        `${column} is in both compute and ${set.has(column) ? 'set' : 'columns'}.`,
        "Keep it in one of them. To compute it from a client's value, take that in args.",
      ];
    }
  }
}

function* upsertProblems(
  { columns, set }: GeneratedDeclaration,
  { on, fieldRules }: WriteTarget,
): Problems {
  if (on?.length === 0) yield ['Its on is empty.', 'List the columns of a unique index.'];
  for (const column of on ?? []) {
    if (!columns.includes(column) && !set.has(column)) {
      yield [
        `It finds its row by ${column}, which it does not write.`,
        'Add it to columns or to set.',
      ];
    } else if (columns.includes(column) && fieldRules.some((each) => each.column === column)) {
      yield [
        `It finds its row by ${column}, which would reveal what a field's rule hides.`,
        'Find the row by other columns.',
      ];
    }
  }
}
