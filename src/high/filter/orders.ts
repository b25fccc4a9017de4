import type { Value } from '../../derive/normal/value.ts';
import type { Direction, Nulls, SortKey } from '../../expr/expr.ts';
import type { Term } from '../../expr/term/term.ts';
import { arg } from '../../types/argument.ts';
import { stringifySorted } from '../../types/json/stringify.ts';
import { t } from '../../types/t.ts';
import type { Argument, RecordType } from '../../types/type.ts';
import type { ArgumentValues, CallSite } from '../build/call-site.ts';
import {
  argumentsAt,
  argumentsMembers,
  argumentsOf,
  type Choice,
  choiceEnum,
  type Item,
} from './choices.ts';
import type { GivenArguments } from './listed-fields.ts';

/** The members that say which way a key sorts. */
export const DIRECTION_MEMBERS: Readonly<Record<string, Argument>> = {
  direction: arg(t.enum('OrderDirection', ['ASC', 'DESC']), { default: 'ASC' }),
  nulls: arg(t.optional(t.enum('OrderNulls', ['FIRST', 'LAST'])), {
    description: 'By default, null sorts as the greatest value.',
  }),
};

/** Something that a client may sort by. */
export interface SortChoice extends Choice {
  key(subject: Value, given: GivenArguments | undefined): Term;
}

/** The order that one request asks for. */
export interface Sorting {
  /** It stands for the order, and goes into cursors. */
  readonly text: string;
  /** Set if a field is given arguments: the text with their values, which then goes in its place. */
  readonly exactText?: { readonly term: Term; readonly of: (args: ArgumentValues) => string };
  keys(subject: Value): SortKey<Term>[];
}

/** The input object for one key of a client's `orderBy`. */
export interface Order {
  readonly type: RecordType;
  /** Undefined if the argument is refused. */
  read(site: CallSite): Sorting | undefined;
}

/** `choices` is late, and gives the same each time. */
export function orderOver(
  names: { readonly input: string; readonly choices: string },
  choices: () => ReadonlyMap<string, SortChoice>,
): Order {
  const type = t.input(names.input, () => ({
    field: choiceEnum(names.choices, choices()),
    ...DIRECTION_MEMBERS,
    ...argumentsMembers(choices()),
  }));

  /** A field that comes again with no arguments can break no tie, and is dropped. */
  const textOf = (args: ArgumentValues, show: (given: unknown, at: number) => string): string => {
    const texts = new Map<string | number, string>();
    ((args.value('orderBy') ?? []) as Item[]).forEach((item, at) => {
      const given = argumentsOf(item, choices(), `orderBy[${at}]`);
      const { direction, nulls } = directionOf(item);
      const text = `${item.field} ${direction} ${nulls}`;
      if (given !== null) texts.set(at, `${text} ${show(given, at)}`);
      else if (!texts.has(item.field)) texts.set(item.field, text);
    });
    return [...texts.values()].join(',');
  };
  const exactly = (args: ArgumentValues): string => textOf(args, stringifySorted);

  return {
    type,
    read(site) {
      const text = site.observe(
        site.derive('order', t.string, (args) => textOf(args, (_, at) => String(at))),
      );
      if (text === undefined) return undefined;
      const keys = (text === '' ? [] : text.split(',')).map(
        (key) => key.split(' ') as [string, Direction, Nulls, string?],
      );
      return {
        text,
        ...(keys.some(([, , , at]) => at !== undefined) && {
          exactText: { term: site.derive('exact order', t.string, exactly), of: exactly },
        }),
        keys(subject) {
          const own = keys.map(([constant, direction, nulls, at]) => {
            const { field, key } = choices().get(constant) as SortChoice;
            const list = { name: 'orderBy', item: type };
            const given = at === undefined ? at : argumentsAt(site, list, Number(at), field);
            return { key: key(subject, given), direction, nulls };
          });
          site.admit(
            'order',
            own.map(({ key }) => key),
          );
          return own;
        },
      };
    },
  };
}

/** The way that an item with the `DIRECTION_MEMBERS` sorts. */
export function directionOf(item: Item): { direction: Direction; nulls: Nulls } {
  const isAscending = item.direction !== 'DESC';
  const isLast = (item.nulls ?? (isAscending ? 'LAST' : 'FIRST')) === 'LAST';
  return { direction: isAscending ? 'asc' : 'desc', nulls: isLast ? 'last' : 'first' };
}
