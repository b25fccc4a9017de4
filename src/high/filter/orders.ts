import type { Value } from '../../derive/normal/value.ts';
import type { Direction, Nulls, SortKey } from '../../expr/expr.ts';
import type { Term } from '../../expr/term/term.ts';
import { arg } from '../../types/argument.ts';
import { t } from '../../types/t.ts';
import type { RecordType } from '../../types/type.ts';
import type { CallSite } from '../build/call-site.ts';

const DIRECTION = t.enum('OrderDirection', ['ASC', 'DESC']);
const NULLS = t.enum('OrderNulls', ['FIRST', 'LAST']);

/** The input object for one key of a client's `orderBy`. */
export interface Order {
  readonly type: RecordType;
  /** Undefined if the argument is refused. `text` stands for the order, and goes into cursors. */
  read(site: CallSite): { readonly text: string; keys(node: Value): SortKey<Term>[] } | undefined;
}

type Given = { field: string; direction: 'ASC' | 'DESC'; nulls: 'FIRST' | 'LAST' | null };

/** `lifetimeValue` as `LIFETIME_VALUE`. */
export function constantName(field: string): string {
  return field.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_').toUpperCase();
}

export function orderOver(
  name: string,
  fields: readonly string[],
  keyOf: (field: string, node: Value) => Term,
): Order {
  const byConstant = new Map(fields.map((field) => [constantName(field), field]));
  const type = t.input(`${name}OrderBy`, {
    field: t.enum(`${name}OrderField`, [...byConstant.keys()]),
    direction: arg(DIRECTION, { default: 'ASC' }),
    nulls: arg(t.optional(NULLS), { description: 'By default, null sorts as the greatest value.' }),
  });
  return {
    type,
    read(site) {
      const text = site.observe(
        site.derive('order', t.string, (args) => textOf((args.value('orderBy') ?? []) as Given[])),
      );
      if (text === undefined) return undefined;
      const keys =
        text === ''
          ? []
          : (text.split(',').map((key) => key.split(' ')) as [string, Direction, Nulls][]);
      return {
        text,
        keys(node) {
          const terms = keys.map(([field]) => keyOf(byConstant.get(field) as string, node));
          site.admit('order', terms);
          return keys.map(([, direction, nulls], at) => ({
            key: terms[at] as Term,
            direction,
            nulls,
          }));
        },
      };
    },
  };
}

/** A field that comes again can break no tie, and is dropped. */
function textOf(keys: readonly Given[]): string {
  const texts = new Map<string, string>();
  for (const { field, direction, nulls } of keys) {
    const how = `${direction} ${nulls ?? (direction === 'ASC' ? 'LAST' : 'FIRST')}`;
    if (!texts.has(field)) texts.set(field, `${field} ${how.toLowerCase()}`);
  }
  return [...texts.values()].join(',');
}
