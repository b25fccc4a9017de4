import { each } from '../../derive/normal/lists.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { mapPresent, type Value } from '../../derive/normal/value.ts';
import { isPlainObject } from '../../expr/handle.ts';
import type { Term } from '../../expr/term/term.ts';
import { equals, literal, native } from '../../expr/term/terms.ts';
import { ClientError } from '../../types/client-error.ts';
import { t } from '../../types/t.ts';
import { listOf, optionalOf, type Type } from '../../types/type.ts';
import { chooseNode, withBound } from '../build/branching.ts';
import type { Expressions } from '../build/expressions.ts';
import type { FieldModel } from '../build/model.ts';
import type { EntityKey } from './entity-key.ts';
import { type Representation, represented } from './representation.ts';

const ANY: Type = t.scalar({
  name: '_Any',
  column: t.json,
  parse: (input) => input,
  serialize: (value) => value,
});

/** A representation, with the place of the key that it is to be found by. */
interface Sought {
  readonly at: number;
  readonly values: readonly unknown[];
  readonly given: Representation;
}

const placeOf = ({ at }: Sought): number => at;
const givenOf = ({ given }: Sought): Representation => given;

/** The root field `_entities`. Each key is one load, however many representations use it. */
export function entitiesField(keys: readonly EntityKey[], expressions: Expressions): FieldModel {
  const seek = (given: unknown): Sought | null => soughtBy(keys, given);
  const finders = keys.map((key) => {
    const picks = key.types.map((type, at) => ({
      type,
      pick: ({ values }: Sought): unknown => values[at],
    }));
    return (sought: Term): Value => {
      const found = key.find(picks.map(({ type, pick }) => native('key', pick, [sought], type)));
      const given = native('representation', givenOf, [sought], t.json);
      return expressions.asNode(
        key.node,
        mapPresent(found, (self) => represented(self, given)),
      );
    };
  });
  const entityOf = (representation: Value): Value => {
    const term = native('seek', seek, [toTerm(representation, ANY)], t.optional(t.json));
    return withBound('sought', term, (sought) => {
      const index = native('place', placeOf, [sought], t.int);
      const found = finders.map((find) => find(sought));
      return chooseNode(found, (at) => equals(index, literal(at, t.int)));
    });
  };
  return {
    name: '_entities',
    args: { representations: { kind: 'argument', type: listOf(ANY) } },
    type: listOf(optionalOf({ kind: 'node', names: ['_Entity'], guarded: false })),
    value: (_, site) => each(site.argument('representations'), entityOf),
  };
}

/** Null if every key that was sent has a null in it, which no row matches. */
function soughtBy(keys: readonly EntityKey[], given: unknown): Sought | null {
  if (!isPlainObject(given) || typeof given.__typename !== 'string') {
    throw new ClientError('A representation must be an object with a __typename.');
  }
  const name = given.__typename;
  const own = keys.filter(({ node }) => node === name);
  if (own.length === 0) {
    throw new ClientError(
      `${JSON.stringify(name.slice(0, 60))} is not an entity of this subgraph.`,
    );
  }
  const sent = own.filter(({ fields }) => fields.every((field) => Object.hasOwn(given, field)));
  if (sent.length === 0) {
    const wanted = own.map(({ fields }) => fields.join(' and ')).join(', or ');
    throw new ClientError(`A representation of ${name} must have ${wanted}.`);
  }
  const key = sent.find(({ fields }) => fields.every((field) => given[field] !== null));
  return key ? { at: keys.indexOf(key), values: key.valuesOf(given), given } : null;
}
