import { argumentsFor } from '../../high/mutation/arguments.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import { type Path, printPath } from '../../types/value-error.ts';
import { type Given, writtenIn } from './input-values.ts';

/** A part of a generated mutation's input. */
export interface Place {
  /** As `['input', 'comments', 'create', 1]`. */
  readonly path: Path;
  /** The row whose link it is in. The mutation's own rows have none. */
  readonly outer: Entry | undefined;
}

/** The input for one row, and the mutation that it is for. */
export interface Entry extends Place {
  readonly model: GeneratedWrite;
  readonly given: Given;
}

export function isEntry(place: Place): place is Entry {
  return 'model' in place;
}

/** An error of a nested row, which can be explained only once the write has been rolled back. */
export class Located {
  readonly cause: unknown;
  readonly place: Place;

  constructor(cause: unknown, place: Place) {
    this.cause = cause;
    this.place = place;
  }
}

export function located(error: unknown, place: Place): unknown {
  return place.outer ? new Located(error, place) : error;
}

/** The place that several have in common, which has no index where theirs differ. */
export function commonPlace(places: readonly Place[]): Place {
  const first = places[0] as Place;
  if (places.length === 1) return first;
  const path = first.path.filter(
    (step, at) => typeof step === 'string' || places.every((own) => own.path[at] === step),
  );
  return { path, outer: first.outer };
}

/** Within one row's input, the paths of the fields that have a say in these columns or links. */
export function pathsFor(
  { declaration, input, links }: GeneratedWrite,
  names: readonly string[],
  given: Given,
): Path[] {
  const fieldOf = (column: string): string => {
    const old = input.oldFields.get(column);
    const isOld = old !== undefined && Object.hasOwn(writtenIn(given, declaration), old);
    return isOld ? old : (input.columnFields.get(column) as string);
  };
  const patch = declaration.kind === 'update' ? ['patch'] : [];
  return names.flatMap((name) => [
    ...(declaration.columns.includes(name) ? [[...patch, fieldOf(name)]] : []),
    ...links
      .filter(
        ({ link, holder, moved }) =>
          link.name === name || (holder === 'parent' && moved.includes(name)),
      )
      .map(({ field }) => [...patch, field]),
    ...argumentsFor(name, declaration).map((own) => [own]),
  ]);
}

/** The input fields for these columns or links. A nested row that has none is named itself. */
export function fieldsAt(place: Place, names: readonly string[] = []): string[] {
  const own = isEntry(place) ? pathsFor(place.model, names, place.given) : [];
  if (own.length === 0) return place.outer ? [printPath(place.path)] : [];
  return own.map((path) => printPath([...place.path, ...path]));
}
