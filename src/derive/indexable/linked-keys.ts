import { isPlainKey } from '../../expr/term/equalities.ts';
import { isLookup, onlyScanOf } from '../../expr/term/rows.ts';
import type { Rows, Term } from '../../expr/term/term.ts';
import { type Mapper, mapRows, mapTerm } from '../../expr/term/traverse.ts';

/** The column of the parent that a term equals, if the term is one by which these rows are looked up. */
export function parentColumnFor(term: Term, rows: Rows): Term | undefined {
  const scan = isLookup(rows) ? onlyScanOf(rows) : undefined;
  if (!isPlainKey(term) || term.variable !== scan?.variable) return undefined;
  const value = scan.match.find(({ column }) => column === term.name)?.value;
  return value && isPlainKey(value) ? { ...value, type: term.type } : undefined;
}

/** A condition on a linked row, with its key read from the parent, whose indexes can then serve it. */
export function withParentColumns(condition: Term, rows: Rows): Term {
  if (!isLookup(rows)) return condition;
  const mapper: Mapper = {
    term: (term) => parentColumnFor(term, rows) ?? mapTerm(term, mapper),
    rows: (own) => mapRows(own, mapper),
  };
  return mapper.term(condition);
}
