import type { BoundStatement, ParameterSource } from '../../database/dialect.ts';
import type { Statement } from '../../database/driver.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import { parameterText } from '../write/parameters.ts';
import { MARK, sql } from './fragment.ts';
import type { Sql } from './values.ts';

/** A place in a statement that is filled for the calls that it answers. */
export class Placeholder {
  readonly text: (calls: readonly Call[]) => string | null;
  /** Whether it is all of a LIMIT. */
  readonly isLimit: boolean;
  readonly source: ParameterSource | undefined;

  constructor(text: Placeholder['text'], source?: ParameterSource, isLimit = false) {
    this.source = source;
    this.text = text;
    this.isLimit = isLimit;
  }
}

const MAX_VARIANTS = 8;
/** Half of what the protocol allows, since some clients read the count as a signed number. */
export const MAX_PARAMETERS = 32_767;
const SMALL_NUMBER = /^\d{1,4}$/;

/**
 * SQL with placeholders. A limit that is a parameter has PostgreSQL plan the statement anew on each run,
 * since a plan made without its value is for a tenth of the table. So the first few limits that a
 * statement meets are written into it.
 */
export class Template {
  /** The form in which every placeholder is a parameter. */
  readonly general: Statement;
  readonly #pieces: readonly string[];
  readonly #placeholders: readonly Placeholder[];
  readonly #limits: readonly Placeholder[];
  /** The placeholders that are parameters in `general`, and those that are in every form. */
  readonly #all: readonly Placeholder[];
  readonly #others: readonly Placeholder[];
  readonly #variants = new Map<string, Statement>();

  constructor(given: Sql) {
    const select = given.values.length > MAX_PARAMETERS ? withTwinsInlined(given) : given;
    this.#pieces = select.text.split(MARK);
    this.#placeholders = select.values.map(asPlaceholder);
    this.#all = [...new Set(this.#placeholders)];
    this.#limits = this.#all.filter((placeholder) => placeholder.isLimit);
    this.#others = this.#all.filter((placeholder) => !placeholder.isLimit);
    this.general = this.#write(this.#all, []);
  }

  bind(calls: readonly Call[]): BoundStatement {
    const variant = this.#limits.length > 0 ? this.#variantFor(calls) : undefined;
    const placeholders = variant ? this.#others : this.#all;
    return {
      statement: variant ?? this.general,
      values: placeholders.map((placeholder) => placeholder.text(calls)),
      parameters: placeholders,
    };
  }

  #variantFor(calls: readonly Call[]): Statement | undefined {
    const limits = this.#limits.map((placeholder) => placeholder.text(calls) ?? '');
    const key = limits.join();
    let variant = this.#variants.get(key);
    if (
      !variant &&
      this.#variants.size < MAX_VARIANTS &&
      limits.every((own) => SMALL_NUMBER.test(own))
    ) {
      variant = this.#write(this.#others, limits);
      this.#variants.set(key, variant);
    }
    return variant;
  }

  #write(parameters: readonly Placeholder[], limits: readonly string[]): Statement {
    const numbers = new Map(parameters.map((placeholder, at) => [placeholder, `$${at + 1}`]));
    const fill = (placeholder: Placeholder): string => {
      const number = numbers.get(placeholder);
      if (number === undefined) return limits[this.#limits.indexOf(placeholder)] as string;
      // A count that failed in the process comes as null, which would mean no limit at all.
      return placeholder.isLimit ? `greatest(${number}::int8, 0)` : number;
    };
    const filled = this.#placeholders.map(
      (placeholder, at) => fill(placeholder) + this.#pieces[at + 1],
    );
    return { text: [this.#pieces[0], ...filled].join(''), isRead: true };
  }
}

/** Anything but a placeholder is a value that a `sql` twin put into its fragment. */
export function asPlaceholder(value: unknown): Placeholder {
  if (value instanceof Placeholder) return value;
  const text = twinText(value);
  return new Placeholder(() => text);
}

function twinText(value: unknown): string | null {
  try {
    return parameterText(value);
  } catch (cause) {
    throw new TypeError('A sql twin holds a value that the database cannot be sent.', { cause });
  }
}

/** A twin may hold any number of values. A literal takes its type from its place, as a parameter does. */
function withTwinsInlined({ text, values }: Sql): Sql {
  const fill = (value: unknown): Sql => {
    if (value instanceof Placeholder) return sql.val(value);
    const own = twinText(value);
    // The spaces keep a letter before it from being read as a prefix, such as `E`.
    return sql` ${own === null ? sql`null` : sql.lit(own)} `;
  };
  const parts = text
    .split(MARK)
    .flatMap((piece, at) => (at === 0 ? [sql.raw(piece)] : [fill(values[at - 1]), sql.raw(piece)]));
  return sql.join(parts, sql``);
}
