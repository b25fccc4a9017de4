import type { Term } from '../../expr/term/term.ts';
import { mapTest, type Piece, walk } from '../../expr/term/traverse.ts';
import { printSelection } from '../../low/query.ts';
import type { Output, Part, Shared } from '../plan/output.ts';
import type { Loading } from '../plan/output-plan.ts';
import type { OperationPlan } from '../plan/plan.ts';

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
  if (!('fields' in plan)) return explainLoading(plan);
  const parts = plan.fields
    .flatMap(({ payload, mutation }) => [
      ...(mutation?.reads ?? []),
      payload,
      ...(mutation?.failures.values() ?? []),
    ])
    .map(explainLoading);
  const lowQueries = parts.map(({ lowQuery }) => lowQuery).filter((text) => /\w/.test(text));
  return {
    lowQuery: lowQueries.join('\n') || '{}',
    statements: parts.flatMap(({ statements }) => statements),
    process: parts.flatMap(({ process }) => process).filter(({ field }) => field !== ''),
  };
}

function explainLoading({ lowQuery, loads, output, parts = [] }: Loading): Explanation {
  const steps = new Map<string, Set<string>>();
  const seen = new Set<Shared | Part>();

  const note = <P extends Piece>(field: string, piece: P): P => {
    walk(piece, (part) => {
      if (part.kind === 'once') note(field, part.of);
      const step = stepOf(part);
      if (step) steps.set(field, (steps.get(field) ?? new Set<string>()).add(step));
    });
    return piece;
  };

  const visit = (own: Output, field: string): void => {
    if (own.kind === 'leaf') {
      note(field, own.term);
    } else if (own.kind === 'object') {
      for (const each of own.fields) visit(each.output, each.coordinate);
    } else if (own.kind === 'list') {
      note(field, own.rows);
      visit(own.item.output, field);
    } else if (own.kind === 'branch') {
      const inField = <P extends Piece>(piece: P): P => note(field, piece);
      mapTest(own.test, { term: inField<Term>, rows: inField, use: (variable) => variable });
      visit(own.yes, field);
      visit(own.no, field);
    } else if (own.kind === 'cached' && !seen.has(own.part)) {
      seen.add(own.part);
      visit(own.part.output, field);
    } else if (own.kind === 'shared' && !seen.has(own.shared)) {
      seen.add(own.shared);
      visit(own.shared.output, field);
    }
  };

  visit(output, '');
  const all = [{ lowQuery, loads }, ...parts];
  return {
    lowQuery: all.map((each) => printSelection(each.lowQuery)).join('\n'),
    statements: all.flatMap((each) => [...each.loads.statements.values()].map(({ text }) => text)),
    process: [...steps].map(([field, own]) => ({ field, steps: [...own] })),
  };
}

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
    case 'filter':
    case 'take':
    case 'skip':
    case 'in':
      return piece.kind;
    default:
      return undefined;
  }
}
