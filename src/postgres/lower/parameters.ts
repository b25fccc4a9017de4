import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { Term } from '../../expr/term/term.ts';
import type { TableModel } from '../../low/model.ts';
import type { Load } from '../../low/query.ts';
import { remembered } from '../../types/remembered.ts';
import { required } from '../../types/type.ts';
import { arrayText, encoder } from '../wire.ts';
import { sql } from './fragment.ts';
import { tableName } from './select.ts';
import { Placeholder } from './template.ts';
import { cast, type Sql } from './values.ts';

export type ParameterTerm = Term & { readonly kind: 'literal' | 'input' | 'constant' };
type Text = (call: Call) => string | null;

/** A column whose own type a parameter takes, such as `citext`, `char(2)` or an enum. */
export interface ColumnRef {
  readonly table: TableModel;
  readonly column: string;
}

export function isParameter(term: Term): term is ParameterTerm {
  return term.kind === 'literal' || term.kind === 'input' || term.kind === 'constant';
}

/**
 * The values that the process hands to one statement. Those that differ by call go in as arrays,
 * and come out as the columns of one `unnest`, with the number of the call beside them.
 */
export class Parameters {
  /** The constants that the statement takes once, and so must be the same in all of its calls. */
  readonly fixed: Text[] = [];
  readonly #constants: readonly string[];
  readonly #shared: boolean;
  readonly #alias = 'calls';
  readonly #arrays: Sql[] = [];
  readonly #columns = new Map<string, Sql>();

  /** In a statement that is `shared` by several requests, constants too differ by call. */
  constructor(load: Load, shared: boolean) {
    this.#constants = [...load.constants.keys()];
    this.#shared = shared;
  }

  get callNumber(): Sql {
    return sql.id(this.#alias, 'n');
  }

  /** The FROM item that gives a row for each call. */
  calls(): Sql {
    // Even with nothing to hand over, there has to be a row for each call.
    if (this.#arrays.length === 0) this.#arrays.push(sql`${this.#array(() => null)}::text[]`);
    const names = [...this.#arrays.map((_, at) => sql.id(`c${at + 1}`)), sql.id('n')];
    const alias = sql`${sql.id(this.#alias)}(${sql.join(names)})`;
    // A planner that sees the number of requests makes a plan for that number, on every run.
    const arrays = this.#arrays.map((array) => (this.#shared ? sql`(select ${array})` : array));
    return sql`unnest(${sql.join(arrays)}) with ordinality as ${alias}`;
  }

  value(term: ParameterTerm, like?: ColumnRef): Sql {
    const isList = required(term.type).kind === 'list';
    // An array of lists would have to hold them as text, which loses the column's own type.
    const isByCall =
      term.kind === 'input' || (term.kind === 'constant' && this.#shared && !(isList && like));
    if (!isByCall) return like ? this.untyped(term) : cast(this.untyped(term), term.type);
    const key = JSON.stringify([
      term.kind === 'input' ? term.index : term.key,
      like?.table.name,
      like?.column,
    ]);
    const column = remembered(this.#columns, key, () => {
      const array = this.#array(this.#textOf(term));
      if (isList) this.#arrays.push(sql`${array}::text[]`);
      else this.#arrays.push(like ? typedLike(array, like) : sql`${cast(array, term.type)}[]`);
      return sql.id(this.#alias, `c${this.#arrays.length}`);
    });
    return isList ? cast(column, term.type) : column;
  }

  /**
   * A value for the whole request, which takes the type of what it is compared with. With `isLimit`
   * it is all that follows LIMIT.
   */
  untyped(term: ParameterTerm, isLimit = false): Sql {
    const text = this.#textOf(term);
    if (term.kind === 'constant') this.fixed.push(text);
    return sql.val(new Placeholder((calls) => text(calls[0] as Call), isLimit));
  }

  #array(text: Text): Sql {
    return sql.val(new Placeholder((calls) => arrayText(calls.map(text))));
  }

  #textOf(term: ParameterTerm): Text {
    const encode = encoder(term.type);
    if (term.kind === 'input') return ({ inputs }) => encode(inputs[term.index]);
    if (term.kind === 'literal') {
      const text = encode(term.value);
      return () => text;
    }
    const index = this.#constants.indexOf(term.key);
    return ({ constants }) => encode(constants[index]);
  }
}

/**
 * PostgreSQL gives an untyped parameter the type of what it is coalesced with. The null in the
 * array strips a domain and a length, which could refuse or cut a key.
 */
function typedLike(array: Sql, { table, column }: ColumnRef): Sql {
  const sample = sql`select array[${sql.id('sample', column)}, null] from ${tableName(table)}`;
  return sql`coalesce(${array}, (${sample} as "sample" limit 0))`;
}
