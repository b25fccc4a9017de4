import { baseOf, nativeOf, required, type Type } from '../../types/type.ts';
import { compared } from '../lower/comparisons.ts';
import { sql } from '../lower/fragment.ts';
import { orderedNativeOf, sqlName, withoutDomain } from '../lower/stored.ts';
import { fromColumn, sqlType } from '../lower/values.ts';

/** How a write finds the rows that have a value in a column of `t`. */
export interface Equality {
  /** What the value is cast to. With none, it takes the column's own type. */
  readonly type: string | undefined;
  test(value: string): string;
}

/** It must find the rows that a read finds, since rules are checked by a read. */
export function equalityOf(column: string, declared: Type): Equality {
  const raw = sql.id('t', column);
  const present = required(declared);
  const held = fromColumn(raw, present);
  const by = (left: typeof raw, type?: string, native?: ReturnType<typeof nativeOf>): Equality => ({
    type,
    test(value) {
      return compared('=', { left, right: sql.raw(type ? `${value}::${type}` : value), native })
        .text;
    },
  });
  // An array finds its items' equality without the search path.
  if (present.kind === 'list') return by(raw);
  if (present.kind === 'enum') return by(withoutDomain(raw));
  const native = orderedNativeOf(held);
  if (native) return by(raw, sqlName(native).text, native);
  if (nativeOf(present)) return by(held, 'text');
  if (baseOf(present) === 'json') return by(sql`${raw}::jsonb`, 'jsonb');
  // A key that is past the range of a narrower column is to find no row, and not to fail.
  return by(raw, sqlType(present) === 'int8' ? 'int8' : undefined);
}
