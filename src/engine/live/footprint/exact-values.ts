import type { Coverage } from '../../../database/feed.ts';
import type { Variable } from '../../../expr/expr.ts';
import type { Term, Test } from '../../../expr/term/term.ts';
import { eachPiece, factsOf, type Piece, rowVariablesOf } from '../../../expr/term/traverse.ts';
import type { LowModel, TableModel } from '../../../low/model.ts';
import { itemBaseOf, type Type } from '../../../types/type.ts';
import type { Asked } from '../reads.ts';

/** Values of one kind have one text for each value. */
function kindOf(type: Type | undefined): string | undefined {
  const base = type && itemBaseOf(type);
  if (base === 'int' || base === 'bigInt') return 'integer';
  return base === 'uuid' || base === 'string' ? base : undefined;
}

/**
 * Knows which of a plan's values can be looked for in a feed's rows by their text: those that the process
 * works out just as the database does, and that the database compares with no collation's help.
 */
export class ExactValues {
  readonly #low: LowModel;
  readonly #coverage: Coverage;
  readonly #tables = new Map<Variable, string>();
  readonly #definitions = new Map<Variable, Term[]>();

  constructor(low: LowModel, coverage: Coverage, asked: Iterable<Asked>) {
    this.#low = low;
    this.#coverage = coverage;
    const seen = new Set<Piece>();
    for (const { subject, piece } of asked) {
      if (subject.kind === 'some') this.#define(subject);
      eachPiece(piece, (part) => this.#note(part), seen);
    }
  }

  /** Undefined for a source, a table function, or a table that no feed tells of. */
  tableOf(name: string): TableModel | undefined {
    return this.#coverage.has(name) ? this.#low.tables.get(name) : undefined;
  }

  /** Whether a feed gives the column in a form to compare values, or lists of values, of a type with. */
  isComparable({ name, columns }: TableModel, column: string, type: Type): boolean {
    const kind = kindOf(type);
    const isGiven = this.#coverage.get(name)?.columns.has(column) ?? false;
    return isGiven && kind !== undefined && kind === kindOf(columns.get(column));
  }

  /** An integer has the same text in either of its types. */
  unconverted(term: Term): Term {
    const operand = term.kind === 'apply' && term.operator === 'toBigInt' && term.operands[0];
    return operand && kindOf(operand.type) === 'integer' ? operand : term;
  }

  isExact(term: Term): boolean {
    const { free, tables, calls } = factsOf(term);
    if (tables.length > 0 || calls) return false;
    // The process works out such a value for the database too.
    if (free.size === 0) return true;
    if (term.kind === 'member') return this.isExact(term.of);
    if (term.kind !== 'column' && term.kind !== 'variable') return false;
    if (['integer', 'uuid'].includes(kindOf(term.type) ?? '')) return true;
    // A text is compared by the collation, or as the type, of the column that it is from.
    if (term.kind === 'variable')
      return this.#definitions.get(term.variable)?.every((own) => this.isExact(own)) ?? false;
    const table = this.tableOf(this.#tables.get(term.variable) ?? '');
    return table !== undefined && this.isComparable(table, term.name, term.type);
  }

  #note(piece: Piece): void {
    for (const [variable, table] of rowVariablesOf(piece)) this.#tables.set(variable, table);
    if (piece.kind === 'items' || piece.kind === 'bind') this.#define(piece);
    else if (piece.kind === 'branch' && piece.test.kind === 'some') this.#define(piece.test);
  }

  #define({ variable, term }: Pick<Test & { kind: 'some' }, 'variable' | 'term'>): void {
    this.#definitions.set(variable, [...(this.#definitions.get(variable) ?? []), term]);
  }
}
