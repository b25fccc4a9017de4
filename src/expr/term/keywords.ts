import { operators } from '../operators/index.ts';
import type { TermOf } from './term.ts';

/** The operator's keywords by position, as the unit of `part('year')`. */
export function keywordsOf({ operator, operands }: TermOf<'apply'>): (string | undefined)[] {
  const { keywords } = operators[operator];
  return operands.map((operand, position) =>
    keywords?.[position] && operand.kind === 'literal' ? String(operand.value) : undefined,
  );
}
