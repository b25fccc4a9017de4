import type { LinkAction, LinkWrite } from '../../../high/mutation/model.ts';
import { fieldReader } from '../../../types/own-keys.ts';
import { remembered } from '../../../types/remembered.ts';
import { printPath } from '../../../types/value-error.ts';
import { type Given, writtenIn } from '../input-values.ts';
import type { Ledger } from '../ledger.ts';
import type { Entry, Place } from '../place.ts';
import { writeError } from '../write-error.ts';

/** One value of one action, under the parent at some position. */
export interface Request {
  readonly parent: number;
  readonly value: unknown;
  readonly place: Place;
}

/** What an input asks of one link, for all its parents. */
export class Requests {
  /** The parents that have a `set`, each with its whole value. It may be empty, or null. */
  readonly sets: Request[] = [];
  readonly #byAction = new Map<LinkAction, Request[]>();

  constructor(write: LinkWrite, parents: readonly Entry[], ledger: Ledger) {
    let count = 0;
    const isToOne = write.link.cardinality !== 'many';
    for (const [parent, outer] of parents.entries()) {
      const { declaration } = outer.model;
      const given = fieldReader(write.field)(writtenIn(outer.given, declaration)) as Given | null;
      const link = [
        ...outer.path,
        ...(declaration.kind === 'update' ? ['patch'] : []),
        write.field,
      ];
      if (given === null && isToOne && declaration.kind === 'update') {
        throw writeError(
          'BAD_USER_INPUT',
          [printPath(link)],
          (subject) =>
            `The value of ${subject} is null. Leave it out, or give it an action, such as disconnect.`,
        );
      }
      const asked = Object.entries(given ?? {}).filter(([action, value]) =>
        isToOne && action === 'set'
          ? true
          : value !== null && (value !== false || action === 'connect'),
      ) as [LinkAction, unknown][];
      checkTogether(asked, link, isToOne);
      for (const [action, value] of asked) {
        const path = [...link, action];
        if (action === 'set') this.sets.push({ parent, value, place: { path, outer } });
        const all = remembered(this.#byAction, action, () => []);
        if (!isToOne) {
          // Every row of an `updateMany` has the whole list.
          count += (value as unknown[]).length;
          ledger.checkRows(count);
          for (const [at, own] of (value as unknown[]).entries())
            all.push({ parent, value: own, place: { path: [...path, at], outer } });
        } else if (value !== null) all.push({ parent, value, place: { path, outer } });
      }
    }
  }

  get isEmpty(): boolean {
    return this.#byAction.size === 0;
  }

  of(action: LinkAction): readonly Request[] {
    return this.#byAction.get(action) ?? [];
  }
}

type Pair = readonly [LinkAction, LinkAction];

const CLASHING: readonly Pair[] = [
  ['set', 'connect'],
  ['set', 'disconnect'],
];

/** A link to one row can drop its row and gain another, and no more. */
const AGREEING_ON_ONE: readonly Pair[] = [
  ['delete', 'create'],
  ['delete', 'connect'],
  ['disconnect', 'create'],
  ['disconnect', 'connect'],
];

function checkTogether(
  asked: readonly (readonly [LinkAction, unknown])[],
  link: Place['path'],
  isToOne: boolean,
): void {
  // An empty list asks for nothing, but in `set`.
  const actions = asked.flatMap(([action, value]) =>
    !isToOne && action !== 'set' && (value as unknown[]).length === 0 ? [] : [action],
  );
  for (const [at, first] of actions.entries()) {
    for (const second of actions.slice(at + 1)) {
      const isListed = (pairs: readonly Pair[]): boolean =>
        pairs.some((pair) => pair.includes(first) && pair.includes(second));
      if (isToOne ? isListed(AGREEING_ON_ONE) : !isListed(CLASHING)) continue;
      throw writeError(
        'BAD_USER_INPUT',
        [printPath(link)],
        (subject) => `Give ${subject} either ${first} or ${second}, and not both.`,
      );
    }
  }
}
