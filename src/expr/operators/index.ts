import { arithmetic } from './arithmetic.ts';
import { comparisons } from './comparisons.ts';
import { conversions } from './conversions.ts';
import { dates } from './dates.ts';
import { json } from './json.ts';
import { lists } from './lists.ts';
import { logic } from './logic.ts';
import type { Operator } from './operator.ts';
import { powers } from './powers.ts';
import { search } from './search.ts';
import { strings } from './strings.ts';
import { substrings } from './substrings.ts';
import { timeArithmetic } from './time-arithmetic.ts';

export type { Keywords, OperandMismatch, Operator } from './operator.ts';

const all = {
  ...comparisons,
  ...logic,
  ...arithmetic,
  ...powers,
  ...strings,
  ...substrings,
  ...search,
  ...dates,
  ...timeArithmetic,
  ...conversions,
  ...lists,
  ...json,
};

export type OperatorName = keyof typeof all;

/** Every operator. One that is added here does not compile until each dialect has its SQL. */
export const operators: Readonly<Record<OperatorName, Operator>> = all;
