import type { Term } from '../../expr/term/term.ts';
import type { Piece } from '../../expr/term/traverse.ts';
import { somePiece } from '../../expr/term/traverse.ts';
import { isSubscription } from '../live/plan.ts';
import { walkOutput } from '../plan/output.ts';
import type { Loading } from '../plan/output-plan.ts';
import { loadingsOf, type OperationPlan } from '../plan/plan.ts';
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
  // The rule and the filter of an event run statements too.
  const events = isSubscription(plan) ? plan.events : undefined;
  const ran = [...loadings, ...[events?.rule, events?.filter].filter((own) => own !== undefined)];
  return {
    fields: coordinatesIn(loadings).map((field) => ({
      field,
      expression: expressions.get(field) ?? null,
      steps: steps.get(field) ?? [],
    })),
    lowQuery,
    statements: ran.some(limitsByContext) ? statements.map(withoutLimits) : statements,
    duration,
  };
}

function coordinatesIn(loadings: readonly Loading[]): string[] {
  const found = new Set<string>();
  for (const { output } of loadings) walkOutput(output, (_, field) => found.add(field));
  return [...found].filter((field) => field !== '' && !field.includes('.__'));
}

/** A limit is the one value that is written into a statement's text. */
function limitsByContext({ loads, parts }: Loading): boolean {
  if (parts?.some(limitsByContext)) return true;
  const isSize = (piece: Piece): boolean => piece.kind === 'size' && holds(piece, isContext);
  return [...loads.statements.keys()].some(({ constants }) =>
    [...constants.values()].some((term) => holds(term, isSize)),
  );
}

function isContext(piece: Piece): boolean {
  return piece.kind === 'request' && piece.key.startsWith('context.');
}

function holds(term: Term, test: (piece: Piece) => boolean): boolean {
  return somePiece(term, (piece) => (piece.kind === 'once' ? holds(piece.of, test) : test(piece)));
}

function withoutLimits(statement: StatementReport): StatementReport {
  return { ...statement, text: statement.text.replace(/\b(limit) \d+/gi, '$1 hidden') };
}
