import type { TableTraits } from '../../database/traits.ts';
import type { ComputedColumns } from '../../derive/computed.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { TableModel } from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import { MARK, quoted, sql } from '../lower/fragment.ts';
import { Parameters } from '../lower/parameters.ts';
import { isolated } from '../lower/scope.ts';
import { type BoundRow, Select } from '../lower/select.ts';
import { asPlaceholder, type Placeholder } from '../lower/template.ts';
import { Lowering } from '../lower/term.ts';
import type { Sql } from '../lower/values.ts';

/** A FROM item with a row for each call, and the SQL for that call's number, which starts at 1. */
export interface CallSource {
  readonly from: string;
  readonly number: string;
}

/** The computed columns of an UPDATE of the row `t`. They have its first parameters. */
export class ComputedSql {
  /** Undefined if the process hands over nothing that differs by row. */
  readonly calls: CallSource | undefined;
  readonly #expressions: readonly (readonly [column: string, text: string])[];
  readonly #numbers = new Map<Placeholder, number>();

  constructor(table: TableModel, computed: ComputedColumns) {
    const parameters = new Parameters(computed);
    const terms = new Lowering(computed.low, parameters);
    const columns = new Map<string, Sql>();
    const column = (name: string): Sql => remembered(columns, name, () => sql.id('t', name));
    const row: BoundRow = { kind: 'row', table, column };
    const scope = { select: new Select(), bindings: new Map([[computed.row, row]]) };
    this.#expressions = [...computed.columns].map(([name, term]) => [
      name,
      this.#numbered(isolated(terms, term, scope)),
    ]);
    this.calls =
      computed.inputs.length > 0
        ? { from: this.#numbered(parameters.calls()), number: parameters.callNumber.text }
        : undefined;
  }

  /** An enum or a native type is worked out as text, which only a cast turns into the column's type. */
  assignments(traits: TableTraits | undefined): string {
    const assignments = this.#expressions.map(([column, text]) => {
      const type = traits?.columns.get(column)?.type;
      return `${quoted(column)} = ${type === undefined ? text : `(${text})::${type}`}`;
    });
    return assignments.join(', ');
  }

  values(calls: readonly Call[]): (string | null)[] {
    return [...this.#numbers.keys()].map((placeholder) => placeholder.text(calls));
  }

  #numbered({ text, values }: Sql): string {
    const placeholders = values.map(asPlaceholder).values();
    return text.replaceAll(MARK, () => {
      const next = placeholders.next().value as Placeholder;
      return `$${remembered(this.#numbers, next, () => this.#numbers.size + 1)}`;
    });
  }
}
