import { ClientError } from '../../types/client-error.ts';
import { carry, MICROS_PER_SECOND, type Moment, toDays } from '../../types/scalars/calendar.ts';

const AREAS =
  'Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Brazil|Canada|Chile|Etc|Europe|Indian|Mexico|Pacific|US';
const SINGLE_NAMES =
  'UTC|UCT|GMT|Universal|Zulu|Greenwich|Cuba|Egypt|Eire|GB|GB-Eire|Hongkong|Iceland|Iran|Israel|Jamaica|Japan|Kwajalein|Libya|Navajo|NZ|NZ-CHAT|Poland|Portugal|PRC|ROC|ROK|Singapore|Turkey|W-SU';
/** `Intl` keeps these, which IANA has withdrawn. */
const WITHDRAWN = 'US/Pacific-New|Canada/East-Saskatchewan';

/**
 * The form of the names that `Intl` and PostgreSQL read alike, in any case, as a pattern that both
 * read alike too. PostgreSQL takes `CET` for a fixed offset, and any unknown name with a digit in it,
 * such as `UTC+3`, for a POSIX rule.
 */
export const ZONE_PATTERN: string = `^(?!${WITHDRAWN})(?:(?:${AREAS})(?:/[a-z][a-z_-]{0,31}){1,2}|Etc/GMT(?:0|[+-][0-9]|[+-]1[0-2]|-1[34])|${SINGLE_NAMES})$`;
export const ZONE_NAME: RegExp = new RegExp(ZONE_PATTERN, 'i');

/** It leaves out the name, which may come from a column that the client cannot see. */
export const UNKNOWN_ZONE = 'Unknown time zone. Use an IANA name, such as Europe/Paris or UTC.';

const SECONDS_PER_DAY = 86_400;
/** The calendar, with its days of the week, repeats every 400 years. */
const CYCLE = 146_097;
/** Every zone keeps its local mean time until well after this day. */
const FIRST_CHANGE = toDays({ year: 1800, month: 1, day: 1 });
/** From this day on, every zone follows a yearly rule. */
const ONLY_RULES = toDays({ year: 2200, month: 1, day: 1 });

/** A zone's offset in seconds through one day of UTC, or the two offsets of a day when it changes. */
type Day = number | { readonly before: number; readonly at: number; readonly after: number };

/** How many days all zones together remember, in about 3 MB. */
const MAX_DAYS = 65_536;
let knownDays = 0;

/** By name in lower case, so there are no more than IANA has. */
const zones = new Map<string, Zone>();

const OFFSET = /GMT(?:([+-])(\d\d):(\d\d)(?::(\d\d))?)?$/;

/** A time zone. Asking `Intl` takes microseconds, so the answer for each day is kept. */
export class Zone {
  readonly #format: Intl.DateTimeFormat;
  readonly #days = new Map<number, Day>();

  constructor(timeZone: string) {
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  }

  /** What the zone's clocks show at an instant. */
  wallClock(instant: Moment): Moment {
    return shifted(instant, this.#offsetAt(instant));
  }

  /**
   * The instant at which its clocks show this. As in PostgreSQL, a time that they skip has the offset
   * from before the change, and one that they repeat has the offset from after it.
   */
  instant(wallClock: Moment): Moment {
    const { days, micros } = wallClock;
    // No offset is as long as a day, and no zone changes twice in two days.
    const after = this.#offsetAt({ days: days + 1, micros });
    const later = shifted(wallClock, -after);
    if (this.#offsetAt(later) === after) return later;
    return shifted(wallClock, -this.#offsetAt({ days: days - 1, micros }));
  }

  #offsetAt({ days, micros }: Moment): number {
    // A `Date` does not reach as far as a timestamp does.
    const like =
      days > ONLY_RULES ? ONLY_RULES + ((days - ONLY_RULES) % CYCLE) : Math.max(days, FIRST_CHANGE);
    const day = this.#days.get(like) ?? this.#learn(like);
    if (typeof day === 'number') return day;
    return micros < day.at * MICROS_PER_SECOND ? day.before : day.after;
  }

  #learn(days: number): Day {
    if (++knownDays > MAX_DAYS) {
      for (const zone of zones.values()) zone.#days.clear();
      knownDays = 1;
    }
    const start = days * SECONDS_PER_DAY;
    const [before, after] = [this.#ask(start), this.#ask(start + SECONDS_PER_DAY)];
    let [low, at] = [0, SECONDS_PER_DAY];
    while (before !== after && at - low > 1) {
      const middle = (low + at) >> 1;
      if (this.#ask(start + middle) === before) low = middle;
      else at = middle;
    }
    const day = before === after ? before : { before, at, after };
    this.#days.set(days, day);
    return day;
  }

  #ask(epochSeconds: number): number {
    const text = this.#format.format(epochSeconds * 1000);
    const match = OFFSET.exec(text);
    if (!match) throw new Error(`Intl gave no offset in "${text}".`);
    const [, sign, hours = 0, minutes = 0, seconds = 0] = match;
    const length = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
    return sign === '-' ? -length : length;
  }
}

function shifted({ days, micros }: Moment, seconds: number): Moment {
  return carry({ days, micros: micros + seconds * MICROS_PER_SECOND });
}

/** Most calls ask for the zone that the last one did. */
let last: { readonly name: string; readonly zone: Zone } | undefined;

/** The zone of an IANA name, or a `ClientError`. */
export function zoneOf(name: string): Zone {
  if (last?.name === name) return last.zone;
  if (!ZONE_NAME.test(name)) throw new ClientError(UNKNOWN_ZONE);
  const key = name.toLowerCase();
  let zone = zones.get(key);
  if (!zone) {
    try {
      zone = new Zone(name);
    } catch (error) {
      throw error instanceof RangeError ? new ClientError(UNKNOWN_ZONE) : error;
    }
    zones.set(key, zone);
  }
  last = { name, zone };
  return zone;
}
