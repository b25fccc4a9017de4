import { each } from '../../derive/normal/lists.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { mapPresent, type Value } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import {
  branch,
  equals,
  FALSE,
  literal,
  native,
  variableTerm,
  when,
} from '../../expr/term/terms.ts';
import { ClientError } from '../../types/client-error.ts';
import { t } from '../../types/t.ts';
import { listOf, optionalOf } from '../../types/type.ts';
import { chooseNode, withBound } from '../build/branching.ts';
import type { FieldModel } from '../build/model.ts';
import { isPresent } from '../filter/value-filters.ts';
import { ANY } from './any-scalar.ts';
import type { EntityKey, KeyFields } from './entity-key.ts';
import type { InterfaceKey, Keys } from './keys.ts';
import { type Representation, represented, valueAt } from './representation.ts';

const MAYBE = t.optional(t.json);

/** A representation, with the place of the key that it is to be found by. */
interface Sought {
  readonly at: number;
  readonly values: readonly unknown[];
  readonly given: Representation;
  /** For an interface's key: the same for each implementer, or null if it cannot be of that type. */
  readonly candidates?: readonly (Sought | null)[];
}

const placeOf = ({ at }: Sought): number => at;
const givenOf = ({ given }: Sought): Representation => given;
const isAt = (sought: Term, at: number): Term =>
  equals(native('place', placeOf, [sought], t.int), literal(at, t.int));

/** The root field `_entities`. Each key is one load, however many representations use it. */
export function entitiesField(keys: Keys): FieldModel {
  const { direct, tried } = keys;
  const seek = (given: Representation | string): Sought | null => soughtBy(keys, given);
  const finders = direct.map(finderOf);
  const searches = tried.map((key) =>
    searchOf(key.candidates.map((own) => finders[direct.indexOf(own)] as (sought: Term) => Value)),
  );
  const found = (sought: Term): Value =>
    chooseNode(
      finders.map((find) => find(sought)),
      (at) => isAt(sought, at),
    );
  /** An interface's representation becomes that of the implementer which has its key. */
  const narrowed = (sought: Term): Term =>
    searches.reduceRight(
      (rest, search, at) =>
        branch(when(isAt(sought, direct.length + at)), search(sought), rest, MAYBE),
      sought,
    );
  const entityOf = (representation: Value): Value =>
    withBound('sought', native('seek', seek, [toTerm(representation, ANY)], MAYBE), (sought) =>
      tried.length === 0 ? found(sought) : withBound('sought', narrowed(sought), found),
    );
  return {
    name: '_entities',
    args: { representations: { kind: 'argument', type: listOf(ANY) } },
    type: listOf(optionalOf({ kind: 'node', names: ['_Entity'], guarded: false })),
    value: (_, site) => each(site.argument('representations'), entityOf),
  };
}

function finderOf(key: EntityKey): (sought: Term) => Value {
  const picks = key.types.map((type, at) => ({
    type,
    pick: ({ values }: Sought): unknown => values[at],
  }));
  return (sought) => {
    const found = key.find(picks.map(({ type, pick }) => native('key', pick, [sought], type)));
    const given = native('representation', givenOf, [sought], t.json);
    return mapPresent(found, (node) => represented(node, given));
  };
}

/** Asks every implementer whether it has the key, all in one round. */
function searchOf(finders: readonly ((sought: Term) => Value)[]): (sought: Term) => Term {
  const picks = finders.map((find, at) => ({
    find,
    pick: ({ candidates }: Sought): Sought | null => candidates?.[at] ?? null,
  }));
  return (sought) => {
    const tests = picks.map(({ find, pick }) => {
      const variable = { name: 'candidate' };
      const term = native('candidate', pick, [sought], MAYBE);
      const isFound = isPresent(find(variableTerm(variable, t.json)));
      return branch({ kind: 'some', term, variable }, isFound, FALSE, t.boolean);
    });
    return native('onlyFound', onlyFound, [sought, ...tests], MAYBE);
  };
}

function onlyFound({ given, candidates = [] }: Sought, ...isFound: boolean[]): Sought | null {
  const [only = null, other] = candidates.filter((_, at) => isFound[at]);
  if (!other) return only;
  throw new ClientError(
    `Several implementers of ${given.__typename} have this key, so its type is not known.`,
  );
}

/** Null if every key that was sent has a null in it, which no row matches. */
function soughtBy({ direct, tried }: Keys, given: Representation | string): Sought | null {
  if (typeof given === 'string') throw new ClientError(given);
  const name = given.__typename as string;
  const isNamed = ({ typename }: KeyFields): boolean => typename === name;
  const own = [...direct.filter(isNamed), ...tried.filter(isNamed)];
  if (own.length === 0) {
    throw new ClientError(
      `${JSON.stringify(name.slice(0, 60))} is not an entity of this subgraph.`,
    );
  }
  const sent = own.filter(({ paths }) => paths.every((path) => valueAt(given, path) !== undefined));
  if (sent.length === 0) {
    const wanted = own.map(({ paths }) => paths.map((path) => path.join('.')).join(' and '));
    throw new ClientError(`A representation of ${name} must have ${wanted.join(', or ')}.`);
  }
  const key = sent.find(({ paths }) => paths.every((path) => valueAt(given, path) !== null));
  if (!key) return null;
  const by = (each: EntityKey): Sought => ({
    at: direct.indexOf(each),
    values: each.valuesOf(given),
    given,
  });
  if (!('candidates' in key)) return by(key);
  return {
    at: direct.length + tried.indexOf(key),
    values: [],
    given,
    candidates: candidatesOf(key, by),
  };
}

/** A value need suit only one implementer, as a global ID does. */
function candidatesOf(key: InterfaceKey, by: (key: EntityKey) => Sought): (Sought | null)[] {
  let refusal: unknown;
  const candidates = key.candidates.map((own) => {
    try {
      return by(own);
    } catch (error) {
      refusal ??= error;
      return null;
    }
  });
  if (refusal && candidates.every((own) => own === null)) throw refusal;
  return candidates;
}
