import { budgetOf, type Case, isOver, type Measure, type Outcome, worstOf } from './budget.ts';

/** The costlier form by hand is named too, since a miss that it shares may be the planner's luck. */
function countsOf({ when, ours, byHand, dearest }: Measure): string {
  const other = dearest > byHand.buffers ? ` (${dearest} in another form)` : '';
  return `${when}: ${ours.buffers} against ${byHand.buffers}${other}`;
}

/** One line: the fault, or the first and the worst of the measures that are over the budget. */
export function summaryOf({ measures, fault }: Outcome): string {
  if (fault) return fault.split('\n')[0] as string;
  const over = measures.filter(isOver);
  const shown = over.length > 0 ? [over[0], worstOf(over)] : [worstOf(measures)];
  return [...new Set(shown)].flatMap((measure) => (measure ? countsOf(measure) : [])).join('; ');
}

/** All that it takes to understand a miss: the requests, both statements, and their plans. */
export function reportOf(title: string, own: Case, outcome: Outcome): string {
  const lines = [title, summaryOf(outcome), own.query];
  for (const [index, { variables = {}, context = {} }] of own.requests.entries()) {
    lines.push(`Request ${index + 1}: ${JSON.stringify({ variables, context })}`);
  }
  const miss = outcome.measures.find(isOver) ?? worstOf(outcome.measures);
  if (outcome.fault || !miss) return [...lines, outcome.fault].join('\n');
  const plain = (plan: string) => plan.replaceAll(/ +\(cost=\S+ (rows=\d+) width=\d+\)/g, ' ($1)');
  return [
    ...lines,
    `\nBilevel, ${miss.when}: ${miss.ours.buffers} buffers, of ${budgetOf(miss)} allowed`,
    ...miss.ours.plans.map(plain),
    `\nBy hand: ${miss.byHand.buffers} buffers`,
    ...new Set(miss.byHand.plans.map(plain)),
  ].join('\n');
}
