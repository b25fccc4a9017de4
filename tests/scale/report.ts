import { budgetOf, type Case, isOver, type Outcome, worstOf } from './budget.ts';

/** One line: the fault, or the first and the worst of the measures that are over the budget. */
export function summaryOf({ measures, fault }: Outcome): string {
  if (fault) return fault.split('\n')[0] as string;
  const over = measures.filter(isOver);
  const shown = over.length > 0 ? [over[0], worstOf(over)] : [worstOf(measures)];
  return [...new Set(shown)]
    .map(
      (measure) => `${measure?.when}: ${measure?.ours.buffers} against ${measure?.byHand.buffers}`,
    )
    .join('; ');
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
