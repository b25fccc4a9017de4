import type { Base } from '../../types/type.ts';
import type { Scalar } from '../handle-types.ts';
import type { Accepts } from '../operand-types.ts';
import type { Int, Plain, Printable } from './scalar-types.ts';

export type DateUnit = 'year' | 'quarter' | 'month' | 'week' | 'day';
type TimeUnit = 'hour' | 'minute' | 'second';

interface Temporal<B extends Base, Unit, Part = Unit> extends Plain<B>, Printable {
  part(unit: Part): Int;
  /** The start of the unit that it falls in. */
  truncate(unit: Unit): Scalar<B>;
  add(count: Accepts['int'], unit: Unit): Scalar<B>;
}

interface Dated<B extends Base, Unit> extends Temporal<B, Unit, Unit | 'dayOfWeek' | 'dayOfYear'> {
  toDate(): CalendarDate;
  toDateTime(): DateTime;
  toLocalDateTime(): LocalDateTime;
}

/** The handle of a Date. */
export interface CalendarDate extends Dated<'date', DateUnit> {}
/** The handle of a DateTime. */
export interface DateTime extends Dated<'dateTime', DateUnit | TimeUnit> {}
/** The handle of a LocalDateTime. */
export interface LocalDateTime extends Dated<'localDateTime', DateUnit | TimeUnit> {}
/** The handle of a Time. */
export interface Time extends Temporal<'time', TimeUnit> {}
/** The handle of an Interval. */
export interface Interval extends Plain<'interval'> {}
