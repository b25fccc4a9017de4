import type { LoadForm, ParameterSource } from '../../database/dialect.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { ParameterTerm, Term } from '../../expr/term/term.ts';
import type { Load } from '../../low/query.ts';
import { remembered } from '../../types/remembered.ts';
import type { SqlName } from '../../types/type.ts';
import { required } from '../../types/type.ts';
import { arrayText, encoder } from '../wire.ts';
import { MARK, sql } from './fragment.ts';
import type { ColumnRef } from './stored.ts';
import { sqlName, unnested } from './stored.ts';
import { sampleSource } from './table-function.ts';
import { Placeholder } from './template.ts';
import { cast, type Sql } from './values.ts';

type Text = (call: Call) => string | null;

/** How a parameter gets the type of what it is compared with. */
export interface Typing {
  readonly key: string;
  readonly typeName?: string;
  /** Types one value, or a list of them. */
  one(parameter: Sql, isList: boolean): Sql;
  /** Types an array with a value for each call. */
  each(array: Sql): Sql;
  readonly convert?: (value: unknown) => unknown;
}

/** As a column whose type only the database knows, such as `citext`, `char(2)` or an enum. */
export function likeColumn({ table, column }: ColumnRef): Typing {
  return {
    key: `${table.name}${MARK}${column}`,
    one: itself,
    // An untyped parameter takes the type of what it is coalesced with. The null in the array strips
    // a domain and a length, which could refuse or cut a key.
    each(array) {
      const own = sql.id('sample', column);
      const sample = sql`select array[${own}, null] from ${sampleSource(table)} as "sample" limit 0`;
      return sql`coalesce(${array}, (${sample}))`;
    },
  };
}

const itself = (parameter: Sql): Sql => parameter;

/** As a type that is known by its name. */
export function likeType(type: SqlName, convert?: Typing['convert']): Typing {
  const name = sqlName(type);
  return {
    key: name.text,
    typeName: type.name,
    one(parameter, isList) {
      return isList ? sql`${parameter}::${name}[]` : sql`${parameter}::${name}`;
    },
    each(array) {
      return sql`${array}::${name}[]`;
    },
    ...(convert && { convert }),
  };
}

/**
 * The values that the process hands to one statement. Those that differ by call go in as arrays,
 * and come out as the columns of one `unnest`, with the number of the call beside them.
 */
export class Parameters {
  /** The constants that the statement takes once, and so must be the same in all of its calls. */
  readonly fixed: Text[] = [];
  readonly #constants: readonly string[];
  readonly #form: LoadForm;
  readonly #hidden: ReadonlySet<Term>;
  readonly #alias = 'calls';
  readonly #arrays: Sql[] = [];
  readonly #columns = new Map<string, Sql>();
  #mayHaveComposites = false;

  /**
   * In a statement that is `shared` by several requests, constants too differ by call. Those that are
   * `hidden` are sent as if they did, so that the planner cannot see them.
   */
  constructor(
    load: Pick<Load, 'constants'>,
    form: LoadForm = 'alone',
    hidden: ReadonlySet<Term> = new Set(),
  ) {
    this.#constants = [...load.constants.keys()];
    this.#form = form;
    this.#hidden = hidden;
  }

  /** Whether it is a parameter with one value for the whole statement. */
  isOnce(term: Term): boolean {
    if (term.kind === 'input') return this.#form === 'single';
    if (term.kind === 'constant') return this.#form !== 'shared' && !this.#hidden.has(term);
    return term.kind === 'literal';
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
    const arrays = this.#arrays.map((array) =>
      this.#form === 'shared' ? sql`(select ${array})` : array,
    );
    if (!this.#mayHaveComposites)
      return sql`unnest(${sql.join(arrays)}) with ordinality as ${alias}`;
    return sql`${unnested(arrays)} as ${alias}`;
  }

  value(term: ParameterTerm, like?: Typing): Sql {
    const isList = required(term.type).kind === 'list';
    // An array of lists holds them as text, which loses a type that has no name.
    if (
      this.isOnce(term) ||
      term.kind === 'literal' ||
      (term.kind === 'constant' && isList && like)
    ) {
      const parameter = this.#once(term, false, like);
      return like ? like.one(parameter, isList) : cast(parameter, term.type);
    }
    const key = JSON.stringify([term.kind === 'input' ? term.index : term.key, like?.key]);
    const column = remembered(this.#columns, key, () => {
      const array = this.#array(this.#textOf(term, like), { term, typeName: like?.typeName });
      if (isList) this.#arrays.push(sql`${array}::text[]`);
      else this.#arrays.push(like ? like.each(array) : sql`${cast(array, term.type)}[]`);
      this.#mayHaveComposites ||= like?.typeName !== undefined;
      return sql.id(this.#alias, `c${this.#arrays.length}`);
    });
    if (!isList) return column;
    return like?.typeName ? like.one(column, true) : cast(column, term.type);
  }

  /**
   * A value for the whole request, which takes the type of what it is compared with. With `isLimit`
   * it is all that follows LIMIT.
   */
  untyped(term: ParameterTerm, isLimit = false): Sql {
    return this.#once(term, isLimit);
  }

  #once(term: ParameterTerm, isLimit: boolean, like?: Typing): Sql {
    const text = this.#textOf(term, like);
    if (term.kind === 'constant') this.fixed.push(text);
    const source = { term, typeName: like?.typeName };
    return sql.val(new Placeholder((calls) => text(calls[0] as Call), source, isLimit));
  }

  #array(text: Text, source?: ParameterSource): Sql {
    return sql.val(new Placeholder((calls) => arrayText(calls.map(text)), source));
  }

  #textOf(term: ParameterTerm, like?: Typing): Text {
    const plain = encoder(term.type);
    const convert = like?.convert;
    const encode = convert ? (value: unknown) => plain(convert(value)) : plain;
    if (term.kind === 'input') return ({ inputs }) => encode(inputs[term.index]);
    if (term.kind === 'literal') {
      const text = encode(term.value);
      return () => text;
    }
    const index = this.#constants.indexOf(term.key);
    return ({ constants }) => encode(constants[index]);
  }
}
