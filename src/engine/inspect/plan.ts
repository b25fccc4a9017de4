import type { Term } from '../../expr/term/term.ts';
import { type Piece, walk } from '../../expr/term/traverse.ts';
import type { Output, Shared } from '../plan/output.ts';
import type { Loading } from '../plan/output-plan.ts';
import type { OperationPlan } from '../plan/plan.ts';
import { explain } from './explain.ts';
import type { PlanReport, StatementReport } from './reports.ts';

export function reportPlan(
  plan: OperationPlan,
  expressions: ReadonlyMap<string, string>,
  { statements, duration }: Pick<PlanReport, 'statements' | 'duration'>,
): PlanReport {
  const { lowQuery, process } = explain(plan);
  const steps = new Map(process.map((each) => [each.field, each.steps]));
  const loadings = loadingsOf(plan);
  return {
    fields: coordinatesIn(loadings).map((field) => ({
      field,
      expression: expressions.get(field) ?? null,
      steps: steps.get(field) ?? [],
    })),
    lowQuery,
    statements: loadings.some(limitsByContext) ? statements.map(withoutLimits) : statements,
    duration,
  };
}

function loadingsOf(plan: OperationPlan): Loading[] {
  if (!('fields' in plan)) return [plan, ...(plan.parts ?? [])];
  return plan.fields.flatMap(({ payload, mutation }) => [
    ...(mutation?.reads ?? []),
    payload,
    ...(mutation?.failures.values() ?? []),
  ]);
}

function coordinatesIn(loadings: readonly Loading[]): string[] {
  const found = new Set<string>();
  const seen = new Set<Shared>();
  const visit = (output: Output): void => {
    if (output.kind === 'object') {
      for (const field of output.fields) {
        if (!field.coordinate.includes('.__')) found.add(field.coordinate);
        visit(field.output);
      }
    } else if (output.kind === 'list') {
      visit(output.item.output);
    } else if (output.kind === 'branch') {
      visit(output.yes);
      visit(output.no);
    } else if (output.kind === 'shared' && !seen.has(output.shared)) {
      seen.add(output.shared);
      visit(output.shared.output);
    }
  };
  for (const { output } of loadings) visit(output);
  return [...found];
}

/** A limit is the one value that is written into a statement's text. */
function limitsByContext({ loads }: Loading): boolean {
  const isSize = (piece: Piece): boolean => piece.kind === 'size' && holds(piece, isContext);
  return [...loads.statements.keys()].some(({ constants }) =>
    [...constants.values()].some((term) => holds(term, isSize)),
  );
}

function isContext(piece: Piece): boolean {
  return piece.kind === 'request' && piece.key.startsWith('context.');
}

function holds(term: Term, test: (piece: Piece) => boolean): boolean {
  let found = false;
  walk(term, (piece) => {
    found ||= piece.kind === 'once' ? holds(piece.of, test) : test(piece);
  });
  return found;
}

function withoutLimits(statement: StatementReport): StatementReport {
  return { ...statement, text: statement.text.replace(/\b(limit) \d+/gi, '$1 hidden') };
}
