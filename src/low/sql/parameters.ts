import { sql } from 'kysely';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { Term } from '../../expr/term/term.ts';
import { required, type Type } from '../../types/type.ts';
import { arrayText, encoder } from '../../types/wire.ts';
import type { TableModel } from '../model.ts';
import type { Load } from '../query.ts';
import { remembered, tableName } from './select.ts';
import { type Sql, sqlType } from './values.ts';

/** Gives the text of one `$n` for the calls that a statement answers. */
export type Parameter = (calls: readonly Call[]) => string | null;

export type Handed = Term & { readonly kind: 'literal' | 'input' | 'constant' };

/** A column whose own type a parameter takes, such as `citext`, `char(2)` or an enum. */
export interface Like {
  readonly table: TableModel;
  readonly column: string;
}

export function isHanded(term: Term): term is Handed {
  return term.kind === 'literal' || term.kind === 'input' || term.kind === 'constant';
}

/**
 * The values that the process hands to one statement. Those that differ by call go in as arrays,
 * and come out as the columns of one `unnest`, with the number of the call beside them.
 */
export class Parameters {
  readonly #constants: readonly string[];
  readonly #alias = 'calls';
  readonly #arrays: Sql[] = [];
  readonly #columns = new Map<string, Sql>();

  constructor(load: Load) {
    this.#constants = [...load.constants.keys()];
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
    return sql`unnest(${sql.join(this.#arrays)}) with ordinality as ${alias}`;
  }

  value(term: Handed, like?: Like): Sql {
    const text = this.#textOf(term);
    const cast = sql.raw(sqlType(required(term.type)));
    if (term.kind !== 'input') {
      const value = placeholder((calls) => text(calls[0] as Call));
      return like ? value : sql`${value}::${cast}`;
    }
    const isList = required(term.type).kind === 'list';
    const key = JSON.stringify([term.index, like?.table.name, like?.column]);
    const column = remembered(this.#columns, key, () => {
      const array = this.#array(text);
      if (isList) this.#arrays.push(sql`${array}::text[]`);
      else this.#arrays.push(like ? typedLike(array, like) : sql`${array}::${cast}[]`);
      return sql.id(this.#alias, `c${this.#arrays.length}`);
    });
    return isList ? sql`${column}::${cast}` : column;
  }

  /** A value for the whole request, which takes the type of what it is compared with. */
  untyped(term: Handed & { readonly kind: 'constant' }): Sql {
    const text = this.#textOf(term);
    return placeholder((calls) => text(calls[0] as Call));
  }

  /** Whether `value` can give this list the type of a column. */
  canTypeList(term: Handed): boolean {
    return term.kind !== 'input';
  }

  #array(text: (call: Call) => string | null): Sql {
    return placeholder((calls) => arrayText(calls.map(text)));
  }

  #textOf(term: Handed): (call: Call) => string | null {
    const encode = encoder(term.type as Type);
    if (term.kind === 'input') return ({ inputs }) => encode(inputs[term.index]);
    if (term.kind === 'literal') {
      const text = encode(term.value);
      return () => text;
    }
    const index = this.#constants.indexOf(term.key);
    return ({ constants }) => encode(constants[index]);
  }
}

function placeholder(parameter: Parameter): Sql {
  return sql.val({ parameter });
}

/**
 * PostgreSQL gives an untyped parameter the type of what it is coalesced with. The null in the
 * array strips a domain and a length, which could refuse or cut a key.
 */
function typedLike(array: Sql, { table, column }: Like): Sql {
  const sample = sql`select array[${sql.id('sample', column)}, null] from ${tableName(table)}`;
  return sql`coalesce(${array}, (${sample} as "sample" limit 0))`;
}
