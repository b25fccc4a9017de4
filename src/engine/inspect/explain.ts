import { eachPiece, isTerm, type Piece, subjectOf } from '../../expr/term/traverse.ts';
import { printSelection } from '../../low/query.ts';
import { walkOutput } from '../plan/output.ts';
import type { Loading } from '../plan/output-plan.ts';
import { loadingsOf, type OperationPlan } from '../plan/plan.ts';

/** What a request would do. */
export interface Explanation {
  /** All that it loads, as `{ character { name image { id name } } }`. A mutation has a line for each read. */
  readonly lowQuery: string;
  /** The SQL of each statement that it may run. Values are parameters. Writes are not listed. */
  readonly statements: readonly string[];
  /** The fields that do more in the process than copy a loaded value, with the steps they take. */
  readonly process: readonly { readonly field: string; readonly steps: readonly string[] }[];
}

export function explain(plan: OperationPlan): Explanation {
  if (plan.kind === 'query') return explainLoading(plan);
  const parts = loadingsOf(plan).map(explainLoading);
  const lowQueries = parts.map(({ lowQuery }) => lowQuery).filter((text) => /\w/.test(text));
  return {
    lowQuery: lowQueries.join('\n') || '{}',
    statements: parts.flatMap(({ statements }) => statements),
    process: parts.flatMap(({ process }) => process).filter(({ field }) => field !== ''),
  };
}

function explainLoading({ lowQuery, loads, output, parts = [] }: Loading): Explanation {
  const steps = new Map<string, Set<string>>();
  const note = (field: string, piece: Piece): void =>
    eachPiece(piece, (part) => {
      if (part.kind === 'once') note(field, part.of);
      const step = stepOf(part);
      if (step) steps.set(field, (steps.get(field) ?? new Set<string>()).add(step));
    });
  walkOutput(output, (own, field) => {
    if (own.kind === 'leaf') note(field, own.term);
    else if (own.kind === 'list') note(field, own.rows);
    else if (own.kind === 'branch') note(field, subjectOf(own.test));
  });
  const all = [{ lowQuery, loads }, ...parts];
  return {
    lowQuery: all.map((each) => printSelection(each.lowQuery)).join('\n'),
    statements: all
      .flatMap((each) => [...each.loads.statements.values()])
      .map((load) => load.lowered('alone').text),
    process: [...steps].map(([field, own]) => ({ field, steps: [...own] })),
  };
}

/** The rows that an author does not write. Any other kind is a step, by its own name. */
const PLUMBING = ['unit', 'bind', 'items', 'scan', 'link', 'window', 'join', 'union', 'members'];

function stepOf(piece: Piece): string | undefined {
  switch (piece.kind) {
    case 'call':
      return `${piece.definition.name}()`;
    case 'apply':
      // Tests for a joined row's presence are the engine's own.
      return piece.operator === 'not' && piece.operands[0]?.kind === 'isNull'
        ? undefined
        : piece.operator;
    case 'reduce':
      return piece.by === 'collect' ? undefined : piece.by;
    case 'order':
      return 'orderBy';
    case 'group':
      return 'groupBy';
    case 'in':
      return piece.kind;
    default:
      return isTerm(piece) || PLUMBING.includes(piece.kind) ? undefined : piece.kind;
  }
}
