import { t } from '../../types/t.ts';
import { method, type Operator, ofBases } from './operator.ts';

const compareIt = 'Only a Boolean is true or false. Compare the value, as in .ne(...)';
const boolean = ofBases('a Boolean', ['boolean'], { int: compareIt, string: compareIt });

/** These get values. Skipping the right side of `and` and `or` is up to the caller. */
export const logic = {
  and: method([boolean, boolean], t.boolean, [], () => (a: boolean, b: boolean) => a && b),
  or: method([boolean, boolean], t.boolean, [], () => (a: boolean, b: boolean) => a || b),
  not: method([boolean], t.boolean, [], () => (a: boolean) => !a),
} satisfies Record<string, Operator>;
