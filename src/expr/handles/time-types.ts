import type { Base } from '../../types/type.ts';
import type { Scalar } from '../handle-types.ts';
import type { Accepts } from '../operand-types.ts';
import type { Float, Int, Plain, Printable } from './scalar-types.ts';

export type DateUnit = 'year' | 'quarter' | 'month' | 'week' | 'day';
type TimeUnit = 'hour' | 'minute' | 'second';

/** An IANA name, such as `'Europe/Paris'`. */
type Zone = Accepts['string'];

interface Temporal<B extends Base, Unit, Part, Moved extends Base> extends Plain<B>, Printable {
  part(unit: Part): Int;
  /** The start of the unit that it falls in. */
  truncate(unit: Unit): Scalar<B>;
  add(count: Accepts['int'], unit: Unit): Scalar<B>;
  /** Later by an Interval. To move it by a number of some unit, use `add`. */
  plus(interval: Accepts['interval']): Scalar<Moved>;
  /** Earlier by an Interval or, given another of its kind, the Interval since that. */
  minus<X extends Accepts['interval'] | Accepts[B]>(other: X): Difference<X, Moved>;
  /** The Interval to the other, which is negative if that is earlier. */
  until(other: Accepts[B]): Interval;
  /** The whole units to the other, which are negative if that is earlier. */
  until(other: Accepts[B], unit: Unit): Int;
}

/** A string that is subtracted is an Interval. */
type Difference<X, Moved extends Base> = X extends Accepts['interval'] ? Scalar<Moved> : Interval;

interface Dated<B extends Base, Unit, Moved extends Base = B>
  extends Temporal<B, Unit, Unit | 'dayOfWeek' | 'dayOfYear', Moved> {}

/** What a calendar or a clock shows, in no zone. */
interface WallClock {
  toDate(): CalendarDate;
  /** The instant at which the zone's clocks show it. The default is UTC. */
  toDateTime(zone?: Zone): DateTime;
  toLocalDateTime(): LocalDateTime;
}

/** The handle of a Date. */
export interface CalendarDate extends Dated<'date', DateUnit, 'localDateTime'>, WallClock {}
/** The handle of a DateTime. */
export interface DateTime extends Dated<'dateTime', DateUnit | TimeUnit> {
  /** The date in the zone at this instant. The default is UTC. */
  toDate(zone?: Zone): CalendarDate;
  toDateTime(): DateTime;
  /** What the zone's clocks show at this instant. The default is UTC. */
  toLocalDateTime(zone?: Zone): LocalDateTime;
}
/** The handle of a LocalDateTime. */
export interface LocalDateTime extends Dated<'localDateTime', DateUnit | TimeUnit>, WallClock {}
/** The handle of a Time. */
export interface Time extends Temporal<'time', TimeUnit, TimeUnit, 'time'> {}

/** The handle of an Interval. */
export interface Interval extends Plain<'interval'> {
  plus(other: Accepts['interval']): Interval;
  minus(other: Accepts['interval']): Interval;
  times(factor: Accepts['float']): Interval;
  negate(): Interval;
  abs(): Interval;
  /** Its length in the unit, with the fraction: 1.5 for 90 minutes in hours. */
  total(unit: 'week' | 'day' | TimeUnit): Float;
}
