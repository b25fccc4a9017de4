import type { TermOf } from './term.ts';

/** The operator's keywords by position, as the unit of `part('year')`, and any other text that is written out. */
export function keywordsOf({ operands }: TermOf<'apply'>): (string | undefined)[] {
  return operands.map((operand) =>
    operand.kind === 'literal' && typeof operand.value === 'string' ? operand.value : undefined,
  );
}
